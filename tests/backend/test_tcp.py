import socket
import struct
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from kit.links import fill, hear, noise, open_link, rung_bell, send
from rig.code import CHECKOUT
from tillroll_backend.transports import hosts, tcp
from tillroll_backend.transports.base import AbsentError, LinkLostError, Ready, WokenError

IP_MINTTL = 21


@pytest.fixture
def server():
    with socket.socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)  # A printer's is small.
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        yield listener


def uri_of(server, host="127.0.0.1"):
    return f"escpos://{host}:{server.getsockname()[1]}"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(tcp, "SILENCE_SECONDS", 4)


@pytest.fixture
def pair(server):
    link = open_link(uri_of(server))
    with server.accept()[0] as printer:
        yield link, printer
    link.close(0)


def pull_the_plug(peer):
    """The kernel drops every packet for this socket, and so does not even answer with a reset."""
    peer.setsockopt(socket.IPPROTO_IP, IP_MINTTL, 255)


def read_to_the_end(printer, chatter=b""):
    received = b""
    with printer:
        while data := printer.recv(1000):
            received += data
            printer.sendall(chatter)
    return received


def test_closing_loses_nothing_though_the_printer_keeps_talking(pair):
    link, printer = pair
    with ThreadPoolExecutor() as pool:
        received = pool.submit(read_to_the_end, printer, chatter=b"\x14\x00\x00\x0f")
        send(link, noise(60_000))
        assert link.close(60)
        assert received.result() == noise(60_000)


def test_a_late_answer_is_kept_while_closing(pair):
    link, printer = pair
    with ThreadPoolExecutor() as pool:
        closed = pool.submit(link.close, 60)
        assert printer.recv(1) == b""
        printer.sendall(b"\x12")
        printer.close()
    assert (closed.result(), link.last_words) == (True, b"\x12")


def test_replies_and_other_descriptors_end_a_wait(pair):
    link, printer = pair
    assert link.wait(0.01) == Ready()
    assert link.read() == b""
    with rung_bell() as bell:
        assert link.wait(float("inf"), others=[bell]) == Ready(others=(bell,))
    printer.sendall(b"\x12")
    assert hear(link, 1) == b"\x12"


def test_a_stopped_printer_leaves_little_queued_and_the_count_is_exact(pair):
    link, printer = pair
    taken = fill(link, noise(1_000_000))
    assert 0 < link.queued() <= tcp.UNSENT_BYTES
    assert len(printer.recv(taken, socket.MSG_PEEK)) == taken - link.queued()
    assert not link.close(0.05)
    assert read_to_the_end(printer) == noise(1_000_000)[:taken]


def test_closing_does_not_wait_for_ever_for_a_printer_that_never_hangs_up(pair):
    link, printer = pair
    send(link, b"receipt")
    assert printer.recv(7) == b"receipt"
    printer.sendall(b"\x12")
    hear(link, 1)
    with rung_bell() as bell:
        assert link.close(float("inf"), others=[bell])


@pytest.mark.parametrize("reset", [False, True])
def test_what_a_printer_said_before_hanging_up_is_still_read(pair, reset):
    link, printer = pair
    printer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", reset, 0))
    printer.sendall(b"\x12")
    printer.close()
    assert hear(link, 1) == b"\x12"
    with pytest.raises(LinkLostError, match="Check its power"):
        hear(link, 1)


def test_dead_printers_are_noticed_but_one_out_of_paper_is_waited_for(impatient, server):
    """All in one test, because each takes seconds."""

    def wait_for_loss(link):
        with pytest.raises(LinkLostError):
            hear(link, 1)

    links = [(open_link(uri_of(server)), server.accept()[0]) for _ in range(4)]
    *dead, (patient, out_of_paper) = links
    taken = fill(patient, noise(100_000))
    fill(dead[0][0], noise(100_000))  # Dies with its window closed.
    for _, printer in dead:
        pull_the_plug(printer)
    send(dead[1][0], b"receipt")  # Dies with bytes in flight. The third dies idle.
    with ThreadPoolExecutor() as pool:
        losses = [pool.submit(wait_for_loss, link) for link, _ in dead]
        while not all(loss.done() for loss in losses):
            assert not patient.wait(0.1).readable
        assert patient.wait(1) == Ready()
        received = pool.submit(read_to_the_end, out_of_paper)
        assert patient.close(60)
    assert received.result() == noise(100_000)[:taken]
    for loss, (link, printer) in zip(losses, dead, strict=True):
        loss.result()
        link.close(0)
        printer.close()


@pytest.mark.parametrize("size", [0, 4, 32])
def test_a_kernel_that_tells_little_of_a_connection_does_no_harm(server, size, monkeypatch):
    class Terse(socket.socket):
        def getsockopt(self, *option):
            return super().getsockopt(*option)[:size]

    with Terse() as client:
        client.connect(server.getsockname())
        client.setblocking(False)
        with server.accept()[0] as printer:
            link = tcp.TcpTransport(client, "the printer")
            monkeypatch.setattr(tcp, "SILENCE_SECONDS", 0)  # Or a new link would not be checked.
            send(link, b"receipt")
            assert printer.recv(7) == b"receipt"


def test_a_kernel_that_cannot_count_unsent_bytes_still_carries_a_job(server, monkeypatch):
    monkeypatch.setattr(tcp, "_UNSENT_QUEUE", 0x89DF)  # No kernel knows this request.
    job = bytes(range(256)) * 256
    link = open_link(uri_of(server))
    with ThreadPoolExecutor() as pool:
        received = pool.submit(read_to_the_end, server.accept()[0])
        try:
            send(link, job)
        finally:
            link.close()
        assert received.result() == job


def test_a_refusal_says_what_to_check():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(AbsentError, match=r"refuses the connection.*Check the port"):
            open_link(uri_of(closed))


def test_connecting_is_bounded_and_can_be_interrupted(server):
    pull_the_plug(server)
    with pytest.raises(AbsentError, match=r"timed out.*network cable"):
        open_link(uri_of(server), seconds=0.05)
    with rung_bell() as bell, pytest.raises(WokenError):
        open_link(uri_of(server), seconds=600, others=[bell])


def test_a_hanging_resolver_is_bounded_and_can_be_interrupted(monkeypatch):
    released = threading.Event()

    def hang(device, numeric_only):
        if not numeric_only:
            released.wait()
        return []

    monkeypatch.setattr(hosts, "_endpoints", hang)
    with pytest.raises(AbsentError, match=r"Cannot find the host till\.invalid"):
        open_link("escpos://till.invalid", seconds=0.05)
    with rung_bell() as bell, pytest.raises(WokenError):
        open_link("escpos://till.invalid", seconds=600, others=[bell])
    released.set()


def test_the_network_path_imports_nothing_slow(server):
    folders = [str(CHECKOUT / name) for name in ("protocol", "core", "backend")]
    program = f"""
import sys
sys.path += {folders!r}
from tillroll_backend.device import uri
from tillroll_backend.device.key import device_key
from tillroll_backend.transports.connect import connect
address = uri.parse({uri_of(server, "localhost")!r})
device_key(address.device)
connect(address.device, None).close(0)
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-IS", "-c", program], text=True).split()
    assert "tillroll_backend.transports.tcp" in loaded
    assert not {"encodings.idna", "urllib", "socket", "threading", "serial", "usb"} & set(loaded)
