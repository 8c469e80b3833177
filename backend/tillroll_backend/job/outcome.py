"""The ways in which a job's delivery can end."""

from enum import Enum, auto

MAX_TRIES = 8  # Of one receipt. A weak power supply can fail at the same black bar every time.

KEEPS_FAILING = (
    f"The printer has lost the same receipt {MAX_TRIES} times. "
    "Check its power supply, its cable and the queue's model, then release the job."
)
EXPIRED = "The job waited longer than the queue's expire_seconds."


class Outcome(Enum):
    PRINTED = auto()
    UNCONFIRMED = auto()  # It was all sent, and the printer cannot say more.
    CANCELLED = auto()
    FAILED = auto()
    HELD = auto()  # Not printed, and worth keeping until someone has seen to the printer.
    PASSED_ON = auto()  # Nothing was sent, and another printer should have the job.
