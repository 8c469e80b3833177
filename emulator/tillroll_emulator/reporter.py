"""Save a running printer's receipts as pictures, and turn all that it does into events."""

import os
import re
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from tillroll_emulator.faults import Fault
from tillroll_emulator.finishing import Pulse
from tillroll_emulator.receipt import Receipt
from tillroll_emulator.server import Server

# A serial line, or a connection that stays open, shows the end of a job only by falling quiet.
QUIET_SECONDS = 2.0


class Saved(NamedTuple):
    path: str
    receipt: Receipt


class Complaint(NamedTuple):
    text: str


class State(NamedTuple):
    faults: list[Fault]


class Beep(NamedTuple):
    pass


class Display(NamedTuple):
    text: str


Event = Saved | Complaint | State | Pulse | Beep | Display


class Reporter:
    def __init__(self, server: Server, folder: str) -> None:
        self._server = server
        self._printer = server.printer
        self._folder = folder
        numbers = (re.fullmatch(r"receipt-([0-9]+)\.png", name) for name in os.listdir(folder))
        self._number = max((int(match[1]) for match in numbers if match), default=0)
        self._taken: deque[Receipt | Complaint] = deque()
        self._complaints = 0  # How many of the printer's have been told.
        self._beeps = 0
        self._state = State([])
        self._paper: tuple[int, int] | None = None  # How far it had got when last seen.
        self._moved_at = 0.0
        server.on_job_end = self.end_job

    def wait(self) -> None:
        """Until there may be something to tell."""
        self._server.active.wait(QUIET_SECONDS / 4 if self._paper else None)
        self._server.active.clear()
        self._server.check()

    def end_job(self) -> None:
        """Tear off whatever has been printed."""
        with self._printer.lock:
            self._printer.report_leftovers()
            self._take(last_too=True)
            self._printer.complaints.clear()  # So that the next job's are told, too.
            self._complaints = 0

    def events(self) -> Iterator[Event]:
        printer = self._printer
        with printer.lock:
            if self._has_fallen_quiet():
                self.end_job()
            self._take(last_too=False)
            happened: list[Event] = [*printer.pulses, *[Beep()] * (printer.beeps - self._beeps)]
            printer.pulses.clear()
            self._beeps = printer.beeps
            if text := printer.take_display_text():
                happened.append(Display(text))
            if (state := State(sorted(printer.faults))) != self._state:
                happened.append(state)
                self._state = state
        while self._taken:
            taken = self._taken.popleft()
            yield self._save(taken) if isinstance(taken, Receipt) else taken
        yield from happened

    def _take(self, *, last_too: bool) -> None:
        complaints = self._printer.complaints
        self._taken += map(Complaint, complaints[self._complaints :])
        self._complaints = len(complaints)
        self._taken += self._printer.take_receipts(last_too=last_too)

    def _has_fallen_quiet(self) -> bool:
        """Judged by the paper, since a host may go on asking for status for ever."""
        printer = self._printer
        receipts = printer.receipts()
        paper = (receipts[-1].end, len(receipts[-1].notes)) if receipts else None
        if paper != self._paper or printer.unfinished or not (printer.is_idle and printer.room):
            self._paper, self._moved_at = paper, time.monotonic()
        return paper is not None and time.monotonic() - self._moved_at >= QUIET_SECONDS

    def _save(self, receipt: Receipt) -> Saved:
        self._number += 1
        path = os.path.join(self._folder, f"receipt-{self._number:04}.png")
        receipt.picture().save(f"{path}.part", "PNG")
        os.replace(f"{path}.part", path)  # Whoever watches the folder never sees half of it.
        return Saved(path, receipt)
