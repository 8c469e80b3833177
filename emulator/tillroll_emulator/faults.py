"""What can go wrong with a printer, and when."""

from enum import StrEnum
from typing import NamedTuple

from tillroll_protocol.errors import TillrollError


class Fault(StrEnum):
    PAPER_LOW = "paper-low"
    PAPER_OUT = "paper-out"
    COVER_OPEN = "cover-open"
    CUTTER_ERROR = "cutter-error"  # Without a cutter, the carriage jams.
    HOT_HEAD = "hot-head"
    OFFLINE = "offline"
    TICKET_NOT_TAKEN = "ticket-not-taken"
    DRAWER_OPEN = "drawer-open"
    LINK_DROP = "link-drop"
    POWER_LOSS = "power-loss"
    MUTE = "mute"
    SLOW = "slow"
    SILENT_OFFLINE = "silent-offline"  # DLE EOT goes unanswered while printing has stopped.
    HANG = "hang"
    # These are quirks: the printer works, but talks as some real ones do.
    REPEATED_STATUS = "repeated-status"  # Automatic status comes again and again while it is on.
    MERGED_IDS = "merged-ids"  # Of two GS ( H replies that wait to be sent, only the later is.
    STRAY_BYTES = "stray-bytes"  # A 00 comes unasked, at once and then every few seconds.
    LATE_REPLIES = "late-replies"
    NO_BARRIER = "no-barrier"  # Only real-time requests are answered, and GS ( H prints as text.
    DISPLAY_SELECTED = "display-selected"  # ESC = 2 sends all that follows to a customer display.


STOP_PRINTING = frozenset(
    {Fault.PAPER_OUT, Fault.COVER_OPEN, Fault.CUTTER_ERROR, Fault.HOT_HEAD, Fault.OFFLINE}
)
CUT_THE_LINK = frozenset({Fault.LINK_DROP, Fault.POWER_LOSS})


class Plan(NamedTuple):
    fault: Fault
    at_byte: int | None = None  # It strikes once this many bytes have arrived. None: at once.
    seconds: float | None = None  # It then passes by itself after this long.


def named(name: str) -> Fault:
    try:
        return Fault(name.strip().lower())
    except ValueError:
        raise TillrollError(f"There is no fault {name!r}. Use one of {', '.join(Fault)}.") from None


def parse(text: str) -> Plan:
    """Read NAME, NAME@BYTE, or either with +SECONDS after it."""
    rest, plus, seconds = text.partition("+")
    name, at, byte = rest.partition("@")
    fault = named(name)
    if (at and not _is_number(byte)) or (plus and not _is_number(seconds.replace(".", "", 1))):
        raise TillrollError(
            f"The fault {text!r} is not valid. Write NAME, NAME@BYTE or NAME@BYTE+SECONDS, "
            f"as in {fault}@20000+5."
        )
    return Plan(fault, int(byte) if at else None, float(seconds) if plus else None)


def _is_number(text: str) -> bool:
    return text.strip().isdecimal() and len(text) < 16


class Schedule:
    """Faults that are yet to strike, and those that will pass by themselves."""

    def __init__(self) -> None:
        self._plans: list[Plan] = []
        self._mends: dict[Fault, float] = {}

    @property
    def next_mend(self) -> float | None:
        return min(self._mends.values(), default=None)

    def add(self, plan: Plan) -> None:
        self._plans.append(plan)

    def bytes_before_next(self, count: int, at_most: int) -> int:
        return min([at_most, *((plan.at_byte or 0) - count for plan in self._plans)])

    def due(self, count: int, now: float) -> list[Fault]:
        due = [plan for plan in self._plans if (plan.at_byte or 0) <= count]
        for plan in due:
            self._plans.remove(plan)
            self.forget(plan.fault)
            if plan.seconds is not None:
                self._mends[plan.fault] = now + plan.seconds
        return [plan.fault for plan in due]

    def passed(self, now: float) -> list[Fault]:
        return [fault for fault, when in self._mends.items() if when <= now]

    def forget(self, fault: Fault) -> None:
        self._mends.pop(fault, None)
