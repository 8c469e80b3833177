"""Jobs with random faults and quirks: the real backend, real sockets and ptys, no cupsd.

The seed fixes the jobs, the faults and their bytes. Timing is the machine's.
"""

import argparse
import re
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

from rig.backends import Backends
from rig.receipts import Marked, document, found, joined, marked, raw_document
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
# Whose turn each job of a round is. The slower printers get fewer, so that all end together.
_ROUND = [till for till, jobs in enumerate((5, 7, 4, 4, 3, 2, 3, 4)) for _ in range(jobs)]
FAILURES = (
    "jobs not completed",
    "jobs that stood still for 20 s with no reason",
    "jobs unconfirmed although the printer can confirm",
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
# Each with the share of jobs that meet it. The last two cost seconds of waiting.
_QUIRKS = {
    Fault.SILENT_OFFLINE: 0.2,
    Fault.REPEATED_STATUS: 0.2,
    Fault.MERGED_IDS: 0.2,
    Fault.STRAY_BYTES: 0.2,
    Fault.DISPLAY_SELECTED: 0.1,
    Fault.LATE_REPLIES: 0.02,
    Fault.NO_BARRIER: 0.01,
}
_DISPLAY_JOB = b"\x1b=\x02\x0cTOTAL 4.20"
_JOB_SECONDS = 240
_SILENCE_SECONDS = 20


class Plan(NamedTuple):
    receipts: list[Marked]
    drawer: str
    faults: list[tuple[str, int, float]]  # Each with its byte and its seconds.
    quirks: list[Fault]


class Run(NamedTuple):
    status: int
    is_unconfirmed: bool
    was_silent: bool  # For too long it showed neither progress nor a reason.


def _plan(server: Server, random: Random) -> Plan:
    profile = server.printer.profile
    receipts = [
        marked(profile, random.random(), random.randint(9, 120), graphics)
        for graphics in random.choices(profile.graphics.modes, k=random.randint(1, 3))
    ]
    size = sum(receipt.size for receipt in receipts)
    # A printer that hangs on a line without flow control loses bytes, and nobody can tell.
    can_hang = getattr(server, "flow", "") != "none"
    lacking = {
        Fault.DISPLAY_SELECTED: not profile.has("ESC ="),
        Fault.NO_BARRIER: not (can_hang and profile.has("DLE EOT")),
    }
    quirks = [q for q, share in _QUIRKS.items() if random.random() < share and not lacking.get(q)]
    possible = _FAULTS + ("hang",) * can_hang
    if Fault.NO_BARRIER in quirks:  # Nobody can know what such a printer has lost.
        possible = tuple(name for name in possible if name not in (*_BREAKS, "cutter-error"))
    faults = [
        (name, random.randrange(1, size), random.uniform(0, 0.4))
        for name in random.sample(possible, random.randint(1, 2))
    ]
    drawer = random.choice(("None", "Before", "After")) if profile.drawer.pins else "None"
    return Plan(receipts, drawer, faults, quirks)


class Till:
    def __init__(self, server: Server, folder: Path, name: str) -> None:
        self._server, self._printer, self._name = server, server.printer, name
        self._input = folder / f"{name}.frames"
        self._log = folder / f"{name}.log"
        ppd = folder / f"{name}.ppd"
        ppd.write_text(generate.ppd(self._printer.profile))
        environment = {"TILLROLL_HOME": str(folder), "PRINTER": name, "PPD": str(ppd)}
        self._backends = Backends(environment | {"DEVICE_URI": server.uri}, self._input, self._log)

    def close(self) -> None:
        self._backends.close()

    def work(self, numbers: list[int], seed: int) -> Counter[str]:
        tally: Counter[str] = Counter()
        self._meet()
        for number in numbers:
            plan = _plan(self._server, Random(f"{seed} {number}"))
            outcome = self._judge(plan, self._print(plan, number))
            if any(outcome[failure] for failure in FAILURES):
                print(f"Job {number} on {self._name}: {plan[1:]} {+outcome}", file=sys.stderr)
                print(f"  {self._printer.complaints}", file=sys.stderr)
                print(self._log.read_text()[-2000:], file=sys.stderr)
            tally += outcome
            if Fault.NO_BARRIER in plan.quirks:  # The clone is swapped for the first printer.
                self._meet()
        return tally

    def _meet(self) -> None:
        """Which questions it answers is found out while it is healthy."""
        receipt = marked(self._printer.profile, 0, 9)
        for _ in range(3):  # On a busy machine its first answer may come too late to count.
            if not self._print(Plan([receipt], "None", [], []), 0).is_unconfirmed:
                break
        self._printer.take_receipts(last_too=True)

    def _print(self, plan: Plan, number: int) -> Run:
        printer = self._printer
        printer.mend()
        with printer.lock:
            printer.complaints.clear()
            printer.pulses.clear()
        if Fault.DISPLAY_SELECTED in plan.quirks:
            self._input.write_bytes(raw_document(_DISPLAY_JOB))
            if (display := self._run(number, "", None)) != Run(0, False, False):
                return display
        for quirk in plan.quirks:
            if quirk is not Fault.DISPLAY_SELECTED:
                printer.inject(quirk)
        kill_at = None
        for name, byte, seconds in plan.faults:
            if name == _KILL:
                kill_at = printer.received_count + byte
            else:
                printer.inject(Fault(name), printer.received_count + byte, seconds)
        self._input.write_bytes(document(plan.receipts))
        options = f"CashDrawer={plan.drawer} job-uuid={self._name}-{number}"
        run = self._run(number, options, kill_at)
        return self._run(number, options, None) if run.status < 0 and kill_at else run

    def _run(self, number: int, options: str, kill_at: int | None) -> Run:
        self._backends.start(str(number), "ann", "campaign", "1", options)
        started_at = told_at = time.monotonic()
        travel_mm, told, was_silent = self._printer.travel_mm, 0, False
        while (status := self._backends.status(0 if kill_at else 0.2)) is None:
            if kill_at:
                self._server.active.wait(0.02)
                self._server.active.clear()
            now = time.monotonic()
            if travel_mm != self._printer.travel_mm:
                told_at, travel_mm = now, self._printer.travel_mm
            elif now - told_at > 1:
                has_reason, times = self._reasons_given()
                told_at, told = now if has_reason or times > told else told_at, times
            was_silent |= now - told_at > _SILENCE_SECONDS
            is_due = kill_at and self._printer.received_count >= kill_at
            if is_due or now - started_at > _JOB_SECONDS:
                self._backends.kill()
        return Run(status, "unconfirmed" in self._log.read_text(), was_silent)

    def _reasons_given(self) -> tuple[bool, int]:
        """Whether one stands now, and how often one was set: it may pass between two looks."""
        reasons: set[str] = set()
        times = 0
        for sign, names in re.findall(r"(?m)^STATE: ([+-])(.*)$", self._log.read_text()):
            named = set(names.split(",")) - {"media-low-warning"}
            times += sign == "+" and bool(named)
            reasons = reasons | named if sign == "+" else reasons - named
        return bool(reasons), times

    def _await_quiet(self) -> None:
        """Until the printer has dealt with all that the link has taken."""
        printer, count = self._printer, 0
        deadline = time.monotonic() + _SILENCE_SECONDS
        while time.monotonic() < deadline and (
            count != printer.received_count or not printer.is_idle
        ):
            count = printer.received_count
            time.sleep(3)

    def _judge(self, plan: Plan, run: Run) -> Counter[str]:
        printer = self._printer
        # Neither an unconfirmed receipt nor a last pulse need have arrived when its job ends.
        if run.is_unconfirmed or (plan.drawer != "None" and not printer.pulses):
            self._await_quiet()
        paper = printer.take_receipts(last_too=True)
        order = found(paper, plan.receipts)
        breaks = sum(name in _BREAKS for name, _, _ in plan.faults)
        duplicates = len(order) - len(set(order))
        # A command that a break has cut in two is bound to be strange, but must print nothing.
        littered = any(piece.text.strip() for piece in paper) or joined(paper, plan.receipts)
        wanted_pulses = int(plan.drawer != "None")
        failures = (
            run.status != 0,
            run.was_silent,
            run.is_unconfirmed and Fault.NO_BARRIER not in plan.quirks,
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
            "quirks": len(plan.quirks),
            "jobs completed as unconfirmed": int(run.is_unconfirmed),
            "drawer pulses asked for": wanted_pulses,
            "drawer pulses": len(printer.pulses),
            "duplicates": duplicates,
        }
        return Counter(counts | dict(zip(FAILURES, map(int, failures), strict=True)))


def run(jobs: int, seed: int, shops: int = 1, shop: int = 0) -> Counter[str]:
    """One shop's share of the jobs, on printers of its own."""

    def work(index: int) -> Counter[str]:
        model, link = TILLS[index]
        numbers = [n for n in range(1, jobs + 1) if _ROUND[n % len(_ROUND)] == index]
        profile = models.load(model)
        server = TcpPrinter(profile) if link == "tcp" else PtyPrinter(profile, 230400, link)  # type: ignore[arg-type]
        with server, closing(Till(server, folder, f"{model}-{link}")) as till:
            return till.work(numbers[shop::shops], seed)

    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(len(TILLS)) as pool:
        folder = Path(name)
        return sum(pool.map(work, range(len(TILLS))), Counter())


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/campaign", description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--shops", type=int, default=1, help="sets of printers that work at once")
    asked = parser.parse_args()
    with ProcessPoolExecutor(asked.shops) as pool:
        share = partial(run, asked.jobs, asked.seed, asked.shops)
        tally = sum(pool.map(share, range(asked.shops)), Counter())
    for name in dict.fromkeys((*tally, "duplicates", *FAILURES)):
        print(f"{tally[name]:6} {name}")
    return int(any(tally[failure] for failure in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
