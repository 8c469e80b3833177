"""The phases of a job on its link: what leads from one to the next, and how long each may last."""

from enum import Enum, auto
from typing import NamedTuple

from tillroll_backend.printer import state
from tillroll_backend.printer.state import PrinterState

# A job that has not moved for this long shows its phase's reason, unless it has a better one.
STALL_SECONDS = 15.0
# Before that it says, with no alarm, that it is waiting. Otherwise several waits in a row could
# add up to 20 s with neither paper nor a word.
SLOW_SECONDS = 6.0


class Phase(Enum):
    AWAY = auto()  # There is no link.
    GREETING = auto()  # Waiting for the printer to be in step, ready and empty.
    SENDING = auto()
    CHECKING = auto()  # Waiting for all that was sent to print.
    RESTING = auto()  # Leaving the printer alone while it writes its NV memory.
    CLEARING = auto()  # After a cancel, waiting for the printer to empty its buffers.
    ENDING = auto()  # Waiting for the printer to take the job's last commands.
    CLOSING = auto()  # The loop is to close the link.
    DONE = auto()


class Event(Enum):
    LINK_MADE = auto()
    LINK_LOST = auto()
    BUFFER_LOST = auto()  # The printer has forgotten what it was sent.
    PROOF_NEEDED = auto()
    NV_WRITE = auto()
    CLEAR_SENT = auto()
    WAIT_OVER = auto()
    JOB_OVER = auto()  # The outcome is known.


_LINKED = {Event.LINK_LOST: Phase.AWAY, Event.JOB_OVER: Phase.ENDING}
_PRINTING = _LINKED | {Event.CLEAR_SENT: Phase.CLEARING}

TRANSITIONS: dict[Phase, dict[Event, Phase]] = {
    Phase.AWAY: {
        Event.LINK_MADE: Phase.GREETING,
        Event.LINK_LOST: Phase.AWAY,
        Event.JOB_OVER: Phase.DONE,
    },
    Phase.GREETING: _LINKED | {Event.WAIT_OVER: Phase.SENDING},
    Phase.SENDING: _PRINTING | {Event.PROOF_NEEDED: Phase.CHECKING, Event.NV_WRITE: Phase.RESTING},
    Phase.CHECKING: _PRINTING | {Event.WAIT_OVER: Phase.SENDING, Event.BUFFER_LOST: Phase.GREETING},
    Phase.RESTING: _LINKED | {Event.WAIT_OVER: Phase.SENDING},
    Phase.CLEARING: _LINKED,
    # A link that is lost here matters only if receipts may have been lost with it.
    Phase.ENDING: {
        Event.WAIT_OVER: Phase.CLOSING,
        Event.LINK_LOST: Phase.AWAY,
        Event.JOB_OVER: Phase.DONE,
    },
    Phase.CLOSING: {Event.LINK_LOST: Phase.AWAY, Event.JOB_OVER: Phase.DONE},
    Phase.DONE: {},
}


class Wait(NamedTuple):
    """A printer that is absent, stopped or silent is waited for without end, with that reason.

    For any other, the phase ends at its deadline.
    """

    reason: PrinterState  # Shown after STALL_SECONDS.
    deadline_seconds: float


_NEVER = float("inf")

WAITS = {
    # Connecting has its own deadline, and then the printer counts as absent.
    Phase.AWAY: Wait(state.UNKNOWN, _NEVER),
    # The dialogue's deadlines apply: a question that stays unanswered is given up.
    Phase.GREETING: Wait(state.NOT_CONFIRMING, _NEVER),
    # Nothing can be done about a printer that takes no data, and nothing is lost by waiting.
    Phase.SENDING: Wait(state.NOT_TAKING_DATA, _NEVER),
    # No buffer takes this long to print, so it counts as lost.
    Phase.CHECKING: Wait(state.NOT_CONFIRMING, 300.0),
    Phase.RESTING: Wait(state.NOT_TAKING_DATA, 3.0),
    Phase.CLEARING: Wait(state.NOT_TAKING_DATA, 1.0),
    # The deadline does not apply while receipts are on their way to a printer that cannot confirm.
    Phase.ENDING: Wait(state.NOT_TAKING_DATA, 1.5),
}
