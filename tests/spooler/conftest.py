import pytest

from kit.profiles import EPSON
from rig.daemon import QUICK, private_daemon
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


@pytest.fixture
def device():
    with TcpPrinter(models.load(EPSON)) as device:
        yield device


@pytest.fixture
def till(cups, device):
    """A queue on `device`. A test that sets `cups` aside for `own_cups` makes its own."""
    return cups.add_queue(device.uri, EPSON)


@pytest.fixture
def daemon(cups):
    cups.configure(QUICK)
    with private_daemon(cups) as daemon:
        yield daemon
    assert "Traceback" not in daemon.log()


@pytest.fixture(params=["with the daemon", "without"])
def either_way(request):
    if request.param != "without":
        request.getfixturevalue("daemon")
