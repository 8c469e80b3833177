"""A short session with an idle printer, by the holder of its lease. Every step has a deadline."""

from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from tillroll_backend.device import lease as leases
from tillroll_backend.device.lease import Lease
from tillroll_backend.device.uri import Address
from tillroll_backend.printer import cleanup, state
from tillroll_backend.printer.cleanup import LEAST_PADDING
from tillroll_backend.printer.dialogue import Dialogue
from tillroll_backend.printer.link import Link
from tillroll_backend.printer.record import RecordFile
from tillroll_backend.printer.state import PrinterState
from tillroll_backend.transports import sysfs
from tillroll_backend.transports.base import LinkError, Transport, WokenError
from tillroll_backend.transports.connect import connect
from tillroll_protocol.profile import Profile

_TICK_SECONDS = 0.01
_LONGEST_TICK_SECONDS = 0.1
_CLOSE_SECONDS = 0.05
_ANSWER_SECONDS = 0.1  # From the first byte of an answer to its last, on the slowest line.
_ANSWER_BYTES = 256


class Answer(NamedTuple):
    data: bytes
    delay_seconds: float | None  # None: none came.


class StalledError(LinkError):
    """The printer has not taken our bytes in time."""


class Session:
    """If `yields`, any step raises WokenError once somebody wants more than the state."""

    def __init__(
        self, lease: Lease, address: Address, profile: Profile, seconds: float, *, yields: bool
    ) -> None:
        self._lease, self._profile = lease, profile
        self._begun = monotonic()
        self.deadline, self._yields = self._begun + seconds, yields
        self._record_file = RecordFile(lease.key, str(address.device))
        self._record = self._record_file.record
        self._lead_in = address.lead_in
        self._unsent_bytes = 0  # By the last write.
        self._is_answer_due = False
        self._overheard: bytearray | None = None  # The answer to an `exchange`.
        self._link = self._connect(address)
        self.dialogue = Dialogue(profile, self._record, Link.of(self._link, address), monotonic())

    def _connect(self, address: Address) -> Transport:
        # To take a printer from usblp at every poll would make /dev/usb/lp0 come and go.
        device = sysfs.through_usblp(address.device) if self._yields else address.device
        while True:
            try:
                seconds = self.deadline - monotonic()
                return connect(device, self._profile, seconds, self._callers())
            except WokenError:
                self._take_calls()

    def greet(self, *, patient: bool = False) -> PrinterState:
        """Tidy up after a job that could not, and ask for the state.

        `patient` gives a printer that we take for mute all the time there is to prove us wrong.
        """
        dialogue = self.dialogue
        try:
            self.realign()
            self.write(dialogue.ask_state(monotonic()))
        except StalledError:
            return state.SILENT
        asked_at = monotonic()

        def answered() -> bool:
            if dialogue.polling.condition or (dialogue.confirms and not dialogue.is_waiting):
                return True
            return dialogue.is_greeted(monotonic(), asked_at) and not (
                patient and dialogue.is_waiting
            )

        if not self.listen(answered) and dialogue.state() is state.UNKNOWN:
            return state.SILENT
        if self._record.torn and not dialogue.stopped:
            self.write(cleanup.cut_off(self._profile, self._record.torn))
            self._record = self._record._replace(torn=None)
        return dialogue.state()

    def write(self, data: bytes) -> None:
        """Hand it all to the link, or raise."""
        rest = memoryview(data)
        try:
            if 0 < len(data) <= LEAST_PADDING:  # A question nearly always finds room at once.
                rest = rest[self._link.write(rest) :]
            while rest:
                if monotonic() >= self.deadline:
                    raise StalledError(state.SILENT.message)
                if self._wait(writing=True):
                    rest = rest[self._link.write(rest) :]
        finally:
            if 0 < len(rest) < len(data):
                self._record = self._record._replace(padding=max(len(data), LEAST_PADDING))
            self._unsent_bytes = len(rest)

    def exchange(self, question: bytes, seconds: float) -> Answer:
        """For a question that the dialogue does not know. It allows `seconds` for the answer."""
        heard = self._overheard = bytearray()
        self.deadline = monotonic() + seconds + _ANSWER_SECONDS
        self.write(question)
        asked_at = monotonic()
        is_answered = self.listen(lambda: bool(heard), seconds)
        delay_seconds = monotonic() - asked_at
        self.listen(lambda: not heard, _ANSWER_SECONDS)
        self._overheard = None
        if not is_answered:  # It may come yet, and the next job must not take it for its own.
            self._is_answer_due = True
        return Answer(bytes(heard), delay_seconds if is_answered else None)

    def arrived(self) -> bool:
        return self.listen(lambda: not self._link.queued())

    def listen(self, until: Callable[[], bool], seconds: float = float("inf")) -> bool:
        deadline = min(self.deadline, monotonic() + seconds)
        while not until():
            if monotonic() >= deadline:
                return False
            self._wait()
        return True

    def expect_a_kill(self, padding: int) -> None:
        """Note what a kill would leave, before a command so long that one is likely."""
        self._record_file.save(self._record._replace(padding=padding))

    def close(self) -> None:
        dialogue = self.dialogue
        # A few bytes may be on a serial line still. What is answered has arrived.
        self._link.close(_CLOSE_SECONDS if dialogue.polling.condition is None else 0)
        dialogue.hear(self._link.last_words, monotonic())
        record = self._record._replace(
            answered=dialogue.answered,
            ignored=dialogue.ignored,
            answers_due=max(dialogue.barrier.answers_due, int(self._is_answer_due)),
        )
        self._record_file.save(record)

    def realign(self) -> None:
        """On a slow line this may take several sessions, so count what each has done."""
        padding = self._record.padding
        if not (padding or self._lead_in):
            return
        data = bytes(self._lead_in) + cleanup.realign(self._profile, padding)
        try:
            self.write(data)
        finally:
            left = max(min(padding, self._unsent_bytes), LEAST_PADDING) if self._unsent_bytes else 0
            self._record = self._record._replace(padding=left)

    def _wait(self, *, writing: bool = False) -> bool:
        # The longer a printer keeps us waiting, the less a moment matters.
        seconds = min(max(_TICK_SECONDS, (monotonic() - self._begun) / 4), _LONGEST_TICK_SECONDS)
        ready = self._link.wait(seconds, writing=writing, others=self._callers())
        if ready.readable and self._overheard is not None:
            self._overheard += self._link.read()[: _ANSWER_BYTES - len(self._overheard)]
        elif ready.readable:
            self.dialogue.hear(self._link.read(), monotonic())
        if ready.others:
            self._take_calls()
        return ready.writable

    def _callers(self) -> list[int]:
        return self._lease.descriptors if self._yields else []

    def _take_calls(self) -> None:
        self._lease.take_calls()
        if any(call.message not in (None, (leases.STATE,)) for call in self._lease.calls):
            raise WokenError("Somebody else needs the printer.")
