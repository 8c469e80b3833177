"""Jobs with random faults at random bytes: the real backend, real sockets and ptys, no cupsd.

The seed fixes the jobs, the faults and their bytes. Timing is the machine's.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from typing import NamedTuple

from rig.receipts import Marked, document, found, joined, marked
from tillroll_cli import launchers
from tillroll_core import models
from tillroll_emulator.faults import Fault
from tillroll_emulator.pty import PtyPrinter
from tillroll_emulator.server import Server
from tillroll_emulator.tcp import TcpPrinter
from tillroll_ppd import generate

# Each is a printer of its own: a model, and "tcp" or a serial line's flow control.
TILLS = (
    ("generic-80", "tcp"),
    ("epson-tm-t20iii", "tcp"),
    ("snbc-btp-m170", "tcp"),
    ("hprt-hm-e300", "tcp"),
    ("generic-58", "none"),
    ("snbc-btp-m170", "xonxoff"),
    ("tp-sbp-311s", "rtscts"),
    ("weihuang-u04", "none"),
)
FAILURES = (
    "jobs not completed",
    "receipts not on paper when their job completed",
    "receipts out of order",
    "jobs with litter",
    "second drawer pulses",
    "drawers left shut although the link held",
    "duplicates although the link held",
)

_KILL = "kill -9"
_STOPPAGES = ("paper-out", "cover-open", "cutter-error", "hot-head", "offline")
_BREAKS = ("link-drop", "power-loss", _KILL)
_FAULTS = (*_STOPPAGES, "paper-low", *_BREAKS)
_JOB_SECONDS = 60


class Plan(NamedTuple):
    receipts: list[Marked]
    drawer: str
    faults: list[tuple[str, int, float]]  # Each with its byte and its seconds.
    silent_offline: bool


def _plan(server: Server, random: Random) -> Plan:
    profile = server.printer.profile
    receipts = [
        marked(profile, random.random(), random.randint(9, 120), graphics)
        for graphics in random.choices(profile.graphics.modes, k=random.randint(1, 3))
    ]
    size = sum(receipt.size for receipt in receipts)
    # A printer that hangs on a line without flow control loses bytes, and nobody can tell.
    can_hang = getattr(server, "flow", "") != "none"
    faults = [
        (name, random.randrange(1, size), random.uniform(0, 0.4))
        for name in random.sample(_FAULTS + ("hang",) * can_hang, random.randint(1, 2))
    ]
    drawer = random.choice(("None", "Before", "After")) if profile.drawer.pins else "None"
    return Plan(receipts, drawer, faults, silent_offline=random.random() < 0.2)


class Till:
    def __init__(self, server: Server, folder: Path, name: str) -> None:
        self._server, self._printer, self._name = server, server.printer, name
        self._backend = folder / "escpos"
        self._input = folder / f"{name}.frames"
        ppd = folder / f"{name}.ppd"
        ppd.write_text(generate.ppd(self._printer.profile))
        self._environment = {"TILLROLL_HOME": str(folder), "PRINTER": name, "PPD": str(ppd)}
        self._environment["DEVICE_URI"] = server.uri

    def work(self, numbers: range, seed: int) -> Counter[str]:
        tally: Counter[str] = Counter()
        self._print(Plan([], "None", [], False), 0)  # Its habits are found on a healthy printer.
        for number in numbers:
            plan = _plan(self._server, Random(f"{seed} {number}"))
            outcome = self._judge(plan, self._print(plan, number))
            if any(outcome[failure] for failure in FAILURES):
                print(f"Job {number} on {self._name}: {plan[1:]} {+outcome}", file=sys.stderr)
                print(f"  {self._printer.complaints}", file=sys.stderr)
            tally += outcome
        return tally

    def _print(self, plan: Plan, number: int) -> int:
        printer = self._printer
        printer.mend()
        with printer.lock:
            printer.complaints.clear()
            printer.pulses.clear()
        if plan.silent_offline:
            printer.inject(Fault.SILENT_OFFLINE)
        kill_at = None
        for name, byte, seconds in plan.faults:
            if name == _KILL:
                kill_at = printer.received_count + byte
            else:
                printer.inject(Fault(name), printer.received_count + byte, seconds)
        self._input.write_bytes(document(plan.receipts))
        options = f"CashDrawer={plan.drawer} job-uuid={self._name}-{number}"
        status = self._run(number, options, kill_at)
        return self._run(number, options, None) if status < 0 and kill_at else status

    def _run(self, number: int, options: str, kill_at: int | None) -> int:
        command = [str(self._backend), str(number), "ann", "campaign", "1", options]
        deadline = time.monotonic() + _JOB_SECONDS
        with open(self._input, "rb") as frames:
            backend = subprocess.Popen(
                command, env=self._environment, stdin=frames, stderr=subprocess.DEVNULL
            )
        while backend.poll() is None:
            self._server.active.wait(0.01)
            self._server.active.clear()
            if time.monotonic() > deadline or (kill_at and self._printer.received_count >= kill_at):
                backend.kill()
        return backend.returncode

    def _judge(self, plan: Plan, status: int) -> Counter[str]:
        printer = self._printer
        paper = printer.take_receipts(last_too=True)
        order = found(paper, plan.receipts)
        breaks = sum(name in _BREAKS for name, _, _ in plan.faults)
        duplicates = len(order) - len(set(order))
        # A command that a break has cut in two is bound to be strange, but must print nothing.
        littered = any(piece.text.strip() for piece in paper) or joined(paper, plan.receipts)
        wanted_pulses = int(plan.drawer != "None")
        failures = (
            status != 0,
            len(plan.receipts) - len(set(order)),
            order != sorted(order),
            bool(littered or (printer.complaints and not breaks)),
            max(len(printer.pulses) - wanted_pulses, 0),
            len(printer.pulses) < wanted_pulses and not breaks,
            max(duplicates - breaks, 0),
        )
        counts = {
            "jobs": 1,
            "receipts": len(plan.receipts),
            "faults": len(plan.faults),
            "faults that broke the link": breaks,
            "drawer pulses asked for": wanted_pulses,
            "drawer pulses": len(printer.pulses),
            "duplicates": duplicates,
        }
        return Counter(counts | dict(zip(FAILURES, map(int, failures), strict=True)))


def run(jobs: int, seed: int) -> Counter[str]:
    def work(index: int) -> Counter[str]:
        model, link = TILLS[index]
        profile = models.load(model)
        server = TcpPrinter(profile) if link == "tcp" else PtyPrinter(profile, 230400, link)  # type: ignore[arg-type]
        with server:
            numbers = range(index + 1, jobs + 1, len(TILLS))
            return Till(server, folder, f"{model}-{link}").work(numbers, seed)

    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(len(TILLS)) as pool:
        folder = Path(name)
        (folder / "escpos").write_text(launchers.backend_program(launchers.this_runtime()))
        os.chmod(folder / "escpos", 0o700)
        return sum(pool.map(work, range(len(TILLS))), Counter())


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/campaign", description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    tally = run(arguments.jobs, arguments.seed)
    for name in dict.fromkeys((*tally, "duplicates", *FAILURES)):
        print(f"{tally[name]:6} {name}")
    return int(any(tally[failure] for failure in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
