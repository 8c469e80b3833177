"""How far a job's receipts have got, and what is hanging out of the printer."""

from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from tillroll_backend.job.spool import Spool
from tillroll_core.journal import Progress

# No printer and no link holds this much. So a receipt that far back has arrived, confirmed or not.
_MAX_IN_FLIGHT_BYTES = 4 << 20


class Paper(Enum):
    CLEAR = auto()  # Nothing that is unfinished.
    TORN = auto()  # Perhaps a piece that an earlier try, or an earlier job, has left.
    CUTTING = auto()  # The same, and a cut for it is on its way.
    PARTIAL = auto()  # The start of a receipt has been sent.
    WHOLE = auto()  # All of it has, and its check is not over.
    UNPROVEN = auto()  # The check is over, and could not show that it has printed.


class Event(Enum):
    FOUND_TORN = auto()  # The record of the device says so.
    PART_SENT = auto()
    END_SENT = auto()
    CUT_SENT = auto()
    CHECKED = auto()
    ARRIVED = auto()  # All that was sent has printed, as far as this printer can ever tell.
    INTERRUPTED = auto()


_SENDING = {Event.PART_SENT: Paper.PARTIAL, Event.END_SENT: Paper.WHOLE}
_ON_ITS_WAY = {Event.ARRIVED: Paper.CLEAR, Event.INTERRUPTED: Paper.TORN}

# An event that is not listed changes nothing.
TRANSITIONS: dict[Paper, dict[Event, Paper]] = {
    Paper.CLEAR: _SENDING | {Event.FOUND_TORN: Paper.TORN},
    Paper.TORN: {Event.CUT_SENT: Paper.CUTTING},
    Paper.CUTTING: _SENDING | _ON_ITS_WAY,
    Paper.PARTIAL: _SENDING | {Event.CUT_SENT: Paper.CUTTING, Event.INTERRUPTED: Paper.TORN},
    Paper.WHOLE: _ON_ITS_WAY | {Event.CHECKED: Paper.UNPROVEN},
    Paper.UNPROVEN: _SENDING | _ON_ITS_WAY,
}


class _End(NamedTuple):
    """Of a receipt. The counts are from the start of this run of the job."""

    receipts: int = 0
    pages: int = 0
    position: int = 0  # In the spool.
    progress: Progress = Progress()


class Receipts:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self.paper = Paper.CLEAR
        self.settled = _End()  # The last that will not be sent again.
        self._unsettled: deque[_End] = deque()
        self.tries = 0  # Of the first that is not settled.
        self.in_doubt = False  # One of them may not have printed, whatever is confirmed later.

    @property
    def all_sent(self) -> bool:
        """And checked, and no more will come."""
        is_last = self._spool.ended and self._last.receipts == self._spool.receipts
        return is_last and self.paper is not Paper.WHOLE

    @property
    def any_unsettled(self) -> bool:
        return bool(self._unsettled)

    def note(self, event: Event) -> None:
        self.paper = TRANSITIONS[self.paper].get(event, self.paper)

    def end_sent(self, pages: int, progress: Progress) -> None:
        last, position = self._last, self._spool.position
        self._unsettled.append(_End(last.receipts + 1, last.pages + pages, position, progress))
        self.note(Event.END_SENT)
        while position - self._unsettled[0].position > _MAX_IN_FLIGHT_BYTES:
            self.in_doubt = True
            self._settle_first()

    def settle(self) -> None:
        while self._unsettled:
            self._settle_first()
        self.note(Event.ARRIVED)

    def rewind(self) -> None:
        """Go back to the first receipt that is not settled."""
        self.tries += self._spool.position != self.settled.position
        self._spool.position = self.settled.position
        self._unsettled.clear()
        self.note(Event.INTERRUPTED)

    @property
    def _last(self) -> _End:
        return self._unsettled[-1] if self._unsettled else self.settled

    def _settle_first(self) -> None:
        self.settled, self.tries = self._unsettled.popleft(), 0
        self._spool.forget_before(self.settled.position)
