"""Many queues and many jobs through one cupsd and one daemon. scripts/load runs this."""

import argparse
import json
import os
import socket
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median, quantiles

from rig.code import readable_code
from rig.cups import PrivateCups, private_cups
from rig.daemon import PrivateDaemon, private_daemon
from tillroll_core import models
from tillroll_emulator.faults import Fault
from tillroll_emulator.tcp import TcpPrinter

MODEL = "epson-tm-t20iii"
_IDLE_SECONDS = 60
_JOBS_SECONDS = 1800


def _cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def _family(pid: int) -> list[int]:
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for task in tasks for child in task.read_text().split()]
    return [pid, *(member for child in children for member in _family(child))]


def _shared_out_mb(pid: int) -> float:
    """Its proportional set size: a page that processes share counts once among them."""
    rollup = Path(f"/proc/{pid}/smaps_rollup").read_text()
    return int(rollup.partition("Pss:")[2].split()[0]) / 1024


def _idle_percent(daemon: PrivateDaemon) -> float:
    time.sleep(10)  # It has met every printer by then.
    family = _family(daemon.process.pid)
    before = sum(map(_cpu_seconds, family))
    time.sleep(_IDLE_SECONDS)
    return (sum(map(_cpu_seconds, family)) - before) / _IDLE_SECONDS * 100


def _drawer_ms(daemon: PrivateDaemon, queue: str, device: TcpPrinter) -> float:
    printer = device.printer
    before, started = printer.received_count, time.monotonic()
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(daemon.socket))
        client.sendall(json.dumps({"do": "drawer", "queue": queue}).encode() + b"\n")
        assert json.loads(client.recv(4096)) == {}
    pulse_at = printer.received.index(b"\x1bp", before)
    return (next(when for when, count in printer.arrivals if count > pulse_at) - started) * 1000


def _print_all(cups: PrivateCups, names: list[str], live: set[str], each: int) -> None:
    connection, document = cups.connection(), cups.folder / "user/order.txt"
    for number in range(each):
        for name in names:
            document.write_text(f"{name} order {number}\n")
            connection.printFile(name, str(document), "", {"TextFont": "Printer"})
    deadline = time.monotonic() + _JOBS_SECONDS
    while time.monotonic() < deadline:
        jobs = connection.getJobs(requested_attributes=["job-id", "job-printer-uri"]).values()
        if not any(job["job-printer-uri"].rpartition("/")[2] in live for job in jobs):
            return
        time.sleep(2)


def main() -> str | None:
    parser = argparse.ArgumentParser("scripts/load")
    parser.add_argument("--queues", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2000)
    asked = parser.parse_args()
    each = asked.jobs // asked.queues
    with ExitStack() as stack:
        cups = stack.enter_context(private_cups(stack.enter_context(readable_code())))
        names, live = [], {}
        for number in range(asked.queues):
            device = stack.enter_context(TcpPrinter(models.load(MODEL)))
            names.append(cups.add_queue(device.uri, MODEL))
            if number % 10 == 9:
                device.printer.inject(Fault.HANG if number % 20 == 9 else Fault.POWER_LOSS)
            else:
                live[names[-1]] = device
        daemon = stack.enter_context(private_daemon(cups))
        print(f"Idle: the daemon takes {_idle_percent(daemon):.1f} % of a core", flush=True)
        whole = sum(map(_shared_out_mb, _family(daemon.process.pid)))
        print(f"Idle: it and its warm processes hold {whole:.0f} MB", flush=True)
        delays = [_drawer_ms(daemon, name, device) for name, device in live.items()]
        print(
            f"Drawer request to pulse: median {median(delays):.1f} ms, "
            f"95th percentile {quantiles(delays, n=20)[-1]:.1f} ms",
            flush=True,
        )
        started = time.monotonic()
        _print_all(cups, names, set(live), each)
        print(
            f"{each * len(names)} jobs on {len(names)} queues: {time.monotonic() - started:.0f} s"
        )
        print(f"The daemon's peak memory: {_peak_mb(daemon.process.pid):.0f} MB")
        wrong = [
            name
            for name, device in live.items()
            if [receipt.text.strip() for receipt in device.printer.receipts()]
            != [f"{name} order {number}" for number in range(each)]
        ]
    if wrong:
        return f"Jobs were lost, doubled or out of order on {', '.join(wrong)}."
    print(f"All {each * len(live)} jobs for the {len(live)} live printers printed once, in order.")
    return None


if __name__ == "__main__":
    sys.exit(main())
