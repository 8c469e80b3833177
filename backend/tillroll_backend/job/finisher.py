"""What a job does besides printing: its cuts, its buzzer and its drawer, and their records."""

from collections.abc import Callable
from typing import NamedTuple

from tillroll_backend.job.spool import Piece
from tillroll_core import finishing, idle_cut
from tillroll_core.journal import Entry, Journal, Progress
from tillroll_core.settings import Settings, When
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import PaperKind, Profile

_OPTION = 0  # As the owner of a job's opening. Raw copies count from 1.


class Job(NamedTuple):
    key: str  # The same each time that this job is run, and never another's.
    number: int
    queue: str
    user: str
    settings: Settings
    drawer_refusal: str | None = None  # Why this job may not open the drawer, if it may not.


class Finisher:
    """Each method that returns bytes has done the bookkeeping for sending them once."""

    def __init__(self, job: Job, profile: Profile, warn: Callable[[str], None]) -> None:
        self._job, self._profile, self._warn = job, profile, warn
        self._journal = Journal(job.key)
        self._entry = self._recall()
        self._settings = job.settings
        self._begun = False
        self._drawer_owner: int | None = None
        self._is_refused = False  # One refusal is logged and told, however many pulses follow.
        self._pulses_passed = 0  # The spool position of the last one.

    @property
    def progress(self) -> Progress:
        return self._entry.progress

    @property
    def paper_kind(self) -> PaperKind:
        return self._job.settings.paper_kind

    @property
    def wants_drawer(self) -> bool:
        due = ("After",) if self._is_under_way else ("Before", "After")
        return self._settings.cash_drawer in due and not self._entry.drawer_spent

    def begin(self, raw: bool) -> bytes:
        """Before the job's first byte."""
        if self._begun:
            return b""
        self._begun = True
        if raw:
            self._settings = self._settings.for_raw_job()
        return b"" if self.progress.receipts else self._signals("Before", stopped=False)

    def end_of_receipt(self, raw: bool) -> bytes:
        settings = self._job.settings.for_raw_job() if raw else self._job.settings
        if settings.cut_media == "WhenIdle" and idle_cut.defer(self._job.queue, settings):
            settings = settings._replace(cut_media="None", feed_after_mm=0.0)
        elif settings.cut_media != "None":
            idle_cut.settle(self._job.queue)
        return finishing.end_of_receipt(self._profile, settings)

    def end(self, *, stopped: bool) -> bytes:
        """Once every receipt is out. In a blank job, Before is now too."""
        before = b"" if self._is_under_way else self._signals("Before", stopped)
        return before + self._signals("After", stopped)

    def opens_when_stopped(self) -> bool:
        return bool(finishing.realtime_drawer_pulse(self._profile, self._settings))

    def raw_pulse(self, piece: Piece, position: int) -> bytes:
        """The piece at that spool position, with its pulse or without."""
        assert piece.disarmed is not None
        if position <= self._pulses_passed:
            return piece.disarmed
        self._pulses_passed = position
        opens = self._open(piece.raw_copy, "a pulse in a raw job")
        return piece.data if opens else piece.disarmed

    def confirm(self, progress: Progress) -> None:
        self._record(self._entry._replace(progress=progress))

    def finish(self) -> None:
        """From now on, to run the job again is to ask for a reprint."""
        self._record(Entry(drawer_spent=True))

    @property
    def _is_under_way(self) -> bool:
        return self._begun or self.progress.receipts > 0

    def _signals(self, when: When, stopped: bool) -> bytes:
        settings, profile = self._settings, self._profile
        signals = b""
        if settings.cash_drawer == when:
            pulse = stopped and finishing.realtime_drawer_pulse(profile, settings)
            pulse = pulse or finishing.drawer_pulse(profile, settings)
            if pulse and self._open(_OPTION, f"CashDrawer={when}"):
                signals += pulse
        on_a_drawer_pin = profile.buzzer.command == "pin 5"
        if settings.buzzer == when and not stopped:
            allowed = not on_a_drawer_pin or self._authorise(f"Buzzer={when}, on drawer pin 5")
            signals += finishing.buzz(profile) if allowed else b""
        return signals

    def _open(self, owner: int, reason: str) -> bool:
        """A job has one opening. It goes to its option, or to the pulses of one raw copy."""
        if self._entry.drawer_spent and owner != self._drawer_owner:
            return False
        if self._drawer_owner is None:
            self._drawer_owner = owner
            if not self._record(self._entry._replace(drawer_spent=True), durable=True):
                self._drawer_owner = None
                return False
        return self._authorise(reason)

    def _authorise(self, reason: str) -> bool:
        from tillroll_core import audit

        job = self._job
        if self._is_refused:
            return False
        try:
            if job.drawer_refusal is None:
                audit.record("opened", job.queue, job.user, reason, job.number)
                return True
            self._warn(f"The drawer was not opened: {job.drawer_refusal}")
            why = f"{reason}: {job.drawer_refusal}"
            audit.record("refused", job.queue, job.user, why, job.number)
        except TillrollError as error:
            self._warn(f"The drawer was not opened, for want of its log. {error}")
        self._is_refused = True
        return False

    def _recall(self) -> Entry:
        try:
            self._journal.claim()
            return self._journal.read()
        except OSError as error:
            self._warn(f"Cannot read the journal, so the drawer stays shut: {error}.")
            return Entry(drawer_spent=True)

    def _record(self, entry: Entry, *, durable: bool = False) -> bool:
        self._entry = entry
        try:
            self._journal.write(entry, durable=durable)
        except OSError as error:
            cost = "the drawer stays shut" if durable else "a restart may print twice"
            self._warn(f"Cannot write the journal, so {cost}: {error}.")
            return False
        return True
