import os
import select
import socket
import threading

import pytest
import serial

from kit.by_hand import ink, kinds, raster, stream, text
from kit.profiles import EPSON, SNBC
from rig.cups import until
from tillroll_emulator.pty import PtyPrinter
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol import catalog
from tillroll_protocol.errors import TillrollError

STATUS, BARRIER = stream("100401"), stream("1d7201")
LINES = [f"line {number:03}" for number in range(200)]
JOB = "".join(f"{line}\n" for line in LINES).encode()


def tcp(**options):
    return TcpPrinter(catalog.load(EPSON), **options)


def pty(**options):
    return PtyPrinter(catalog.load(SNBC), **{"baud": 115200, "buffer_bytes": 256, **options})


def connect(device):
    return socket.create_connection(("127.0.0.1", device.port), timeout=30)


def is_listening(device):
    try:
        connect(device).close()
    except ConnectionError:
        return False
    return True


def test_a_half_close_is_answered_once_all_has_printed():
    with tcp(speed_mm_s=100) as device, connect(device) as host:
        host.sendall(b"one\ntwo\n" + BARRIER)
        host.shutdown(socket.SHUT_WR)
        assert host.makefile("rb").read() == b"\0"
        assert text(device.printer) == ["one\ntwo"]
        assert device.uri == f"escpos://127.0.0.1:{device.port}"


def test_a_second_connection_waits_and_finds_the_parser_as_it_was_left():
    image = raster("80808080")
    with tcp() as device, connect(device) as first, connect(device) as second:
        second.sendall(image[10:] + BARRIER)
        first.sendall(image[:10])
        until(lambda: device.printer.received_count >= 10)
        assert (device.printer.received_count, device.connections) == (10, 1)
        first.close()
        assert second.recv(1) == b"\0"
        assert (len(ink(device.printer)), device.printer.complaints) == (4, [])


def test_a_full_buffer_holds_the_sender_back_and_loses_nothing():
    job = raster(b"\x80" * 72 * 200, 72) * 20
    with tcp() as device, connect(device) as host:
        device.printer.inject("paper-out")
        host.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        sender = threading.Thread(target=host.sendall, args=[job + BARRIER])
        sender.start()
        until(lambda: not device.printer.room)
        assert sender.is_alive()
        assert device.printer.received_count == 4096
        device.printer.mend()
        assert host.recv(1) == b"\0"
        sender.join()
        assert device.printer.received == job + BARRIER


def test_automatic_status_reaches_a_host_that_is_only_listening():
    with tcp() as device, connect(device) as host:
        host.sendall(stream("1d610f"))
        assert host.recv(4) == stream("1400000f")
        device.printer.inject("paper-out", seconds=0.05)
        assert host.makefile("rb").read(8) == stream("1c000c0f 1400000f")


@pytest.mark.parametrize("fault", ["link-drop", "power-loss"])
def test_the_port_goes_at_the_chosen_byte_and_comes_back(fault):
    with tcp() as device, connect(device) as host:
        device.printer.inject(fault, at_byte=4)
        host.sendall(b"one\ntwo\n")
        with pytest.raises(ConnectionResetError):
            host.recv(1)
        assert not is_listening(device)
        device.printer.mend()
        until(lambda: is_listening(device))
        assert device.printer.received == b"one\n"


def test_a_hang_at_a_chosen_byte_loses_nothing():
    with tcp() as device, connect(device) as host:
        device.printer.inject("hang", at_byte=100, seconds=0.05)
        host.sendall(JOB + BARRIER)
        assert host.recv(1) == b"\0"
        assert text(device.printer) == ["\n".join(LINES)]


def test_a_port_in_use_is_explained():
    with tcp() as device, pytest.raises(TillrollError, match="--port"), tcp(port=device.port):
        pass


def test_an_idle_printer_does_not_wake():
    with tcp() as device:
        assert device.active.wait(30)
        device.active.clear()
        assert not device.active.wait(0.2)


def test_a_pty_answers_and_delivers_no_faster_than_its_baud_rate():
    with pty(flow="none") as device, serial.Serial(device.path, 115200, timeout=30) as port:
        port.write(JOB + STATUS)
        assert port.read(1) == b"\x16"
        arrivals = device.printer.arrivals
        assert arrivals[-1][0] - arrivals[0][0] > 0.95 * len(JOB) * 10 / 115200
        assert text(device.printer) == ["\n".join(LINES)]


@pytest.mark.parametrize("fault", ["paper-out", "hang"])
@pytest.mark.parametrize("flow", ["xonxoff", "rtscts"])
def test_flow_control_holds_a_job_through_a_stop(flow, fault):
    with pty(flow=flow) as device, serial.Serial(device.path, 115200, **{flow: True}) as port:
        device.printer.inject(fault, at_byte=100, seconds=0.3)
        port.write(JOB)
        until(lambda: text(device.printer) == ["\n".join(LINES)])
        assert device.printer.complaints == []


@pytest.mark.parametrize("flow", ["none", "xonxoff", "rtscts"])
def test_a_host_without_flow_control_overflows_the_buffer(flow):
    with pty(flow=flow) as device, serial.Serial(device.path, 115200) as port:
        device.printer.inject("paper-out")
        port.write(JOB)
        until(lambda: device.printer.received_count == len(JOB))
        device.printer.mend()
        assert text(device.printer) == ["\n".join(LINES[: 256 // 9])]
        assert kinds(device.printer) == ["overflow"]


def test_the_wrong_baud_rate_prints_nothing():
    with pty() as device, serial.Serial(device.path, 9600) as port:
        port.write(b"one\n")
        until(lambda: device.printer.complaints)
        assert "115200 baud" in device.printer.complaints[0]
        assert device.printer.receipts() == []


def test_a_dropped_pty_hangs_up_and_comes_back_under_its_name():
    with pty() as device:
        with serial.Serial(device.path, 115200) as port:
            device.printer.inject("link-drop", at_byte=4)
            port.write(b"one\ntwo\n")
            assert select.select([port], [], [], 30)[0]
            assert not os.path.exists(device.path)
        device.printer.mend()
        until(lambda: os.path.exists(device.path))
        with serial.Serial(device.path, 115200, timeout=30) as port:
            port.write(b"six\n" + BARRIER)
            assert port.read(1) == b"\0"
        assert text(device.printer) == ["one\nsix"]
    assert not os.path.exists(os.path.dirname(device.path))


def test_the_port_goes_and_comes_back_while_another_process_holds_a_copy_of_it():
    with tcp() as device:
        copy = os.dup(device._port.fileno())  # As a child has, between its fork and its exec.
        for _ in range(2):
            device.printer.inject("power-loss")
            until(lambda: not is_listening(device), seconds=10)
            device.printer.mend()
            until(lambda: is_listening(device), seconds=10)
        os.close(copy)


def test_replies_that_never_end_do_not_keep_the_port_for_a_host_that_has_gone():
    with tcp(reply_seconds=0.6) as device:
        device.printer.inject("repeated-status")
        with socket.create_connection(("127.0.0.1", device.port)) as first:
            first.sendall(b"\x1da\x0f")
        with socket.create_connection(("127.0.0.1", device.port)):
            until(lambda: device.connections == 2, seconds=10)
