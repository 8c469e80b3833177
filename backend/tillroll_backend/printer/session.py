"""A short call on an idle printer, by the holder of its lease. Every step has a deadline."""

from collections.abc import Callable
from time import monotonic

from tillroll_backend.device import lease as leases
from tillroll_backend.device.lease import Lease
from tillroll_backend.device.uri import Address
from tillroll_backend.printer import state
from tillroll_backend.printer.dialogue import Dialogue
from tillroll_backend.printer.record import LEAST_PADDING, RecordFile, cut_off, realignment
from tillroll_backend.printer.state import PrinterState
from tillroll_backend.transports.base import LinkError, Transport, WokenError
from tillroll_backend.transports.connect import connect
from tillroll_protocol.profile import Profile

_TICK_SECONDS = 0.01
_LONGEST_TICK_SECONDS = 0.1
_CLOSE_SECONDS = 0.05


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
        self._memory = self._record_file.memory
        self._lead_in = address.lead_in
        self._unsent_bytes = 0  # By the last write.
        self._link = self._connect(address)
        asks = self._link.two_way and address.status
        self.dialogue = Dialogue(
            profile, self._memory, monotonic(), asks=asks, xonxoff=self._link.xonxoff
        )

    def _connect(self, address: Address) -> Transport:
        while True:
            try:
                seconds = self.deadline - monotonic()
                return connect(address.device, self._profile, seconds, self._door())
            except WokenError:
                self._answer_door()

    def greet(self, *, patient: bool = False) -> PrinterState:
        """Tidy up after a job that could not, and ask for the state.

        `patient` gives a printer that we take for mute all the time there is to prove us wrong.
        """
        dialogue = self.dialogue
        try:
            self._realign()
            self.write(dialogue.ask_state(monotonic()))
        except StalledError:
            return state.SILENT
        asked_at = monotonic()

        def answered() -> bool:
            waited = monotonic() - asked_at
            return dialogue.all_answered(waited) and not (patient and self._is_untold())

        if not self.listen(answered) and dialogue.state() is state.UNKNOWN:
            return state.SILENT
        if self._memory.torn and not dialogue.stopped:
            self.write(cut_off(self._profile))
            self._memory = self._memory._replace(torn=False)
        return dialogue.state()

    def write(self, data: bytes) -> None:
        """Hand it all to the link, or raise."""
        rest = memoryview(data)
        try:
            while rest:
                if monotonic() >= self.deadline:
                    raise StalledError(state.SILENT.message)
                if self._wait(writing=True):
                    rest = rest[self._link.write(rest) :]
        finally:
            if 0 < len(rest) < len(data):
                self._memory = self._memory._replace(padding=max(len(data), LEAST_PADDING))
            self._unsent_bytes = len(rest)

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
        """Note the mess that would leave, before a command so long that it is likely to."""
        self._record_file.save(self._memory._replace(padding=padding))

    def close(self) -> None:
        dialogue = self.dialogue
        # A few bytes may be on a serial line still. What is answered has arrived.
        self._link.close(_CLOSE_SECONDS if dialogue.condition is None else 0)
        dialogue.hear(self._link.last_words, monotonic())
        memory = self._memory._replace(answered=dialogue.answered, ignored=dialogue.ignored)
        due = memory.answers_due or dialogue.answers_due
        self._record_file.save(memory._replace(answers_due=due))

    def _realign(self) -> None:
        """On a slow line this may take several sessions, so count what each has done."""
        padding = self._memory.padding
        data = bytes(self._lead_in) + realignment(self._profile, self._memory)
        try:
            self.write(data)
        finally:
            left = max(min(padding, self._unsent_bytes), LEAST_PADDING) if self._unsent_bytes else 0
            self._memory = self._memory._replace(padding=left)

    def _is_untold(self) -> bool:
        return self.dialogue.condition is None and self.dialogue.is_waiting

    def _wait(self, *, writing: bool = False) -> bool:
        # The longer a printer keeps us waiting, the less a moment matters.
        seconds = min(max(_TICK_SECONDS, (monotonic() - self._begun) / 4), _LONGEST_TICK_SECONDS)
        ready = self._link.wait(seconds, writing=writing, others=self._door())
        if ready.readable:
            self.dialogue.hear(self._link.read(), monotonic())
        if ready.others:
            self._answer_door()
        return ready.writable

    def _door(self) -> list[int]:
        return self._lease.descriptors if self._yields else []

    def _answer_door(self) -> None:
        self._lease.answer_door()
        if any(call.message not in (None, (leases.STATE,)) for call in self._lease.calls):
            raise WokenError("Somebody else needs the printer.")
