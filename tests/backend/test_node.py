import errno
import os
import socket
import stat
from types import SimpleNamespace

import pytest

from kit.links import fill, hear, noise, open_link
from tillroll_backend.transports import line_printer, node
from tillroll_backend.transports.base import AbsentError, LinkError, NoPermissionError, Ready
from tillroll_protocol.errors import TillrollError


def test_a_file_is_never_written_nor_waited_for(tmp_path):
    (tmp_path / "file").write_text("precious")
    (tmp_path / "link").symlink_to("file")
    os.mkfifo(tmp_path / "fifo")
    for path in (*tmp_path.iterdir(), tmp_path, "/dev/null"):
        with pytest.raises(TillrollError, match="not a printer port") as refusal:
            open_link(f"escpos:{path}")
        assert not isinstance(refusal.value, LinkError)
    assert (tmp_path / "file").read_text() == "precious"


@pytest.mark.parametrize(
    ("major", "minor", "subsystem", "name", "kind"),
    [
        (1, 1, "mem", "mem", ""),
        (10, 130, "misc", "watchdog", ""),
        (4, 1, "tty", "tty1", ""),
        (5, 1, "tty", "console", ""),
        (180, 96, "usbmisc", "hiddev0", ""),
        (180, 0, "usbmisc", "lp0", "usblp"),
        (6, 0, "printer", "lp0", "parallel"),
        (4, 64, "tty", "ttyS0", "serial"),
        (204, 64, "tty", "ttyAMA0", "serial"),
        (188, 0, "tty", "ttyUSB0", "usb-serial"),
        (166, 0, "tty", "ttyACM0", "acm"),
        (216, 0, "tty", "rfcomm0", "rfcomm"),
    ],
)
def test_only_ports_count_among_character_devices(
    monkeypatch, bus, major, minor, subsystem, name, kind
):
    bus.write(f"devices/{name}")
    bus.write("dev/char")
    (bus.root / f"devices/{name}/subsystem").symlink_to(f"../../class/{subsystem}")
    (bus.root / f"dev/char/{major}:{minor}").symlink_to(f"../../devices/{name}")
    status = SimpleNamespace(st_mode=stat.S_IFCHR, st_rdev=os.makedev(major, minor))
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", lambda path: status)
        assert node.kind_of(f"/dev/{name}") == kind


def test_a_missing_node_is_an_absent_printer(tmp_path):
    with pytest.raises(AbsentError, match="`tillroll discover` lists the ports"):
        open_link(f"escpos:{tmp_path}/lp0")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def usblp(monkeypatch, tmp_path):
    monkeypatch.setattr(node, "kind_of", lambda path: "usblp")
    return f"escpos:{tmp_path}"


def test_a_missing_permission_names_the_groups(usblp, monkeypatch):
    def refuse(path, flags):
        raise OSError(errno.EACCES, "denied")

    with monkeypatch.context() as patch, pytest.raises(NoPermissionError, match="dialout or lp"):
        patch.setattr(os, "open", refuse)
        open_link(usblp)


def test_serial_settings_on_another_kind_of_node_are_a_mistake(usblp):
    with pytest.raises(TillrollError, match="Take baud, parity and flow out"):
        open_link(f"{usblp}?baud=9600")


@pytest.fixture
def packets():
    """Packet sockets stand in for usblp: they carry empty packets, and say when they are busy."""
    ours, printer = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    ours.setblocking(False)
    ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
    with printer:
        yield line_printer.LinePrinterTransport(ours.detach(), "lp0", 1024), printer


def test_an_empty_packet_is_not_the_end_of_the_link(packets):
    link, printer = packets
    with link:
        for packet in (b"", b"", b"\x12"):
            printer.send(packet)
        assert hear(link, 1) == b"\x12"
        assert link.wait(0.01) == Ready()


@pytest.mark.parametrize("arrives", [True, False])
def test_closing_waits_for_the_write_under_way(packets, arrives):
    link, printer = packets
    assert fill(link, noise(5000)) == link.queued() == 1023
    if arrives:
        assert printer.recv(5000) == noise(5000)[:1023]
    assert link.close(0.05) == arrives
