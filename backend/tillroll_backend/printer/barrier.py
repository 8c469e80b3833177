"""The questions that are owed an answer, and whether the answers prove that all has printed.

A barrier is a question that waits its turn in the printer's buffer, so its answer shows that all
before it is on paper. The answer is one byte with no label, and four things can go wrong with it.

- Noise looks the same. So the question is asked three times over, and only three bytes that come
  together count as a reply.
- It may be the late reply to an earlier barrier. So replies are counted, and nothing is proven
  until every barrier has had its own.
- An earlier connection may have left barriers behind, and nobody knows how many. So then a reply
  proves nothing until the line has been quiet, and the printer has been asked again.
- The barrier vanishes if the printer is switched off behind a serial port that stays open. So one
  that takes long is followed by probes, which are barriers too. A slow printer answers them all in
  the end. One that has lost its buffer answers the new ones, and stays short of the old.

An Epson can also echo an id once the print data before it is on paper. Only one id is ever owed,
because of two that wait together the printer may send only the later.
"""

from enum import Enum, auto

from tillroll_backend.printer.pauses import LATE_SECONDS, growing_pause

REPEATS = 3  # Of the question in one barrier. Two of its three answers always come together.
_ASK_AGAIN_SECONDS = 0.25
_MAX_QUIET_ROUNDS = 3


class Stage(Enum):
    IDLE = auto()  # No barrier follows the last data.
    ASKED = auto()  # No reply has come yet.
    UNCLEAR = auto()  # The count is right, but the last reply proves nothing.
    SHORT = auto()  # Some replies have come, and the rest may be on their way.
    RECOUNT = auto()  # They were not. A probe is to show whether the printer has got past them.
    STILL_SHORT = auto()  # It answers again, and the old replies are still missing.
    PASSED = auto()
    LOST = auto()


class Event(Enum):
    ALL_ANSWERED = auto()
    SOME_ANSWERED = auto()
    DOUBT = auto()  # Every barrier is answered, but by a stopped printer or perhaps by noise.
    TIMEOUT = auto()


def _waiting(some_answered: Stage, timeout: Stage) -> dict[Event, Stage]:
    return {
        Event.ALL_ANSWERED: Stage.PASSED,
        Event.DOUBT: Stage.UNCLEAR,
        Event.SOME_ANSWERED: some_answered,
        Event.TIMEOUT: timeout,
    }


# Asking leads from any stage to ASKED, and sending data to IDLE. The stages that are not listed
# wait for nothing. A timeout that leads to ASKED or RECOUNT sends a probe.
TRANSITIONS = {
    Stage.ASKED: _waiting(some_answered=Stage.SHORT, timeout=Stage.ASKED),
    Stage.UNCLEAR: _waiting(some_answered=Stage.SHORT, timeout=Stage.ASKED),
    Stage.SHORT: _waiting(some_answered=Stage.SHORT, timeout=Stage.RECOUNT),
    Stage.RECOUNT: _waiting(some_answered=Stage.STILL_SHORT, timeout=Stage.RECOUNT),
    Stage.STILL_SHORT: _waiting(some_answered=Stage.STILL_SHORT, timeout=Stage.LOST),
}
_AWAITING_QUIET = (Stage.SHORT, Stage.STILL_SHORT)


class Barrier:
    """It only counts. The dialogue makes the bytes, and sorts those that come back."""

    def __init__(self, quiet_rounds: int, room: float, now: float) -> None:
        """`quiet_rounds` is the last connection's `answers_due`. `room` barriers fit the buffer."""
        self.stage = Stage.IDLE
        self.owed = 0  # Replies.
        self.id_owed = False
        # Whether a missing reply may mean only that the printer ignored the question.
        self.may_be_ignored = False
        self.replied_at = self._entered_at = now
        self._quiet_rounds = quiet_rounds  # Still to be waited out before the count can be trusted.
        self._room = room
        self._asked_since_id = 0
        self._last_reply_is_sound = False
        self._left_behind = False  # Data has been sent behind a barrier that was not answered.

    @property
    def is_open(self) -> bool:
        return self.stage in TRANSITIONS

    @property
    def is_over(self) -> bool:
        return self.stage in (Stage.PASSED, Stage.LOST)

    @property
    def is_useless(self) -> bool:
        """Barriers of unknown number lie before our data, so no count can prove it printed."""
        return self._left_behind and self._quiet_rounds > 0

    @property
    def answers_due(self) -> int:
        """For the next connection: in how many places of the buffer barriers may still lie."""
        if not self.owed:
            return self._quiet_rounds
        return min(max(self._quiet_rounds, 1) + self._left_behind, _MAX_QUIET_ROUNDS)

    # What we have sent

    def ask(self, now: float) -> None:
        self._count_one()
        self.stage, self._entered_at = Stage.ASKED, now

    def ask_id(self) -> None:
        self.id_owed, self._asked_since_id = True, 0

    def data_sent(self) -> None:
        if self.is_over:
            self.may_be_ignored = self._left_behind = False
        elif self.owed:
            self.may_be_ignored = self._left_behind = True
        self.stage = Stage.IDLE

    def probe_is_due(self, now: float, changed_at: float) -> bool:
        """Lets time pass. A wait starts afresh at `changed_at`, the printer's last change."""
        if not self.is_open:
            return False
        if now - max(self._entered_at, changed_at) < self._patience_seconds(now, changed_at):
            return False
        if self.stage in _AWAITING_QUIET and not self.owed:
            # Whatever else was awaited is not coming: an earlier connection's replies, or the id.
            self._quiet_rounds, self.id_owed = max(self._quiet_rounds - 1, 0), False
            self._move(Event.DOUBT, now)
            return False
        self._move(Event.TIMEOUT, now)
        if self.stage is Stage.LOST:
            self.owed, self.id_owed, self._quiet_rounds = 0, False, 0
            return False
        self._count_one()
        return True

    # What has come back

    def hear_reply(self, now: float, *, is_sound: bool) -> None:
        """It is not sound if one of its bytes is missing, or if it says that printing stopped."""
        self.owed, self.replied_at = max(self.owed - 1, 0), now
        self._last_reply_is_sound = is_sound
        self._judge(now)

    def hear_id(self, now: float) -> None:
        self.id_owed = False
        if self._quiet_rounds and not self._left_behind:  # All older replies came before it.
            self._quiet_rounds, self.owed = 0, self._asked_since_id
        elif not self.owed:
            self._judge(now)

    def _judge(self, now: float) -> None:
        if self.owed or self.id_owed or self._quiet_rounds:
            self._move(Event.SOME_ANSWERED, now)
        else:
            self._move(Event.ALL_ANSWERED if self._last_reply_is_sound else Event.DOUBT, now)

    def _move(self, event: Event, now: float) -> None:
        if self.is_open:
            self.stage, self._entered_at = TRANSITIONS[self.stage][event], now

    def _count_one(self) -> None:
        self._asked_since_id += 1
        if self.owed < self._room or self.stage is not Stage.ASKED:
            self.owed += 1
        else:  # It may be lost to a full buffer, so it is like an earlier connection's.
            self._quiet_rounds = max(self._quiet_rounds, 1)

    def _patience_seconds(self, now: float, changed_at: float) -> float:
        if self.stage is Stage.UNCLEAR:
            return growing_pause(_ASK_AGAIN_SECONDS, now - changed_at)
        if self.stage in _AWAITING_QUIET:
            return LATE_SECONDS
        return growing_pause(LATE_SECONDS, now - self.replied_at)
