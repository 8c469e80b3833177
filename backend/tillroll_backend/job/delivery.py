"""Getting one job onto paper: the state machine. It has no socket and no clock.

    AWAY --link--> GREETING --ready--> SENDING --job's end--> ENDING --> CLOSING --> DONE
      ^               ^                 |   ^
      |               |                 v   |
      |               +--buffer lost-- CHECKING, RESTING
      +--link lost, from anywhere

The unit is the receipt. We send one, put a barrier behind it, and start the next when the printer
has answered. A printer that stops keeps its buffer, so then we only wait. When the link or the
buffer is lost, the spool goes back to the first receipt that was not confirmed.

A printer that cannot confirm gets all its receipts in a row, and they count as sent once the link
has closed in good order.

Whoever drives this reports events, calls `step`, saves `memory` and then sends `outgoing`, which
is refilled only when it is empty and always ends where a command does.
"""

from enum import Enum, auto
from typing import NamedTuple

from tillroll_backend.job.feeder import Feeder, Link
from tillroll_backend.job.finisher import Finisher
from tillroll_backend.job.spool import Spool
from tillroll_backend.printer import state
from tillroll_backend.printer.dialogue import Dialogue
from tillroll_backend.printer.record import LEAST_PADDING, Record, afresh, cut_off, realignment
from tillroll_backend.printer.state import PrinterState
from tillroll_protocol.profile import Profile

SILENCE_SECONDS = {"thermal": 3.0, "impact": 15.0}  # Longer than a full buffer takes to print.
STALE_SECONDS = 1.0  # Answers meant for an earlier connection come closer together than this.
DOUBT_SECONDS = 10.0  # For a barrier that an unfinished command may have swallowed.
MEMORY_SECONDS = 3.0  # For a printer to write its NV memory.
ENDING_SECONDS = 1.5
PASS_ON_SECONDS = 1.0  # Keeps a job from racing round a class whose printers are all dead.
MAX_TRIES = 8  # Of one receipt. A weak power supply can fail at the same black bar every time.

_KEEPS_FAILING = (
    f"The printer has lost the same receipt {MAX_TRIES} times. "
    "Check its power supply, its cable and the queue's model, then release the job."
)


class Phase(Enum):
    AWAY = auto()  # There is no link.
    GREETING = auto()  # Waiting for the printer to be in step, ready and empty.
    SENDING = auto()
    CHECKING = auto()  # Waiting for all that was sent to print.
    RESTING = auto()  # Leaving the printer alone while it writes its memory.
    ENDING = auto()  # Leaving the printer tidy.
    CLOSING = auto()  # The driver is to close the link.
    DONE = auto()


class Outcome(Enum):
    PRINTED = auto()
    UNCONFIRMED = auto()  # It was all sent, and the printer cannot say more.
    CANCELLED = auto()
    FAILED = auto()
    HELD = auto()  # Not printed, and worth keeping until someone has seen to the printer.
    PASSED_ON = auto()  # Nothing was sent, and another printer should have the job.


class Request(NamedTuple):
    """Something for the printer to do between two of the job's commands."""

    data: bytes
    realtime: bytes = b""  # The same, in a form that a stopped printer obeys.


class Delivery:
    def __init__(
        self,
        spool: Spool,
        finisher: Finisher,
        profile: Profile,
        now: float,
        *,
        expires_at: float = float("inf"),
        may_pass_on: bool = False,
    ) -> None:
        self._spool, self._finisher, self._profile = spool, finisher, profile
        self._expires_at = expires_at
        self._pass_on_at = now + PASS_ON_SECONDS if may_pass_on else float("inf")
        self._now = self._waiting_since = now
        self._moved_at = now  # When the printer last took data.
        self._end_by = float("inf")
        self.phase = Phase.AWAY
        self.outgoing = bytearray()
        self.outcome: Outcome | None = None
        self.failure = ""
        self.cancelled = False
        self.pages = 0  # That have printed.
        self._trouble: str | None = None  # Why there is no link.
        self._drained = True  # All that was sent has reached the printer.
        self._asked_bytes = 0  # Of questions, since the last bytes that were more than that.
        self._confirmed = self._sent = _Mark()
        self._tries = 0
        self._was_reset = False  # Once already, at the close.
        self._has_stopped = False  # During this check.
        self._leaves_torn = False  # Even if the printer takes all that `_end` sends.
        self._attach(Link(asks=False), Record())

    # Events

    def connected(self, link: Link, memory: Record, now: float) -> None:
        self._now, self._trouble = now, None
        own = self.memory  # A printer that comes back on another port brings its mess along.
        memory = memory._replace(
            padding=max(memory.padding, own.padding),
            torn=memory.torn or own.torn,
            answers_due=memory.answers_due or own.answers_due,
        )
        self._attach(link, memory)
        self.outgoing += bytes(link.lead_in) + realignment(self._profile, memory)
        self._mess = memory._replace(padding=max(memory.padding, LEAST_PADDING))
        dialogue = self._dialogue
        self.outgoing += dialogue.poll(now) + dialogue.asb_on() + dialogue.barrier(now)
        self._asked_bytes, self._moved_at = 0, now
        self._enter(Phase.GREETING)

    def disconnected(self, why: str) -> None:
        """The link could not be made, or has broken."""
        if self.outcome and not self.awaits_close:
            self._enter(Phase.DONE)
            return
        self._trouble, self.outcome = why, None
        self._rewind()
        self._enter(Phase.AWAY)

    def received(self, data: bytes, now: float) -> None:
        self._dialogue.hear(data, now)

    def sent(self, count: int, now: float) -> None:
        if len(self.outgoing) > self._asked_bytes and count:  # Taking questions proves nothing.
            self._moved_at = now
        del self.outgoing[:count]

    def closed(self, in_good_order: bool) -> None:
        dialogue = self._dialogue
        if self.awaits_close and not (in_good_order or dialogue.barrier_passed):
            if not (self._was_reset or self._mess.resets_at_close):
                self._was_reset = True
                self.disconnected("The printer dropped the link at the end of the job.")
                return
            self._mess = self._mess._replace(resets_at_close=True)
        arrived = self.awaits_close or (in_good_order and self._drained)
        if dialogue.barrier_passed and self.outcome is Outcome.UNCONFIRMED:
            self.outcome = Outcome.PRINTED  # It was only slow.
        tidy = dialogue.barrier_passed or (arrived and not dialogue.confirms)
        mess = self.memory
        if tidy or self.awaits_close:
            self._settle()
        tidy &= self._feeder.on_boundary or not self._feeder.mid_receipt
        self._mess = self._mess._replace(
            padding=0 if tidy else mess.padding, torn=self._leaves_torn if tidy else mess.torn
        )
        self._enter(Phase.DONE)

    def cancel(self, now: float) -> None:
        self.cancelled = True
        self._end_by = min(self._end_by, now + ENDING_SECONDS)
        if self.outcome is Outcome.UNCONFIRMED:
            self.outcome = Outcome.CANCELLED

    def offer(self, request: Request) -> bool | None:
        """True: it is on its way. False: it cannot be done. None: offer it again."""
        if self.phase is Phase.AWAY:
            return False if self._trouble else None
        dialogue = self._dialogue
        if dialogue.stopped and not (request.realtime and self._realtime_is_on):
            return False
        if self.outgoing or not self._feeder.on_boundary or self.outcome:
            return None
        if dialogue.stopped:  # Behind a full buffer it would wait, and act minutes from now.
            if not self._drained or (self._mess.torn and not dialogue.poll_answered):
                return None
            self.outgoing += request.realtime
        elif self.phase in (Phase.SENDING, Phase.CHECKING) and not self._is_silent:
            self.outgoing += request.data + self._feeder.spacing  # A feed changes it.
        return True if self.outgoing else None

    def step(self, now: float, queued_bytes: int) -> None:
        self._now = now
        self._drained = not (self.outgoing or queued_bytes)
        if self._dialogue.stopped or len(self.outgoing) + queued_bytes > self._asked_bytes:
            self._waiting_since = now  # The printer cannot be expected to answer yet.
        if self._drained and not (self._dialogue.confirms or self._dialogue.polls):
            self._moved_at = now  # Taking our bytes is all the life that it ever shows.
        steps = {
            Phase.GREETING: self._greeting,
            Phase.SENDING: self._sending,
            Phase.CHECKING: self._checking,
            Phase.RESTING: self._resting,
        }
        phase = None
        while self.outcome is None and self.phase is not phase:
            phase = self.phase
            self._consider_ending()
            if self.phase in steps and not self.outgoing:
                steps[self.phase]()
        if self.phase is Phase.ENDING:
            self._ending()

    # What there is to tell

    @property
    def memory(self) -> Record:
        """What the next holder of the lease must know if we were killed now."""
        dialogue, mess = self._dialogue, self._mess
        return mess._replace(
            answered=dialogue.answered,
            ignored=dialogue.ignored,
            padding=max(mess.padding, self._feeder.longest_bytes),
            answers_due=mess.answers_due or dialogue.answers_due,
        )

    @property
    def printer_state(self) -> PrinterState:
        if self._trouble:
            return state.absent(self._trouble)
        if self._is_silent:
            return state.SILENT
        untold = self.phase in (Phase.AWAY, Phase.GREETING) and not self._dialogue.condition
        return state.UNKNOWN if untold else self._dialogue.state()

    @property
    def awaits_close(self) -> bool:
        """Only an orderly close can show that the last receipts have arrived."""
        return self._sent != self._confirmed and not self.cancelled

    # The phases. Each but the last runs only while `outgoing` is empty.

    def _greeting(self) -> None:
        dialogue = self._dialogue
        if dialogue.barrier_lost(self._now):  # It was switched off: so much the emptier.
            dialogue.forget_barriers()
        if dialogue.stopped or not dialogue.all_answered(self._now - self._waiting_since):
            self._ask(dialogue.chase(self._now))
        elif not self._mess.answers_due or self._now - dialogue.heard_at >= STALE_SECONDS:
            self._mess = self._mess._replace(answers_due=False)
            self.outgoing += cut_off(self._profile) if self._mess.torn else b""
            self._enter(Phase.SENDING)

    def _sending(self) -> None:
        feeder, dialogue = self._feeder, self._dialogue
        if dialogue.stopped and feeder.on_boundary:
            self._check()  # If it is switched off meanwhile, the barrier's loss will show that.
            return
        if dialogue.stopped and dialogue.asb_works:
            return
        self.outgoing += dialogue.poll_if_due(self._now) if feeder.on_boundary else b""
        self._asked_bytes = 0
        pause = feeder.feed(self.outgoing)
        if feeder.mid_receipt or pause == "receipt":
            self._mess, self._pass_on_at = self._mess._replace(torn=True), float("inf")
        if pause == "input":
            self._moved_at = self._now  # It is the printer that waits.
        elif pause == "memory":
            self._enter(Phase.RESTING)
        elif pause != "more":
            if pause == "receipt":
                self._sent = _Mark(self._sent.receipts + 1, self._spool.position)
            self._check()

    def _checking(self) -> None:
        dialogue, feeder = self._dialogue, self._feeder
        self._has_stopped |= dialogue.stopped
        if dialogue.barrier_passed and not feeder.mid_receipt:
            self._settle()
        lost = dialogue.barrier_lost(self._now)
        overdue = self._now - self._waiting_since > DOUBT_SECONDS
        if not dialogue.confirms:
            done = dialogue.poll_answered or not dialogue.polls
        elif dialogue.may_miscount or not feeder.on_boundary:
            done = dialogue.barrier_passed or lost or overdue  # If not passed, it is unconfirmed.
        elif lost:
            self._lose_buffer()
            return
        else:
            done = dialogue.barrier_passed
            if feeder.may_have_overflowed and overdue:
                # A command that has lost bytes eats our probes, until it is filled up.
                self._ask(bytes(feeder.longest_bytes))
                self._waiting_since = self._now
        if done and not dialogue.stopped:
            if dialogue.confirms:
                dialogue.forget_barriers()
            if self._has_stopped and not self._link.flow_control:
                self.outgoing += bytes(LEAST_PADDING)  # An overflow may have torn a question.
            self._has_stopped = False
            feeder.checked()
            self._enter(Phase.SENDING)
        else:
            self._ask(dialogue.chase(self._now))

    def _resting(self) -> None:
        self._moved_at = self._now
        if self._now - self._waiting_since >= MEMORY_SECONDS:
            self._ask(self._dialogue.asb_on())  # It may have reset itself.
            self._enter(Phase.SENDING)

    def _ending(self) -> None:
        dialogue = self._dialogue
        drained = self._drained and not self.outgoing
        if self.awaits_close:
            over = drained
        elif dialogue.confirms:
            hopeless = dialogue.stopped or self._is_silent
            over = dialogue.barrier_passed or (drained and hopeless) or self._now >= self._end_by
        else:
            over = drained or self._now >= self._end_by
        if over:
            self._enter(Phase.CLOSING)

    # The ways out

    def _consider_ending(self) -> None:
        spool = self._spool
        waiting = self.phase in (Phase.AWAY, Phase.GREETING)
        unable = bool(self._trouble) or self._dialogue.stopped or self._is_silent
        unchecked = self.phase is Phase.CHECKING and self._sent != self._confirmed
        all_sent = spool.ended and self._sent.receipts == spool.receipts and not unchecked
        if self.cancelled:
            self._end(Outcome.CANCELLED)
        elif all_sent and spool.failure is not None:
            self._end(Outcome.FAILED, spool.failure)
        elif self._tries >= MAX_TRIES:
            self._end(Outcome.HELD, _KEEPS_FAILING)
        elif waiting and self._now >= self._expires_at:
            self._end(Outcome.FAILED, "The job waited longer than the queue's expire_seconds.")
        elif all_sent and not self.outgoing and (unable or not waiting):
            self._finish(unable)
        elif waiting and unable and self._now >= self._pass_on_at:
            self._end(Outcome.PASSED_ON)

    def _finish(self, unable: bool) -> None:
        """No receipt is left. Only a drawer can still make us wait, and not in a blank job."""
        finisher, stopped = self._finisher, self._dialogue.stopped and not self._trouble
        at_once = stopped and self._realtime_is_on and finisher.opens_when_stopped()
        outcome = Outcome.PRINTED if self._sent == self._confirmed else Outcome.UNCONFIRMED
        if not unable or at_once or not finisher.wants_drawer:
            self.outgoing += finisher.end(stopped=unable)
            self._end(outcome)
        elif self._spool.blank:
            self._end(Outcome.FAILED, f"The drawer was not opened. {self.printer_state.message}")

    def _end(self, outcome: Outcome, failure: str = "") -> None:
        self.outcome, self.failure = outcome, failure
        if self.phase is Phase.AWAY:
            self._enter(Phase.DONE)
            return
        feeder, dialogue = self._feeder, self._dialogue
        self._end_by = min(self._end_by, self._now + ENDING_SECONDS)
        self._leaves_torn = self._mess.torn and self.phase is Phase.GREETING
        if feeder.mid_receipt and feeder.on_boundary:
            # A stopped printer may be switched off first, so there the cut is left to the next job.
            self._leaves_torn = dialogue.stopped
            self.outgoing += afresh(self._profile)
            self.outgoing += b"" if dialogue.stopped else cut_off(self._profile)
        if feeder.on_boundary or not feeder.mid_receipt:
            self.outgoing += dialogue.asb_off() + dialogue.barrier(self._now)
        self._enter(Phase.ENDING)

    # The rest

    def _attach(self, link: Link, memory: Record) -> None:
        self._link = link
        self._mess = memory  # What `memory` does not get from the dialogue or the feeder.
        self._dialogue = Dialogue(
            self._profile, memory, self._now, asks=link.asks, xonxoff=link.xonxoff
        )
        self._feeder = Feeder(self._spool, self._finisher, self._dialogue, self._profile, link)

    def _enter(self, phase: Phase) -> None:
        self.phase, self._waiting_since = phase, self._now

    def _ask(self, question: bytes) -> None:
        self.outgoing += question
        self._asked_bytes += len(question)

    def _check(self) -> None:
        dialogue = self._dialogue
        self.outgoing += dialogue.barrier(self._now)
        self.outgoing += dialogue.poll(self._now) if dialogue.polls else b""
        self._enter(Phase.CHECKING)

    def _settle(self) -> None:
        if self._sent != self._confirmed:
            self._finisher.confirm(self._sent.receipts - self._confirmed.receipts)
            self._confirmed, self._tries = self._sent, 0
            self.pages += self._feeder.pages
        self._feeder.settle()
        self._mess = self._mess._replace(padding=LEAST_PADDING, torn=False)

    def _rewind(self) -> None:
        self._tries += self._spool.position != self._confirmed.position
        self.outgoing.clear()
        self._sent, self._spool.position = self._confirmed, self._confirmed.position
        self._end_by = self._end_by if self.cancelled else float("inf")

    def _lose_buffer(self) -> None:
        self._dialogue.forget_barriers()
        self._rewind()
        self.connected(self._link, self.memory, self._now)

    @property
    def _is_silent(self) -> bool:
        if self.phase is Phase.AWAY or self._dialogue.stopped:
            return False
        head = "thermal" if self.phase is Phase.GREETING else self._profile.head.kind
        return self._now - max(self._dialogue.heard_at, self._moved_at) > SILENCE_SECONDS[head]

    @property
    def _realtime_is_on(self) -> bool:
        """For certain, however far the printer has got."""
        inherited = self.phase is Phase.GREETING and self._mess.torn
        return not (self._feeder.switched_realtime or inherited)


class _Mark(NamedTuple):
    """The end of a receipt."""

    receipts: int = 0
    position: int = 0  # On the spool.
