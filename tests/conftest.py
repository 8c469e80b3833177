import pytest
from hypothesis import settings

from kit.fake_usb import Bus
from rig.code import readable_code
from rig.cups import private_cups

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.register_profile(
    "long", derandomize=False, max_examples=5000, deadline=None, database=None
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """TILLROLL_HOME for code that runs in the test's own process."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TILLROLL_HOME", str(folder))
    monkeypatch.setenv("CUPS_SERVER", str(folder / "no-cups.sock"))
    return folder


@pytest.fixture(scope="session")
def code():
    with readable_code() as folder:
        yield folder


@pytest.fixture(scope="session")
def shared_cups(code):
    with private_cups(code) as server:
        yield server


@pytest.fixture
def cups(shared_cups):
    """A cupsd that many tests use in turn. Each finds it without queues or configuration."""
    for memory in shared_cups.home.glob("state/devices/*"):
        memory.unlink()  # An earlier test's printer may have had the same port.
    yield shared_cups
    connection = shared_cups.connection()
    for name in connection.getPrinters():
        connection.deletePrinter(name)
    (shared_cups.home / "tillroll.toml").unlink(missing_ok=True)


@pytest.fixture
def own_cups(code):
    """A cupsd for one test to stop, restart or reconfigure."""
    with private_cups(code) as server:
        yield server


@pytest.fixture
def bus(monkeypatch, tmp_path):
    """A make-believe USB bus in place of this machine's, with its nodes in `tmp_path / "dev"`."""
    bus = Bus(tmp_path / "sys")
    monkeypatch.setattr("tillroll_backend.device.discovery.DEVICES", str(tmp_path / "dev"))
    monkeypatch.setattr("tillroll_backend.transports.sysfs.ROOT", str(bus.root))
    monkeypatch.setattr("tillroll_backend.transports.usb.new_context", lambda: bus)
    monkeypatch.setattr("tillroll_backend.transports.usb._contexts", [])
    return bus
