"""Each transport on the kernel's real driver, without CUPS."""

import fcntl
import os
import select
import socket
import struct
import subprocess
import termios
import tty
from concurrent.futures import ThreadPoolExecutor

import pytest

from kit.links import fill, hear, noise, open_link, send, take
from rig.cups import until
from tillroll_backend.device import discovery, uri
from tillroll_backend.device.key import device_key
from tillroll_backend.transports import sysfs
from tillroll_backend.transports.base import AbsentError, BusyError, LinkLostError, Ready

USB_URIS = ["escpos:/usb/04b8:0e28?serial=T%201", "escpos:/dev/usb/lp0"]
TIOCM_LOOP = 0x8000


@pytest.fixture
def far_end(usb_printer):
    descriptor = os.open(usb_printer.far_node, os.O_RDWR | os.O_NONBLOCK)
    yield descriptor
    os.close(descriptor)


def check_both_ways(link, far_end, size):
    """The printer stops, and is heard, before it takes the rest."""
    job = noise(size)
    taken = fill(link, job)
    assert taken < size
    assert link.queued() > 0
    os.write(far_end, b"\x1a")
    assert hear(link, 1) == b"\x1a"
    with ThreadPoolExecutor() as pool:
        received = pool.submit(take, far_end, size)
        send(link, job[taken:])
        assert link.close(60)
        assert received.result() == job


@pytest.mark.parametrize("text", USB_URIS)
def test_usb_carries_every_byte_once_and_usblp_has_the_printer_afterwards(far_end, text):
    check_both_ways(open_link(text), far_end, 65536)
    assert sysfs.usb_units()[0].drivers == ["usblp"]


@pytest.mark.parametrize("first", USB_URIS)
def test_a_usb_printer_in_use_is_busy_and_discovery_leaves_it_alone(far_end, first):
    with open_link(first) as link:
        with pytest.raises(BusyError):
            open_link(USB_URIS[0])
        assert discovery.discover()[0].uri == USB_URIS[0]
        send(link, b"receipt")
        assert take(far_end, 7) == b"receipt"


@pytest.mark.parametrize("text", USB_URIS)
def test_unplugging_loses_the_link_and_plugging_in_brings_it_back(usb_printer, text):
    with open_link(text) as link:
        usb_printer.unplug()
        with pytest.raises(LinkLostError):
            hear(link, 1)
    with pytest.raises(AbsentError):
        open_link(text)
    usb_printer.plug()
    open_link(text).close()


def test_discovery_reads_the_1284_id_with_and_without_usblp(usb_printer, far_end):
    assert discovery.discover()[0].device_id == usb_printer.device_id
    assert {device_key(uri.parse(text).device) for text in USB_URIS} == {"usb-1-1"}
    with open("/sys/bus/usb/drivers/usblp/unbind", "w") as unbind:
        unbind.write("1-1:1.0")
    assert discovery.discover()[0].device_id == usb_printer.device_id
    assert not select.select([far_end], [], [], 0.2)[0]


def test_a_virtual_serial_port_is_found_and_runs_unpaced(gadget):
    made = gadget("acm", "/dev/ttyACM0", "/dev/ttyGS0")
    found = [each.uri for each in discovery.discover()]
    # ttyS0 is the console.
    assert found == [f"escpos:/dev/{name}" for name in ("ttyACM0", "ttyS1", "ttyUSB0")]
    far_end = os.open(made.far_node, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    tty.setraw(far_end)
    check_both_ways(open_link(found[0]), far_end, 300_000)
    os.close(far_end)


def test_a_uart_stops_for_dsr():
    """In loopback the chip hears its own bytes, and its DTR as DSR."""
    dtr = struct.pack("i", termios.TIOCM_DTR)
    with open("/dev/ttyS1", "rb", buffering=0) as port:
        fcntl.ioctl(port, termios.TIOCMBIS, struct.pack("i", TIOCM_LOOP))
        with open_link("escpos:/dev/ttyS1?baud=9600&parity=even&flow=dtrdsr") as link:
            fcntl.ioctl(port, termios.TIOCMBIC, dtr)
            assert link.wait(0.3, writing=True) == Ready()
            fcntl.ioctl(port, termios.TIOCMBIS, dtr)
            assert send(link, b"ping") + hear(link, 4) == b"ping"
            assert link.close(20)


@pytest.mark.parametrize("bound", [False, True], ids=["by address", "through /dev/rfcomm0"])
def test_bluetooth_carries_every_byte_once(radio, bound):
    channel = 2 + bound
    text = f"escpos:/bluetooth/{radio}?channel={channel}"
    if bound:
        subprocess.run(["rfcomm", "-i", "hci0", "bind", "0", radio, str(channel)], check=True)
        until(lambda: os.path.exists("/dev/rfcomm0"))
        assert device_key(uri.parse("escpos:/dev/rfcomm0").device) == device_key(
            uri.parse(text).device
        )
        text = "escpos:/dev/rfcomm0"
    with pytest.raises(AbsentError if bound else BusyError):
        open_link(text)
    with socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM) as port:
        port.bind((radio, channel))
        port.listen()
        link = open_link(text)
        with port.accept()[0] as far_end:
            check_both_ways(link, far_end.fileno(), 1_000_000)
