"""A printer's state as people and CUPS are told it."""

from functools import cache
from typing import Literal, NamedTuple

from tillroll_protocol.profile import Profile
from tillroll_protocol.status import Condition, Fault

_FAULTS = {
    Fault.COVER_OPEN: ("cover-open-error", "The printer's cover is open. Close it."),
    Fault.PAPER_OUT: ("media-empty-error", "The printer is out of paper. Load a new roll."),
    Fault.CUTTER: ("media-jam-error", "The cutter is jammed. Clear it and close the cover."),
    Fault.CARRIAGE: ("media-jam-error", "The printer is jammed. Clear the path of the head."),
    Fault.BROKEN: ("other-error", "The printer has a fault. Switch it off and on again."),
    Fault.HOT_HEAD: ("fuser-over-temp-warning", "The print head is too hot. Let it cool."),
    Fault.OFFLINE: ("offline-error", "The printer is offline. Check its paper and its cover."),
    Fault.PAPER_LOW: ("media-low-warning", "The paper is running low."),
    Fault.TICKET_NOT_TAKEN: ("tillroll-ticket-not-taken-report", "A ticket has not been taken."),
}
# Not offline-report: cupsd wipes that one whenever a job ends.
_ABSENT_REASON = "offline-error"
_SILENT_REASON = "timed-out-warning"
_CATCHING_UP_REASON = "tillroll-catching-up-report"

# Every printer-state-reason that we set, and so the only ones that we may clear.
REASONS = frozenset(
    {
        *(reason for reason, _ in _FAULTS.values()),
        _ABSENT_REASON,
        _SILENT_REASON,
        _CATCHING_UP_REASON,
    }
)


class PrinterState(NamedTuple):
    # mute: it has never told its state, or is not asked. silent: it can, but does not just now.
    # absent: there is no link. unknown: there was no time to find out, so keep what you knew.
    contact: Literal["answering", "mute", "silent", "absent", "unknown"]
    message: str
    reasons: tuple[str, ...] = ()
    drawer: Literal["open", "closed", "unknown"] = "unknown"
    stopped: bool = False  # It has said that it cannot print.
    printing: bool = False  # A job has it.

    @property
    def cannot_print(self) -> bool:
        """Then `message` says why."""
        return self.stopped or self.contact in ("absent", "silent")


UNKNOWN = PrinterState("unknown", "Connecting to the printer.")
MUTE = PrinterState("mute", "The printer does not report its state.")
SILENT = PrinterState(
    "silent",
    "The printer does not respond. Check its paper, its cover and its power. "
    "If it is a new one that cannot answer, add status=off to the URI.",
    (_SILENT_REASON,),
)
NOT_CONFIRMING = PrinterState(
    "silent",
    "The printer reports no fault, but has not confirmed the receipt. "
    "If it is not printing, switch it off and on.",
    (_SILENT_REASON,),
)
NOT_TAKING_DATA = PrinterState(
    "silent",
    "The printer reports no fault, but takes no data. If it is not printing, switch it off and on.",
    (_SILENT_REASON,),
)
NO_INPUT = PrinterState("unknown", "Waiting for the document to be drawn.")


def absent(message: str) -> PrinterState:
    return PrinterState("absent", message, (_ABSENT_REASON,))


def catching_up(known: PrinterState) -> PrinterState:
    return known._replace(
        contact="answering",
        message="Waiting for the printer to finish what it was sent.",
        reasons=(*known.reasons, _CATCHING_UP_REASON),
    )


def answering(profile: Profile, condition: Condition) -> PrinterState:
    return _answering(profile.drawer.open_level, condition)


@cache  # A job asks at every turn of its loop.
def _answering(open_level: str, condition: Condition) -> PrinterState:
    faults = [_FAULTS[fault] for fault in Fault if fault in condition.faults]
    drawer: Literal["open", "closed", "unknown"] = "unknown"
    if open_level != "none" and condition.drawer_high is not None:
        is_open = condition.drawer_high == (open_level == "high")
        drawer = "open" if is_open else "closed"
    return PrinterState(
        "answering",
        " ".join(message for _, message in faults) or "The printer is ready.",
        tuple(dict.fromkeys(reason for reason, _ in faults)),
        drawer,
        condition.stopped,
    )
