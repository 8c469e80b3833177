"""A printer's condition as it last told it, and when to ask again with DLE EOT."""

import math

from tillroll_backend.printer.pauses import LATE_SECONDS, growing_pause
from tillroll_protocol.status import Condition

_POLL_SECONDS = 0.25
_UNANSWERED_POLL_SECONDS = 1.0
_RECOVERY_SECONDS = 3.0  # Between tries of a jammed cutter.


class Polling:
    def __init__(self, now: float) -> None:
        self.condition: Condition | None = None
        self.changed_at = now  # When its faults last changed.
        self.is_owed = False  # The last poll has had no answer.
        self.answered_at = -math.inf
        self._ready_since = self._asked_at = self._recovered_at = now

    @property
    def stopped(self) -> bool:
        return self.condition is not None and self.condition.stopped

    def ready_seconds(self, since: float) -> float:
        """For how long after `since` it has said, with no gap, that it is ready."""
        return self.answered_at - max(self._ready_since, self.changed_at, since)

    def ask(self, now: float) -> None:
        self.is_owed, self._asked_at = True, now

    def poll_is_due(self, now: float, heard_at: float) -> bool:
        pause = _POLL_SECONDS
        if self.is_owed:  # A printer that was stopped, or told not to listen, never answers it.
            pause = growing_pause(_UNANSWERED_POLL_SECONDS, now - heard_at)
        elif self.stopped:
            pause = growing_pause(_POLL_SECONDS, now - self.changed_at)
        return now - self._asked_at >= pause

    def recovery_is_due(self, now: float) -> bool:
        waited = now - max(self._recovered_at, self.changed_at)
        is_due = waited >= growing_pause(_RECOVERY_SECONDS, now - self.changed_at)
        self._recovered_at = now if is_due else self._recovered_at
        return is_due

    def hear_poll(self, condition: Condition, now: float) -> None:
        if condition.stopped or now - self.answered_at > LATE_SECONDS:
            self._ready_since = now
        self.is_owed, self.answered_at = False, now
        self.hear(condition, now)

    def hear(self, condition: Condition, now: float) -> None:
        if self.condition is None or condition.faults != self.condition.faults:
            self.changed_at = now
        self.condition = condition
