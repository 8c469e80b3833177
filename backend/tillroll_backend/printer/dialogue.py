"""The questions put to a printer on one connection, and what its answers add up to.

It does no I/O and reads no clock: methods return the bytes to send, and are told the time.

Most answers do not say which question they belong to, so the questions owed an answer are kept in
order, a raw job's own among them. A barrier can also vanish, when a printer is switched off behind
a serial port that stays open. So one that takes long is followed by probes, which are barriers
too. A slow printer answers them all together. One that has lost its buffer answers too few.
"""

from collections import deque
from typing import Literal

from tillroll_backend.printer import state
from tillroll_backend.printer.record import Record
from tillroll_protocol import status
from tillroll_protocol.profile import Profile
from tillroll_protocol.status import Condition

DISCOVERY_SECONDS = 0.7  # For the answer to a question that this printer has never been asked.
SECOND_CHANCE_SECONDS = 0.05  # For one that it ignored before: it may only have been out of paper.
POLL_SECONDS = 0.25
PROBE_SECONDS = 3.0
RECOVERY_SECONDS = 3.0  # Between tries of a jammed cutter.
TOGETHER_SECONDS = 2.0  # Answers to a barrier and its probes come closer than this.
LONGEST_PAUSE_SECONDS = 10.0  # Questions thin out to this: they fill a stopped printer's buffer.

_POLL = "DLE EOT"
_Owed = Literal["barrier", "probe", "earlier", "drawer", "foreign"]


class Dialogue:
    def __init__(
        self, profile: Profile, memory: Record, now: float, *, asks: bool, xonxoff: bool
    ) -> None:
        self._profile = profile
        self._can_poll = asks and status.can_poll(profile)
        self._has_asb = asks and status.has_asb(profile)
        self._barrier = status.barrier_name(profile) if asks else None
        # An XOFF in image data mutes some printers.
        self._unmute = bytes([status.XON]) if xonxoff and profile.has("XON") else b""
        self._decoder = status.Decoder(profile)
        self.answered, self.ignored = memory.answered, memory.ignored
        self.condition: Condition | None = None
        self.texts: list[bytes] = []
        self.asb_works = False
        self.may_miscount = False  # A raw job has asked something that the printer need not answer.
        self.heard_at = self._changed_at = self._polled_at = self._probed_at = now
        self._recovered_at = now
        self._polls_owed: deque[int] = deque()  # Each DLE EOT's n.
        self._poll_replies: dict[int, int] = {}
        self._owed: deque[_Owed] = deque()
        self._drawer_high: bool | None = None
        self._serial = int(now * 1000)  # So that no token is taken for an earlier connection's.
        self._reached_at: float | None = None  # When the barrier, or a probe, was last answered.
        self._reached_stopped = False

    # What is known

    @property
    def confirms(self) -> bool:
        return self._barrier in self.answered

    @property
    def polls(self) -> bool:
        return self._can_poll and _POLL in self.answered

    @property
    def stopped(self) -> bool:
        return self.condition is not None and self.condition.stopped

    @property
    def poll_answered(self) -> bool:
        return not self._polls_owed

    @property
    def is_waiting(self) -> bool:
        return bool(self._polls_owed or self._owed)

    @property
    def barrier_passed(self) -> bool:
        return self._reached_at is not None and not self._owed and not self._reached_stopped

    @property
    def answers_due(self) -> bool:
        """Whether answers may still come that the next connection could take for its own."""
        return bool(self._owed) and self.confirms and self._barrier != "GS ( H"

    def barrier_lost(self, now: float) -> bool:
        if self._reached_at is None or not self._owed or (self.stopped and self.polls):
            return False
        return now - max(self._reached_at, self._changed_at) > TOGETHER_SECONDS

    def state(self) -> state.PrinterState:
        if self.condition:
            return state.answering(self._profile, self.condition)
        expected = self.polls or (self.confirms and not self._can_poll)
        return state.UNKNOWN if expected else state.MUTE

    def all_answered(self, waited_seconds: float) -> bool:
        """Whether every question that the printer will answer has been. Learns which it won't."""
        owed = [_POLL] if self._polls_owed else []
        owed += [self._barrier] if self._barrier and self._owed else []
        for name in owed:
            patience = SECOND_CHANCE_SECONDS if name in self.ignored else DISCOVERY_SECONDS
            if name in self.answered or waited_seconds < patience:
                return False
        self.ignored |= set(owed)
        return True

    # What to send

    def asb_on(self) -> bytes:
        return status.ASB_ON if self._has_asb else b""

    def asb_off(self) -> bytes:
        return status.ASB_OFF if self._has_asb else b""

    def ask_state(self, now: float) -> bytes:
        return self.poll(now) if self._can_poll else self.barrier(now)

    def poll(self, now: float) -> bytes:
        if not self._can_poll:
            return b""
        self._polled_at = now
        self._polls_owed.extend((1, 2, 3, 4))
        return self._unmute + status.POLL

    def poll_if_due(self, now: float) -> bytes:
        pause = POLL_SECONDS
        if self._polls_owed:
            pause = _pause(1.0, now - self.heard_at)
        elif self.stopped:
            pause = _pause(POLL_SECONDS, now - self._changed_at)
        if not self.polls or now - self._polled_at < pause:
            return b""
        self._polls_owed.clear()  # One that was stopped, or told not to listen, never answers.
        return self.poll(now)

    def barrier(self, now: float) -> bytes:
        self._serial += 2
        self._reached_at = None
        self._owed = deque("earlier" if o in ("barrier", "probe") else o for o in self._owed)
        return self._ask("barrier", now)

    def chase(self, now: float) -> bytes:
        """Whatever is due while we wait for a barrier."""
        if self.stopped and (self.polls or self.asb_works):  # We will hear when it goes on.
            self._probed_at = now
            ignores_polls = bool(self._polls_owed)
            question = self.poll_if_due(now)
            # In graphics DLE EOT may be off, and a muted printer drops the ASB frame that we await.
            # This makes it send another as soon as it runs.
            refresh = self.asb_on() if question and ignores_polls else b""
            return self._recovery(now) + question + refresh
        waited = now - self._probed_at
        question = b""
        if self._reached_at is None:
            if self.confirms and waited >= _pause(PROBE_SECONDS, now - self.heard_at):
                question = self._ask("probe", now)
        elif self._reached_stopped and waited >= POLL_SECONDS and not self._owed:
            question = self.barrier(now)
        return question + self.poll_if_due(now)

    def forget_barriers(self) -> None:
        self._owed.clear()
        self._reached_at, self.may_miscount = None, False

    def overhear(self, name: str, data: bytes) -> None:
        """Note the questions in a raw job's piece, which ends with the command `name`."""
        if self._barrier not in (None, "GS ( H") and status.gets_one_byte(name, data[-1]):
            self._owed.append("foreign")
            self.may_miscount = True
        at = data.find(b"\x10\x04")
        while at >= 0 and self._can_poll:
            self._polls_owed.extend(n for n in data[at + 2 : at + 3] if 1 <= n <= 4)
            at = data.find(b"\x10\x04", at + 2)

    def _ask(self, purpose: _Owed, now: float) -> bytes:
        if self._barrier is None:
            return b""
        self._probed_at = now
        question = self._unmute
        if self._profile.status.dialect == "tp" and self._profile.has("ESC u"):
            self._owed.append("drawer")
            question += status.ASK_DRAWER
        self._owed.append(purpose)
        return question + status.barrier(self._barrier, self._token(purpose))

    def _token(self, purpose: _Owed) -> bytes:
        return b"%04X" % ((self._serial + (purpose == "probe")) % 0x10000)

    def _recovery(self, now: float) -> bytes:
        since = max(self._recovered_at, self._changed_at)
        if self.condition is None or now - since < _pause(RECOVERY_SECONDS, now - self._changed_at):
            return b""
        self._recovered_at = now
        return status.recovery(self._profile, self.condition)

    # What comes back

    def hear(self, data: bytes, now: float) -> None:
        for kind, reply in self._decoder.feed(data):
            self.heard_at = now
            if kind == "poll":
                self._hear_poll(reply[0], now)
            elif kind == "asb":
                self.asb_works = True
                self._poll_replies.clear()  # They are older.
                self._change(status.from_asb(reply), now)
            elif kind == "token":
                self._hear_token(reply, now)
            elif kind == "text":
                self.texts.append(reply)
            elif self._owed and self._barrier != "GS ( H":
                self._hear_answer(reply[0], now)

    def _hear_poll(self, reply: int, now: float) -> None:
        if not self._polls_owed:
            return
        n = self._polls_owed.popleft()
        if n == 1:
            self._poll_replies.clear()
        self._poll_replies[n] = reply
        if n == 4:
            self._learn(_POLL)
        if len(self._poll_replies) == 4:
            self._change(status.from_poll(*(self._poll_replies.pop(n) for n in (1, 2, 3, 4))), now)

    def _hear_token(self, token: bytes, now: float) -> None:
        self._learn("GS ( H")
        if token == self._token("barrier"):
            self._owed.clear()
        if token in (self._token("barrier"), self._token("probe")):
            self._reached_at = now

    def _hear_answer(self, answer: int, now: float) -> None:
        purpose = self._owed.popleft()
        if purpose == "drawer":
            self._drawer_high = bool(answer & 0x01)
        elif purpose != "foreign" and self._barrier:
            self._learn(self._barrier)
            condition = status.from_barrier(self._profile, answer, self._drawer_high)
            if not (self.polls or self.asb_works) and self._barrier != "GS I":
                self._change(condition, now)
            if purpose != "earlier":
                # A printer that answers although it has stopped may still hold part of the receipt.
                self._reached_at, self._reached_stopped = now, condition.stopped and self.stopped

    def _learn(self, name: str) -> None:
        self.answered |= {name}
        self.ignored -= {name}

    def _change(self, condition: Condition, now: float) -> None:
        if self.condition is None or condition.faults != self.condition.faults:
            self._changed_at = now
        self.condition = condition


def _pause(least_seconds: float, unchanged_seconds: float) -> float:
    return min(max(least_seconds, unchanged_seconds / 10), LONGEST_PAUSE_SECONDS)
