"""The questions put to a printer on one connection, and what its answers add up to.

It does no I/O and reads no clock: methods return the bytes to send, and are told the time. It
speaks the model's dialect, sorts what comes back, and learns which questions this printer answers.
The printer's condition is kept in polling.py, and the proof of printing in barrier.py.
"""

import math
from collections.abc import Callable

from tillroll_backend.printer import state
from tillroll_backend.printer.barrier import REPEATS, Barrier, Stage
from tillroll_backend.printer.groups import Groups
from tillroll_backend.printer.link import DATA_SHARE, Link
from tillroll_backend.printer.pauses import TOGETHER_SECONDS
from tillroll_backend.printer.polling import Polling
from tillroll_backend.printer.record import Record
from tillroll_protocol import commands, status
from tillroll_protocol.profile import Profile

DISCOVERY_SECONDS = 0.7  # For the answer to a question that this printer has never been asked.
SECOND_CHANCE_SECONDS = 0.05  # For one that it ignored before: it may only have been out of paper.
# For one that it used to answer, while it answers the other. Then it is another printer.
REPLACED_SECONDS = 15.0

Trace = Callable[[str], None]

_POLL, _ID = "DLE EOT", "GS ( H"
_MEND_TORN_QUESTION = bytes(2)


def no_trace(_line: str) -> None:
    """For a dialogue that nobody logs."""


class Dialogue:
    def __init__(
        self, profile: Profile, record: Record, link: Link, now: float, trace: Trace = no_trace
    ) -> None:
        self._profile, self._trace = profile, trace
        self._can_poll = link.asks and status.can_poll(profile)
        self._has_asb = link.asks and status.has_asb(profile)
        self._question = status.barrier_name(profile) if link.asks else None
        # An XOFF in image data mutes some printers.
        self._unmute = bytes([status.XON]) if link.xonxoff and profile.has("XON") else b""
        # A stopped printer on a line without flow control may have lost the end of the last probe.
        self._before_probe = b"" if link.flow_control else _MEND_TORN_QUESTION
        self.answered, self.ignored = record.answered, record.ignored
        if self._question and _ID in self.answered:  # Release 0.1 asked an Epson nothing else.
            self.answered |= {self._question}
        self.polling = Polling(now)
        room = math.inf if link.flow_control else self._room_for_barriers()
        self.barrier = Barrier(record.answers_due, room, now)
        self.texts: list[bytes] = []
        self.heard_at = now  # Noise does not count.
        self._byte_at = now
        self.asb_works = False
        self.has_cleared = False  # It has said that it has emptied its buffers.
        self._id = int(now * 1000)  # So that none is taken for an earlier connection's.
        self._decoder = status.Decoder(profile)
        self._poll_bytes, self._barrier_bytes = Groups(4), Groups(REPEATS)

    # What is known

    @property
    def confirms(self) -> bool:
        return self._question in self.answered and not self.barrier.is_useless

    @property
    def polls(self) -> bool:
        return self._can_poll and _POLL in self.answered

    @property
    def stopped(self) -> bool:
        return self.polling.stopped

    @property
    def is_waiting(self) -> bool:
        return self.polling.is_owed or self.barrier.owed > 0

    @property
    def has_passed(self) -> bool:
        """All that was sent before the last barrier has printed."""
        return self.barrier.stage is Stage.PASSED

    def state(self) -> state.PrinterState:
        if self.polling.condition:
            return state.answering(self._profile, self.polling.condition)
        expected = self.polls or (self.confirms and not self._can_poll)
        return state.UNKNOWN if expected else state.MUTE

    def is_greeted(self, now: float, since: float) -> bool:
        """Whether every question that this printer will answer has been. Learns which it won't.

        It could have been answering from `since` on.
        """
        waits = {}
        if self._can_poll and self.polling.answered_at == -math.inf:
            waits[_POLL] = now - since if self.barrier.is_over else 0.0
        if self._question and self.barrier.is_open:
            waits[self._question] = self.polling.ready_seconds(max(since, self.barrier.replied_at))
        for name, seconds_while_alive in waits.items():
            patience = SECOND_CHANCE_SECONDS if name in self.ignored else DISCOVERY_SECONDS
            if name in self.answered and seconds_while_alive < REPLACED_SECONDS:
                return False
            if name not in self.answered and now - since < patience:
                return False
        for name in waits:
            self._learn_ignored(name)
        self.answered -= {_ID} if self._question in waits else set()
        return True

    # What to send

    def greet(self, now: float) -> bytes:
        """Only questions that leave nothing printable on a printer that lacks them, if it can."""
        # An id spares the wait for an earlier connection's replies.
        tag = self.ask_id() if self.barrier.answers_due and _ID in self.answered else b""
        return self.poll(now) + self.asb_on() + tag + self.ask_barrier(now)

    def asb_on(self) -> bytes:
        return status.ASB_ON if self._has_asb else b""

    def asb_off(self) -> bytes:
        return status.ASB_OFF if self._has_asb else b""

    def ask_state(self, now: float) -> bytes:
        return self.poll(now) if self._can_poll else self.ask_barrier(now)

    def poll(self, now: float) -> bytes:
        if not self._can_poll:
            return b""
        if not self.polling.is_owed:
            self._poll_bytes.drop()
        self.polling.ask(now)
        self._trace("Asked DLE EOT 1 to 4.")
        return self._unmute + status.POLL

    def poll_if_due(self, now: float) -> bytes:
        wanted = self.polls or self.stopped
        return self.poll(now) if wanted and self.polling.poll_is_due(now, self.heard_at) else b""

    def ask_barrier(self, now: float) -> bytes:
        if self._question is None:
            return b""
        if not self.barrier.owed:
            self._barrier_bytes.drop()
        self.barrier.ask(now)
        self._trace(f"Asked {self._question}. Replies owed: {self.barrier.owed}.")
        return self._barrier_question()

    def ask_id(self) -> bytes:
        """A clone would print this, so it goes only to a printer that answers barriers."""
        if not (self.confirms and status.has_ids(self._profile)) or _ID in self.ignored:
            return b""
        self._id += 1
        self.barrier.ask_id()
        self._trace(f"Asked {_ID} with the id {self._id_bytes().decode()}.")
        return status.ask_id(self._id_bytes())

    def chase(self, now: float, *, is_midway: bool = False) -> bytes:
        """Whatever is due while we wait for a barrier, perhaps midway through a receipt."""
        polling = self.polling
        if self.stopped and (self.polls or self.asb_works):  # We will hear when it goes on.
            ignores_polls = polling.is_owed
            poll = self.poll_if_due(now)
            # In graphics DLE EOT may be off, and a muted printer drops the ASB frame that we await.
            # This makes it send another as soon as it runs.
            report = self.asb_on() if poll and ignores_polls else b""
            return self._recovery(now, is_midway) + poll + report
        if self.stopped:  # Only a barrier's reply can tell us that it has gone on.
            probe = self._probe(now) if self.barrier.is_open else self.ask_barrier(now)
            return probe + self.poll_if_due(now)
        return (self._probe(now) if self.confirms else b"") + self.poll_if_due(now)

    def overhear(self, name: str, data: bytes) -> None:
        """Note the questions in a raw job's piece, which ends with the command `name`."""
        if self._question and status.gets_one_byte(name, data[-1]):
            self._barrier_bytes.foreign += 1
            self.barrier.may_be_ignored = True
        if self._can_poll:
            self._poll_bytes.foreign += status.count_polls(data)

    def _probe(self, now: float) -> bytes:
        id_was_owed = self.barrier.id_owed
        is_due = self.barrier.probe_is_due(now, self.polling.changed_at)
        if id_was_owed and not self.barrier.id_owed and not self.barrier.is_over:
            self._learn_ignored(_ID)
        if not is_due:
            return b""
        self._trace(f"Asked {self._question} again. Replies owed: {self.barrier.owed}.")
        # Another program may have left a customer display selected, which answers no barrier.
        select = b"" if self.stopped else commands.select_printer(self._profile)
        return self._before_probe + select + self._barrier_question()

    def _barrier_question(self) -> bytes:
        return self._unmute + status.barrier(self._profile, REPEATS)

    def _room_for_barriers(self) -> int:
        spare_bytes = self._profile.link.buffer_bytes * (1 - DATA_SHARE)
        return max(int(spare_bytes / 16), 2)  # No probe is longer than 16 bytes.

    def _id_bytes(self) -> bytes:
        return b"%04X" % (self._id % 0x10000)

    def _recovery(self, now: float, is_midway: bool) -> bytes:
        condition = self.polling.condition
        is_due = condition is not None and self.polling.recovery_is_due(now)
        recovery = status.recovery(self._profile, condition) if condition and is_due else b""
        if recovery == status.RECOVER_AND_CLEAR and not is_midway:
            # The end of a receipt, which switches DLE EOT on again, may go with the buffer.
            return recovery + commands.realtime_on(self._profile)
        return recovery

    # What comes back

    def hear(self, data: bytes, now: float) -> None:
        """Call it also when nothing has come, so that it can give up on half a reply."""
        if now - self._byte_at > TOGETHER_SECONDS:
            self._decoder.forget_unfinished()
        if self._poll_bytes.expire(now):
            self._poll_bytes.foreign = 0
        if len(self._barrier_bytes.expire(now)) > REPEATS / 2:
            self.barrier.hear_reply(now, is_sound=False)
        if data:
            self._byte_at = now
            self._trace(f"Heard {data[:64].hex(' ')}.")
        for kind, reply in self._decoder.feed(data):
            if kind == "poll":
                reply = self._poll_bytes.add(reply[0], now)
            elif kind == "answer":
                reply = self._barrier_bytes.add(reply[0], now)
            if reply or kind == "text":
                self.heard_at = now
                self._take(kind, reply, now)

    def _take(self, kind: str, reply: bytes, now: float) -> None:
        if kind == "poll":
            self._learn_answered(_POLL)
            self.polling.hear_poll(status.from_poll(*reply), now)
        elif kind == "asb":
            self.asb_works = True
            self.polling.hear(status.from_asb(reply), now)
        elif kind == "text":
            self.texts.append(reply)
        elif kind == "cleared":
            self.has_cleared = True
        elif kind == "id" and reply == self._id_bytes():
            self._learn_answered(_ID)
            self._barrier_bytes.drop()
            self.barrier.hear_id(now)
        elif kind == "answer" and self._question:
            self._learn_answered(self._question)
            condition = status.from_barrier(self._profile, reply)
            if not (self.polls or self.asb_works) and self._question != "GS I":
                self.polling.hear(condition, now)
            # A printer that answers although it has stopped may still hold part of the receipt.
            self.barrier.hear_reply(now, is_sound=not (condition.stopped and self.stopped))

    def _learn_answered(self, name: str) -> None:
        self.answered |= {name}
        self.ignored -= {name}

    def _learn_ignored(self, name: str) -> None:
        self._trace(f"The printer does not answer {name}.")
        self.answered -= {name}
        self.ignored |= {name}
