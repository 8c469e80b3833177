"""Printers behind the kernel's own drivers. scripts/test-usb runs these checks in its guest."""

import os
import select
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from kit.profiles import EPSON
from kit.running import bluez_says
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter

GADGETS = Path("/sys/kernel/config/usb_gadget")
CABLE = Path("/sys/class/udc/dummy_udc.0")


@pytest.fixture(scope="session", autouse=True)
def in_the_guest():
    assert CABLE.exists(), "Run scripts/test-usb."


def is_unplugged():
    return not list(Path("/sys/bus/usb/devices").glob("1-1*"))


class Gadget:
    """A USB device on a virtual cable. Its far end is a device node in this same kernel."""

    def __init__(self, function, host_node, far_node, **settings):
        self.host_node, self.far_node = host_node, far_node
        self.folder = GADGETS / function
        made = ["", "strings/0x409", "configs/c.1", f"functions/{function}.0"]
        self.made = [self.folder / name for name in made]
        for folder in self.made:
            folder.mkdir()
        files = {"idVendor": "0x04b8", "idProduct": "0x0e28", "strings/0x409/serialnumber": "T 1"}
        files |= {f"{made[-1]}/{name}": value for name, value in settings.items()}
        for name, value in files.items():
            (self.folder / name).write_text(value)
        (self.folder / "configs/c.1/function").symlink_to(self.made[-1])
        self.plug()

    def plug(self):
        (self.folder / "UDC").write_text(CABLE.name)
        until(lambda: os.path.exists(self.host_node))

    def unplug(self):
        """The far end must be closed by now, or the kernel crashes."""
        if not is_unplugged():
            (self.folder / "UDC").write_text("\n")
        until(is_unplugged)

    def remove(self):
        self.unplug()
        (self.folder / "configs/c.1/function").unlink()
        for folder in reversed(self.made):
            folder.rmdir()


@pytest.fixture
def gadget():
    with ExitStack() as stack:

        def make(*arguments, **settings):
            made = Gadget(*arguments, **settings)
            stack.callback(made.remove)
            return made

        yield make


@pytest.fixture
def usb_printer(gadget):
    device_id = "MFG:EPSON;CMD:ESC/POS;MDL:TM-T20III;CLS:PRINTER;"
    padded = f"{device_id}  "  # The gadget sends two bytes too few.
    made = gadget("printer", "/dev/usb/lp0", "/dev/g_printer0", pnp_string=padded, q_len="2")
    made.device_id = device_id
    return made


@pytest.fixture
def attach():
    """Puts an emulated printer on a descriptor, which it takes over, and gives that printer."""
    with ExitStack() as stack:

        def attach(far_end):
            server = stack.enter_context(TcpPrinter(models.load(EPSON)))
            stack.enter_context(_wired(far_end, server))
            return server.printer

        yield attach


@contextmanager
def _wired(far_end, server):
    """Carry bytes between a descriptor and an emulated network printer, as fast as each takes."""
    stop = threading.Event()

    def carry(source, target):
        data = b""
        with suppress(OSError):
            while not stop.is_set():
                wanted = ([], [target]) if data else ([source], [])
                with suppress(BlockingIOError):
                    if not any(select.select(*wanted, [], 0.05)):
                        continue
                    data = data[os.write(target, data) :] if data else os.read(source, 4096)

    with socket.create_connection(("127.0.0.1", server.port)) as cable:
        ends = (far_end, cable.fileno())
        for end in ends:
            os.set_blocking(end, False)
        threads = [threading.Thread(target=carry, args=way) for way in (ends, ends[::-1])]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            stop.set()
            for thread in threads:
                thread.join()
            os.close(far_end)


@pytest.fixture
def radio():
    """Two virtual Bluetooth adapters in range of each other. Gives the second one's address."""
    with ExitStack() as stack:
        air = stack.enter_context(subprocess.Popen(["btvirt", "-l2"], stdout=subprocess.DEVNULL))
        stack.callback(air.terminate)
        # An adapter that is brought up while the kernel is still setting it up stays unlisted.
        until(lambda: "2 items" in bluez_says("btmgmt", "info"))
        for adapter in ("hci0", "hci1"):
            up = ["hciconfig", adapter, "up", "piscan"]
            until(lambda up=up: subprocess.run(up, capture_output=True).returncode == 0)
        shown = subprocess.check_output(["hciconfig", "hci1"], text=True)
        yield shown.partition("BD Address: ")[2][:17]
