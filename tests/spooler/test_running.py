import json
import os
import pwd
import signal
import socket
import subprocess
import sys

import pytest

from kit.printing import paper
from kit.samples import sample
from rig.cups import until
from rig.daemon import private_daemon
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def send(daemon, data):
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(daemon.socket))
        client.sendall(data)
        return json.loads(client.makefile().readline())


def test_the_socket_refuses_oversized_malformed_and_stalled_requests(daemon):
    for data, cause in [
        (b"x" * 5000, "over 4096 bytes"),
        (b"\xff\n", "malformed"),
        (b"[1]\n", "malformed"),
        (b"[" * 4000 + b"\n", "malformed"),
        (b'{"do": 5}\n', "malformed"),
        (b'{"do": "explode"}\n', "malformed"),
        (b'{"do": "cut", "options": {"a": []}}\n', "malformed"),
        (b'{"do": "cut", "queue": "../x\\u0000"}\n', "no queue"),
        (b'{"do": "pi', "stalled"),
    ]:
        assert cause in send(daemon, data)["error"]
    assert send(daemon, b'{"do": "ping"}\n') == {}


def test_a_caller_is_who_the_kernel_says(cups, daemon, till, device):
    caller = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.getuid())
    cups.configure(f'[queues.{till}]\ndrawer_users = ["root"]')
    request = {"do": "drawer", "queue": till, "user": "root", "uid": 0}
    script = f"from tillroll_core.client import ask; ask({request})"
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=cups.env,
        user=caller.pw_uid,
        capture_output=True,
        cwd="/",
    )
    assert f"{caller.pw_name} may not open".encode() in done.stderr
    assert not device.printer.pulses


def test_a_bad_configuration_stops_a_start_but_not_a_running_daemon(cups, daemon):
    assert "Another tillroll daemon" in cups.tillroll("daemon", check=False).stderr
    cups.configure("[daemon]\npol_seconds = 1")
    assert "daemon.pol_seconds is not a known key" in cups.tillroll("daemon", check=False).stderr
    daemon.process.send_signal(signal.SIGHUP)
    daemon.await_log("Not reloaded.*pol_seconds")
    assert send(daemon, b'{"do": "ping"}\n') == {}


@pytest.mark.parametrize("when", ["Before", "After"])
def test_killing_the_daemon_at_any_point_loses_no_receipt_and_repeats_no_pulse(cups, when):
    """The kill finds a fork of the warm backend at work, or of the renderer, or neither."""
    document, model, copies = sample("receipt-80.pdf"), "epson-tm-t20iii", 8
    [expected] = paper(document, model).receipts()
    offsets = (0, 30, 20_000, 250_000, None)
    with TcpPrinter(models.load(model)) as device, private_daemon(cups) as daemon:
        printer, queue = device.printer, cups.add_queue(device.uri, model, CashDrawer=when)
        for offset in offsets:
            daemon.await_warmth()
            if offset:
                printer.inject("paper-out", at_byte=printer.received_count + offset)
            job = cups.lp(queue, "-n", copies, document)
            if offset:
                until(lambda: "paper-out" in printer.faults)
            elif offset is None:
                cups.wait(job)
            daemon.process.kill()
            daemon.process.wait()
            printer.mend()
            daemon.start()
            assert cups.wait(job).state == "completed"
    assert [receipt.dots for receipt in printer.receipts()] == [expected.dots] * copies * len(
        offsets
    )
    assert len(printer.pulses) == len(offsets)
    log = json.loads(cups.tillroll("log", queue, "--json").stdout)
    assert [event["action"] for event in log] == ["opened"] * len(offsets)
