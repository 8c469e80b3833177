import fcntl
import os
import select
import struct
import termios
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from kit.links import fill, hear, noise, open_link, send, take
from rig.cups import until
from tillroll_backend.transports import node
from tillroll_backend.transports.base import BusyError, LinkLostError, Ready
from tillroll_core import models
from tillroll_emulator.pty import PtyPrinter
from tillroll_protocol.errors import TillrollError

XON, XOFF = b"\x11", b"\x13"


class Pty:
    def __init__(self):
        self.printer, self.port = os.openpty()
        self.uri = f"escpos:{os.ttyname(self.port)}"

    def take(self, count):
        return take(self.printer, count)

    def has_more(self):
        return bool(select.select([self.printer], [], [], 0)[0])


@pytest.fixture
def pty():
    pair = Pty()
    yield pair
    os.close(pair.port)
    os.close(pair.printer)


def test_every_byte_passes_unchanged_both_ways(pty):
    with open_link(f"{pty.uri}?baud=921600&flow=rtscts") as link, ThreadPoolExecutor() as pool:
        received = pool.submit(pty.take, 20_000)
        send(link, noise(20_000))
        assert received.result() == noise(20_000)
        os.write(pty.printer, bytes(range(256)))
        assert hear(link, 256) == bytes(range(256))
    assert not pty.has_more()  # Nothing was echoed.


@pytest.mark.parametrize(
    ("query", "speed", "rtscts", "ixon"),
    [
        ("", termios.B9600, True, False),
        ("?baud=38400&flow=xonxoff", termios.B38400, False, True),
        ("?flow=none", termios.B9600, False, False),
    ],
)
def test_the_profile_sets_what_the_uri_does_not(pty, query, speed, rtscts, ixon):
    with open_link(pty.uri + query, "tp-sbp-311s") as link:
        iflag, _, cflag, _, _, ospeed, _ = termios.tcgetattr(pty.port)
        assert (link.flow_control, link.xonxoff) == (rtscts or ixon, ixon)
    assert (ospeed, bool(cflag & termios.CRTSCTS)) == (speed, rtscts)
    assert iflag & (termios.IXON | termios.IXOFF) == (termios.IXON if ixon else 0)


def test_at_9600_baud_only_a_tenth_of_a_second_is_taken_ahead(pty):
    with open_link(f"{pty.uri}?baud=9600&flow=rtscts") as link:
        assert link.bytes_per_second == 960
        assert link.write(noise(10_000)) == 96
        assert link.queued() <= 96
        assert link.close(60)
    assert pty.take(96) == noise(96)


@pytest.mark.parametrize("kind", ["serial", "usb-serial"], ids=["by the kernel", "by us"])
def test_xoff_stops_writing_until_xon_and_neither_is_a_reply(pty, monkeypatch, kind):
    monkeypatch.setattr(node, "kind_of", lambda path: kind)
    with open_link(f"{pty.uri}?baud=115200&flow=xonxoff") as link:
        os.write(pty.printer, XON + XOFF + b"\x12")
        assert hear(link, 1) == b"\x12"
        assert (link.wait(0.05, writing=True), link.write(b"x")) == (Ready(), 0)
        os.write(pty.printer, XON)
        assert send(link, noise(256)) == b""
    assert pty.take(256) == noise(256)


def test_dsr_stops_writing_within_what_a_printer_has_to_spare(pty, monkeypatch):
    """A pty has no modem lines, so their ioctl is played here."""
    ready, real_ioctl = threading.Event(), fcntl.ioctl

    def ioctl(descriptor, request, *more):
        if request == termios.TIOCMGET:
            return struct.pack("i", termios.TIOCM_DSR if ready.is_set() else termios.TIOCM_CTS)
        return real_ioctl(descriptor, request, *more)

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    with open_link(f"{pty.uri}?baud=115200&flow=dtrdsr") as link:
        assert link.flow_control
        assert fill(link, noise(1000)) == 0
        threading.Timer(0.05, ready.set).start()
        assert link.wait(60, writing=True).writable
        assert link.write(noise(1000)) == 64


def test_a_port_without_modem_lines_is_paced_instead(pty):
    with open_link(f"{pty.uri}?flow=dtrdsr") as link:
        assert not link.flow_control
        send(link, b"receipt")
    assert pty.take(7) == b"receipt"


def test_xonxoff_is_refused_where_status_replies_look_like_it(pty):
    with pytest.raises(TillrollError, match="flow=rtscts"):
        open_link(f"{pty.uri}?flow=xonxoff", "weihuang-u04")


def test_a_port_in_use_is_busy_and_keeps_its_settings(pty):
    with open_link(f"{pty.uri}?baud=19200"):
        with pytest.raises(BusyError, match="fuser"):
            open_link(f"{pty.uri}?baud=300")
        assert termios.tcgetattr(pty.port)[5] == termios.B19200
    open_link(pty.uri).close()


def test_an_unplugged_port_loses_the_link():
    pty = Pty()
    with open_link(pty.uri) as link:
        os.close(pty.port)
        os.close(pty.printer)
        for attempt in (lambda: hear(link, 1), lambda: link.write(b"x"), link.queued):
            with pytest.raises(LinkLostError):
                attempt()


def narrow_bands(count):
    """Few bytes for much paper, so that the line outruns the printer."""
    return (b"\x1dv0\x00\x04\x00\x14\x00" + b"\xf0" * 80) * count


@pytest.mark.parametrize("flow", ["none", "rtscts", "xonxoff"])
def test_a_printer_slower_than_the_line_never_overflows(flow):
    profile = models.load("generic-58")
    job = narrow_bands(profile.link.buffer_bytes * 7 // 4 // 88)
    with PtyPrinter(profile, baud=115200, flow=flow, speed_mm_s=75) as port:
        with open_link(port.uri, profile.id) as link:
            send(link, job)
        until(lambda: len(port.printer.received) == len(job))
        assert not port.printer.complaints
