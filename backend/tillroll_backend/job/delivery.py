"""Getting one job onto paper. It has no socket and no clock.

The unit is the receipt. We send one, put a barrier behind it, and start the next when the printer
has answered. A printer that stops keeps its buffer, so then we only wait. When the link or the
buffer is lost, we go back to the first receipt that was not confirmed. A printer that cannot
confirm gets all its receipts in a row, and they count as sent once the link has closed in good
order.

Three small machines hold the state, each with its transitions in a table:

- phases.py: what we are doing on the link, and each wait's deadline and reason;
- receipts.py: which receipts are sent or confirmed, and what hangs out of the printer;
- printer/barrier.py: the questions that are owed an answer.

This file turns what happens into their events. Whoever drives it reports what the link does, calls
`step`, saves `record` and then sends `outgoing`, which is refilled only when it is empty and always
ends where a command does.
"""

import math
from typing import NamedTuple

from tillroll_backend.job import receipts
from tillroll_backend.job.clock import Clock
from tillroll_backend.job.feeder import Feeder
from tillroll_backend.job.finisher import Finisher
from tillroll_backend.job.outcome import EXPIRED, KEEPS_FAILING, MAX_TRIES, Outcome
from tillroll_backend.job.phases import (
    SLOW_SECONDS,
    STALL_SECONDS,
    TRANSITIONS,
    WAITS,
    Event,
    Phase,
)
from tillroll_backend.job.receipts import Paper, Receipts
from tillroll_backend.job.spool import Spool
from tillroll_backend.printer import cleanup, state
from tillroll_backend.printer.barrier import Stage
from tillroll_backend.printer.cleanup import LEAST_PADDING
from tillroll_backend.printer.dialogue import Dialogue, Trace, no_trace
from tillroll_backend.printer.link import Link
from tillroll_backend.printer.record import Record
from tillroll_backend.printer.state import PrinterState
from tillroll_protocol import commands
from tillroll_protocol.profile import Profile

SILENCE_SECONDS = {"thermal": 3.0, "impact": 15.0}  # Longer than a full buffer takes to print.
SWALLOWED_SECONDS = 10.0  # For a barrier that an unfinished command may have taken as its data.
PASS_ON_SECONDS = 1.0  # Keeps a job from racing round a class whose printers are all dead.


class Request(NamedTuple):
    """Something for the printer to do between two of the job's commands."""

    data: bytes
    realtime: bytes = b""  # The same, in a form that a stopped printer obeys.


class Delivery:
    # These last for one connection.
    _link: Link
    _dialogue: Dialogue
    _feeder: Feeder
    _record: Record  # As it was found. Its padding, paper and resets_at_close are kept current.

    def __init__(
        self,
        spool: Spool,
        finisher: Finisher,
        profile: Profile,
        now: float,
        *,
        expires_at: float = math.inf,
        may_pass_on: bool = False,
        trace: Trace = no_trace,
    ) -> None:
        self._spool, self._finisher, self._profile, self._trace = spool, finisher, profile, trace
        self._clock = Clock(now, expires_at, now + PASS_ON_SECONDS if may_pass_on else math.inf)
        self.phase = Phase.AWAY
        self._receipts = Receipts(spool)
        self.outgoing = bytearray()
        self.outcome: Outcome | None = None
        self.failure = ""
        self._absence: str | None = None  # Why there is no link.
        self._drained = True  # All that was sent has reached the printer.
        self._question_bytes = 0  # Sent since the last bytes that were more than a question.
        self._was_reset = False  # The printer has dropped the link at the close once already.
        self._attach(Link(asks=False), Record())

    # What the link does, and what is asked of us

    def connected(self, link: Link, record: Record, now: float) -> None:
        self._clock.now, self._absence = now, None
        self._greet(link, record.with_leftovers_of(self.record), Event.LINK_MADE)

    def disconnected(self, why: str) -> None:
        """The link could not be made, or has broken."""
        if self.outcome and not self.awaits_close:
            self._move(Event.JOB_OVER)
            return
        self._absence, self.outcome = why, None
        self._rewind()
        self._move(Event.LINK_LOST)

    def received(self, data: bytes, now: float) -> None:
        self._dialogue.hear(data, now)

    def sent(self, count: int, now: float) -> None:
        if count and len(self.outgoing) > self._question_bytes:  # Taking questions proves nothing.
            self._clock.moved_at = now
        del self.outgoing[:count]

    def closed(self, in_good_order: bool) -> None:
        passed = self._dialogue.has_passed
        if self.awaits_close and not (in_good_order or passed):
            if not (self._was_reset or self._record.resets_at_close):
                self._was_reset = True
                self.disconnected("The printer dropped the link at the end of the job.")
                return
            self._record = self._record._replace(resets_at_close=True)
        if passed and self.outcome is Outcome.UNCONFIRMED and not self._receipts.in_doubt:
            self.outcome = Outcome.PRINTED  # It was only slow.
        taken = self.awaits_close or (in_good_order and self._drained)
        is_in_step = passed or (taken and not self._dialogue.confirms)
        padding = 0 if is_in_step and self._can_speak else self.record.padding
        if is_in_step or self.awaits_close:
            self._settle()
        self._record = self._record._replace(padding=padding)
        self._move(Event.JOB_OVER)

    def cancel(self, now: float) -> None:
        self._clock.cancelled_at = min(self._clock.cancelled_at, now)
        if self.outcome is Outcome.UNCONFIRMED:
            self.outcome = Outcome.CANCELLED

    def offer(self, request: Request) -> bool | None:
        """True: it is on its way. False: it cannot be done. None: offer it again."""
        if self.phase is Phase.AWAY:
            return False if self._absence else None
        dialogue = self._dialogue
        if dialogue.stopped and not (request.realtime and self._realtime_is_on):
            return False
        if self.outgoing or not self._feeder.on_boundary or self.outcome:
            return None
        if dialogue.stopped:  # Behind a full buffer it would wait, and act minutes from now.
            may_be_full = self._receipts.paper is not Paper.CLEAR and dialogue.polling.is_owed
            if not self._drained or may_be_full:
                return None
            self.outgoing += request.realtime
        elif self.phase in (Phase.SENDING, Phase.CHECKING) and not self._is_silent:
            self.outgoing += request.data + self._feeder.spacing  # A feed changes it.
        return True if self.outgoing else None

    def step(self, now: float, queued_bytes: int) -> None:
        """`queued_bytes` have left `outgoing`, and may not have reached the printer yet."""
        clock, dialogue = self._clock, self._dialogue
        clock.now = now
        dialogue.hear(b"", now)
        self._drained = not (self.outgoing or queued_bytes)
        if dialogue.stopped or len(self.outgoing) + queued_bytes > self._question_bytes:
            clock.excused_at = now
        owes_answer = dialogue.is_waiting and (dialogue.confirms or dialogue.polls)
        if (self._drained and not owes_answer) or self._awaits_input or self.phase is Phase.RESTING:
            clock.unasked_at = now
        phase = None
        while self.phase is not phase:
            phase = self.phase
            if self.outcome is None:
                self._consider_ending()
            match self.phase:
                case Phase.ENDING:
                    self._ending()
                case _ if self.outgoing:
                    pass
                case Phase.GREETING:
                    self._greeting()
                case Phase.SENDING:
                    self._sending()
                case Phase.CHECKING:
                    self._checking()
                case Phase.RESTING:
                    self._resting()

    # What there is to tell

    @property
    def cancelled(self) -> bool:
        return self._clock.cancelled_at < math.inf

    @property
    def pages(self) -> int:
        """That have printed."""
        return self._receipts.settled.pages

    @property
    def awaits_close(self) -> bool:
        """Only an orderly close can show that the last receipts have arrived."""
        return self._receipts.any_unsettled and not self.cancelled

    @property
    def record(self) -> Record:
        """What the next holder of the lease must know if we were killed now."""
        dialogue, record = self._dialogue, self._record
        return record._replace(
            answered=dialogue.answered,
            ignored=dialogue.ignored,
            padding=max(record.padding, self._feeder.longest_bytes),
            torn=None if self._receipts.paper is Paper.CLEAR else record.torn,
            answers_due=dialogue.barrier.answers_due,
        )

    @property
    def printer_state(self) -> PrinterState:
        """Whenever the job is not moving, this says why."""
        if self._absence:
            return state.absent(self._absence)
        if self._is_silent:
            return state.SILENT
        dialogue, clock = self._dialogue, self._clock
        moved_at = max(clock.entered_at, clock.moved_at, dialogue.polling.changed_at)
        stalled_seconds = 0.0 if dialogue.stopped else clock.now - moved_at
        if self.phase in WAITS and stalled_seconds > STALL_SECONDS:
            return state.NO_INPUT if self._awaits_input else WAITS[self.phase].reason
        if self.phase in (Phase.GREETING, Phase.CHECKING) and stalled_seconds > SLOW_SECONDS:
            return state.catching_up(dialogue.state())
        untold = self.phase in (Phase.AWAY, Phase.GREETING) and not dialogue.polling.condition
        return state.UNKNOWN if untold else dialogue.state()

    # The phases. Each but the last runs only while `outgoing` is empty.

    def _greeting(self) -> None:
        dialogue, now = self._dialogue, self._clock.now
        if dialogue.stopped or not dialogue.is_greeted(now, self._clock.waiting_since):
            self._ask(dialogue.chase(now))
            return
        self._move(Event.WAIT_OVER)
        if self._receipts.paper is Paper.TORN:
            self._cut_off()
            if not self._link.flow_control:  # The feed may be a buffer full of blank rows.
                self._check()

    def _sending(self) -> None:
        feeder, dialogue, now = self._feeder, self._dialogue, self._clock.now
        if dialogue.stopped and feeder.on_boundary:
            self._check()  # If it is switched off meanwhile, the barrier's loss will show that.
            return
        if dialogue.stopped and dialogue.asb_works:
            return  # We cannot ask in the middle of a command, but will be told when it goes on.
        self._ask(dialogue.poll_if_due(now) if feeder.on_boundary else b"")
        if feeder.is_dry:
            return
        self._question_bytes, self._clock.pass_on_at = 0, math.inf
        self._record = self._record._replace(torn=self._finisher.paper_kind)
        dialogue.barrier.data_sent()
        match feeder.feed(self.outgoing):
            case "memory":
                self._move(Event.NV_WRITE)
            case "window" | "receipt":
                self._check()

    def _checking(self) -> None:
        dialogue, clock = self._dialogue, self._clock
        barrier = dialogue.barrier
        may_be_missed = barrier.may_be_ignored or not self._feeder.on_boundary
        overdue = clock.waited_seconds > SWALLOWED_SECONDS
        ready_seconds = dialogue.polling.ready_seconds(self._clock.waiting_since)
        lost = barrier.stage is Stage.LOST or ready_seconds > WAITS[self.phase].deadline_seconds
        is_midway = self._receipts.paper is Paper.PARTIAL
        if dialogue.has_passed and not is_midway:
            self._settle()

        if not dialogue.confirms:
            # In the middle of a receipt DLE EOT may be switched off, and then no answer comes.
            is_over = is_midway or not (dialogue.polls and dialogue.polling.is_owed)
        elif barrier.stage is Stage.IDLE:  # It has only just shown that it can confirm.
            self.outgoing += dialogue.ask_barrier(clock.now)
            return
        elif may_be_missed:
            is_over = barrier.is_over or overdue
            self._receipts.in_doubt |= lost
        elif lost:
            self._rewind()
            self._greet(self._link, self.record, Event.BUFFER_LOST)
            return
        else:
            is_over = barrier.is_over
            if self._feeder.may_have_overflowed and overdue:
                # A command that has lost bytes eats our probes, until it is filled up.
                self._ask(bytes(self._feeder.longest_bytes))
                clock.excused_at = clock.now

        if dialogue.stopped or not is_over:
            self._ask(dialogue.chase(clock.now, is_midway=is_midway))
            return
        if dialogue.polling.changed_at > clock.entered_at and not self._link.flow_control:
            self.outgoing += bytes(LEAST_PADDING)  # It stopped, and may have lost half a question.
        self._feeder.checked()
        self._receipts.note(receipts.Event.CHECKED)
        self._move(Event.WAIT_OVER)

    def _resting(self) -> None:
        if self._clock.waited_seconds >= WAITS[self.phase].deadline_seconds:
            self._ask(self._dialogue.asb_on())  # It may have reset itself.
            self._move(Event.WAIT_OVER)

    def _ending(self) -> None:
        dialogue, clock = self._dialogue, self._clock
        drained = self._drained and not self.outgoing
        waited_seconds = clock.now - min(clock.entered_at, clock.cancelled_at)
        overdue = waited_seconds >= WAITS[self.phase].deadline_seconds
        if self.awaits_close:
            is_over = drained
        elif dialogue.confirms:
            hopeless = dialogue.stopped or self._is_silent
            is_over = dialogue.has_passed or (drained and hopeless) or overdue
        else:
            is_over = drained or overdue
        if is_over:
            self._move(Event.WAIT_OVER)

    # The ways out

    def _consider_ending(self) -> None:
        clock, all_sent = self._clock, self._receipts.all_sent
        waiting = self.phase in (Phase.AWAY, Phase.GREETING)
        unable = bool(self._absence) or self._dialogue.stopped or self._is_silent
        if self.phase is Phase.CLEARING:
            self._clearing()
        elif self.cancelled and self._can_clear:
            self.outgoing += commands.CLEAR_BUFFERS
            self._move(Event.CLEAR_SENT)
        elif self.cancelled:
            self._end(Outcome.CANCELLED)
        elif all_sent and self._spool.failure is not None:
            self._end(Outcome.FAILED, self._spool.failure)
        elif self._receipts.tries >= MAX_TRIES:
            self._end(Outcome.HELD, KEEPS_FAILING)
        elif waiting and clock.now >= clock.expires_at:
            self._end(Outcome.FAILED, EXPIRED)
        elif all_sent and not self.outgoing and (unable or not waiting):
            self._finish(unable)
        elif waiting and unable and clock.now >= clock.pass_on_at:
            self._end(Outcome.PASSED_ON)

    def _clearing(self) -> None:
        """The printer must be sent nothing until it has replied."""
        if self._dialogue.has_cleared:  # Our barriers have gone with the rest.
            self._rewind()
            self._attach(self._link, self.record._replace(answers_due=0))
            self.outgoing += cleanup.reset(self._profile)
            self._cut_off()
            self._end(Outcome.CANCELLED)
        elif self._clock.now - self._clock.entered_at >= WAITS[self.phase].deadline_seconds:
            self.outcome = Outcome.CANCELLED  # The next job tidies up.
            self._move(Event.JOB_OVER)

    def _finish(self, unable: bool) -> None:
        """No receipt is left. Only a drawer can still make us wait, and not in a blank job."""
        finisher, stopped = self._finisher, self._dialogue.stopped and not self._absence
        at_once = stopped and self._realtime_is_on and finisher.opens_when_stopped()
        proven = not (self._receipts.any_unsettled or self._receipts.in_doubt)
        if not unable or at_once or not finisher.wants_drawer:
            self.outgoing += finisher.end(stopped=unable)
            self._end(Outcome.PRINTED if proven else Outcome.UNCONFIRMED)
        elif self._spool.blank:
            self._end(Outcome.FAILED, f"The drawer was not opened. {self.printer_state.message}")

    def _end(self, outcome: Outcome, failure: str = "") -> None:
        self.outcome, self.failure = outcome, failure
        dialogue = self._dialogue
        if self.phase is not Phase.AWAY and self._can_speak:
            if self._receipts.paper is Paper.PARTIAL:
                self.outgoing += cleanup.reset(self._profile)
                # A stopped printer may be switched off first, so there the next job cuts.
                if not dialogue.stopped:
                    self._cut_off()
            self.outgoing += dialogue.asb_off() + dialogue.ask_barrier(self._clock.now)
        self._move(Event.JOB_OVER)

    # The steps that several of those share

    def _move(self, event: Event) -> None:
        self.phase, self._clock.entered_at = TRANSITIONS[self.phase][event], self._clock.now
        self._trace(f"{event.name}: now {self.phase.name}.")

    def _attach(self, link: Link, record: Record) -> None:
        self._link, self._record = link, record
        self._dialogue = Dialogue(self._profile, record, link, self._clock.now, self._trace)
        self._feeder = Feeder(
            self._spool, self._receipts, self._finisher, self._dialogue, self._profile, link
        )

    def _greet(self, link: Link, record: Record, event: Event) -> None:
        self._attach(link, record._replace(padding=max(record.padding, LEAST_PADDING)))
        if record.torn:
            self._receipts.note(receipts.Event.FOUND_TORN)
        self.outgoing += bytes(link.lead_in) + cleanup.realign(self._profile, record.padding)
        self.outgoing += self._dialogue.greet(self._clock.now)
        self._question_bytes, self._clock.moved_at = 0, self._clock.now
        self._move(event)

    def _ask(self, question: bytes) -> None:
        self.outgoing += question
        self._question_bytes += len(question)

    def _check(self) -> None:
        dialogue, now = self._dialogue, self._clock.now
        self.outgoing += dialogue.ask_barrier(now) if dialogue.confirms else b""
        self.outgoing += dialogue.poll(now) if dialogue.polls else b""
        self._move(Event.PROOF_NEEDED)

    def _cut_off(self) -> None:
        self.outgoing += cleanup.cut_off(self._profile, self._record.torn or "Roll")
        self._receipts.note(receipts.Event.CUT_SENT)

    def _settle(self) -> None:
        if self._receipts.any_unsettled:
            self._receipts.settle()
            self._finisher.confirm(self._receipts.settled.progress)
        self._receipts.note(receipts.Event.ARRIVED)
        self._feeder.settle()
        self._record = self._record._replace(padding=LEAST_PADDING)

    def _rewind(self) -> None:
        self.outgoing.clear()
        self._receipts.rewind()

    @property
    def _awaits_input(self) -> bool:
        return self.phase is Phase.SENDING and self._feeder.is_dry and self._drained

    @property
    def _can_speak(self) -> bool:
        """Whether a command of ours would be read as one."""
        return self._feeder.on_boundary or self._receipts.paper is not Paper.PARTIAL

    @property
    def _can_clear(self) -> bool:
        """Only a printer that confirms is known to hold nothing of an earlier job."""
        is_printing = Event.CLEAR_SENT in TRANSITIONS[self.phase]
        is_held = self._receipts.paper in (Paper.PARTIAL, Paper.WHOLE) and self._dialogue.confirms
        is_able = self._profile.realtime.clears_on_cancel and self._feeder.on_boundary
        return is_able and is_printing and is_held

    @property
    def _is_silent(self) -> bool:
        dialogue, clock = self._dialogue, self._clock
        if self.phase is Phase.AWAY or dialogue.stopped:
            return False
        head = "thermal" if self.phase is Phase.GREETING else self._profile.head.kind
        alive_at = max(dialogue.heard_at, clock.moved_at, clock.unasked_at)
        return clock.now - alive_at > SILENCE_SECONDS[head]

    @property
    def _realtime_is_on(self) -> bool:
        """For certain, however far the printer has got."""
        return not (self._feeder.switched_realtime or self._receipts.paper is Paper.TORN)
