"""The moments from which a delivery's deadlines count. It is told the time."""

import math


class Clock:
    def __init__(self, now: float, expires_at: float, pass_on_at: float) -> None:
        self.now = now
        self.entered_at = now  # When the phase began.
        self.moved_at = now  # When the printer last took data.
        self.excused_at = now  # When it was last stopped, or had yet to get our question.
        self.unasked_at = now  # When it last had nothing to take and nothing to answer.
        self.cancelled_at = math.inf
        self.expires_at, self.pass_on_at = expires_at, pass_on_at

    @property
    def waiting_since(self) -> float:
        """Since when the printer could have answered."""
        return max(self.entered_at, self.excused_at)

    @property
    def waited_seconds(self) -> float:
        return self.now - self.waiting_since
