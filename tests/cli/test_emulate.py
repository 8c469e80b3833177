import json
import os
import socket
import subprocess
import threading
from contextlib import contextmanager

import pytest
from PIL import Image

from kit.running import COMMAND, environment, tillroll

CUT, BARRIER = b"\x1dVB\0", b"\x1dr\x01"


@contextmanager
def emulator(folder, *arguments, model="epson-tm-t20iii", stdin=subprocess.DEVNULL):
    command = [*COMMAND, "emulate", "--model", model, "--out", folder]
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, *arguments], env=environment(), text=True, **pipes) as process:
        deadline = threading.Timer(60, process.kill)
        deadline.start()
        try:
            yield process
        finally:
            process.terminate()
            process.wait()
            deadline.cancel()
    assert process.returncode == 0


def connect(uri):
    return socket.create_connection(("127.0.0.1", int(uri.rpartition(":")[2])), timeout=30)


def send(uri, job):
    with connect(uri) as host:
        host.sendall(job)
        host.shutdown(socket.SHUT_WR)
        return host.makefile("rb").read()


def test_saves_each_receipt_cut_or_not_and_overwrites_none(tmp_path):
    (tmp_path / "receipt-0007.png").write_text("earlier")
    with emulator(tmp_path, "--port", "0") as process:
        uri = process.stdout.readline()
        send(uri, b"one\n" + CUT + b"two\n")
        send(uri, b"six\n\x1bp\x0022\x1b\x99")
        assert {process.stdout.readline() for _ in range(5)} == {
            f"Receipt of 19 mm, partial cut: {tmp_path}/receipt-0008.png\n",
            f"Receipt of 4 mm, not cut: {tmp_path}/receipt-0009.png\n",
            f"Receipt of 4 mm, not cut: {tmp_path}/receipt-0010.png\n",
            "Pulse on pin 2, 100 ms\n",
            "State: drawer-open\n",
        }
        assert "1B 99 is no command" in process.stderr.readline()
    assert Image.open(tmp_path / "receipt-0010.png").width > 576


def test_a_person_mends_and_causes_faults(tmp_path):
    arguments = ("--port", "0", "--json", "--fault", "paper-out@4")
    with emulator(tmp_path, *arguments, stdin=subprocess.PIPE) as process:

        def event(typed=None):
            if typed:
                print(typed, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        with connect(event()["uri"]) as host:
            host.sendall(b"one\ntwo\n" + CUT + BARRIER)
            assert event() == {"event": "state", "faults": ["paper-out"]}
            assert event("fire\nmend paper-out") == {"event": "state", "faults": []}
            assert "There is no fault 'fire'" in process.stderr.readline()
            assert host.recv(1) == b"\0"
        path = f"{tmp_path}/receipt-0001.png"
        assert event() == {"event": "receipt", "path": path, "length_mm": 22.5, "cut": "Partial"}
        assert event("cover-open paper-low")["faults"][0] == "cover-open"


def test_on_a_pty_a_job_ends_by_falling_quiet(tmp_path):
    with emulator(tmp_path, "--pty", model="weihuang-u04") as process:
        path, _, query = process.stdout.readline().removeprefix("escpos:").partition("?")
        assert query == "baud=115200&flow=rtscts\n"
        port = os.open(path, os.O_WRONLY | os.O_NOCTTY)
        os.write(port, b"one\n")
        os.close(port)
        assert "not cut" in process.stdout.readline()
    assert not os.path.lexists(path)


def test_sigterm_saves_what_is_still_in_the_printer(tmp_path):
    with emulator(tmp_path, "--port", "0") as process, connect(process.stdout.readline()) as host:
        process.stdout.close()  # A script that wanted only the URI.
        host.sendall(b"one\n" + BARRIER)
        assert host.recv(1) == b"\0"
        process.terminate()
        process.wait()
    assert os.listdir(tmp_path) == ["receipt-0001.png"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--port 0 --fault fire@3", "paper-low, paper-out"),
        ("--port 0 --baud 9600", "Add --pty"),
        ("--pty --port 0", "not both"),
        ("--pty --flow dtrdsr", "none, rtscts, xonxoff"),
        ("--pty --baud 12345", "Try 9600"),
    ],
)
def test_bad_arguments_are_explained(tmp_path, arguments, message):
    done = tillroll(
        "emulate", "--model=generic-80", "--out", tmp_path, *arguments.split(), timeout=60
    )
    assert (done.returncode, done.stdout) == (1, b"")
    assert message in done.stderr.decode()
