"""A Delivery and an emulated printer, joined by a make-believe link under a make-believe clock."""

import functools
import itertools

from kit.profiles import GENERIC
from rig.receipts import document, found, marked
from tillroll_backend.job.delivery import Delivery
from tillroll_backend.job.finisher import Finisher, Job
from tillroll_backend.job.intake import Intake
from tillroll_backend.job.phases import Phase
from tillroll_backend.printer.link import Link
from tillroll_backend.printer.record import Record
from tillroll_core import models
from tillroll_core.settings import Settings
from tillroll_emulator.printer import Printer

_IN_FLIGHT_BYTES = 2048  # What the link holds, and loses when it breaks.
_keys = itertools.count()


class Till:
    """One printer, and what the backends that work it one after another remember of it."""

    def __init__(
        self, model="generic-80", link=None, port_survives=False, tick_seconds=0.02, **options
    ):
        self._tick_seconds = tick_seconds
        self.profile = models.load(model)
        self.printer = Printer(self.profile, **options)
        self.link = link or Link()
        self.port_survives = port_survives  # As a serial port does, when its printer loses power.
        self.record = Record()
        self.now = 0.0
        self.warnings = []
        self.reasons = set()  # All that were ever reported.
        self._in_flight = b""
        self._connection = self.delivery = None

    def start(self, data, *, raw=False, ended=True, key=None, refusal=None, limits=None, **options):
        settings = Settings(**options, explicit=frozenset(options))
        facts = Job(key or f"job-{next(_keys)}", 7, "till", "ann", settings, refusal)
        self.finisher = Finisher(facts, self.profile, self.warnings.append)
        earlier = self.finisher.progress
        self.intake = Intake(
            self.profile, framed=not raw, earlier=earlier, may_open_drawer=not refusal
        )
        self.intake.feed(data)
        if ended:
            self.intake.end()
        self._connection = None
        self.delivery = Delivery(
            self.intake.spool, self.finisher, self.profile, self.now, **(limits or {})
        )
        return self.delivery

    @property
    def has_sent_all(self):
        return not (self.delivery.outgoing or self._in_flight)

    def print(self, data, **more):
        self.start(data, **more)
        return self.finish()

    def finish(self):
        self.until(lambda: self.delivery.phase is Phase.DONE)
        return self.delivery.outcome

    def until(self, condition, seconds=300):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, (self.delivery.phase, self.delivery.printer_state)
            self.tick()

    def wait(self, seconds):
        deadline = self.now + seconds
        self.until(lambda: self.now >= deadline, seconds + 1)

    def kill(self):
        """The backend goes, and what it had in flight with it."""
        self._in_flight = b""
        self.start(b"")
        self.delivery.phase = Phase.DONE

    def tick(self):
        self.now += self._tick_seconds
        self.printer.advance(self.now)
        delivery = self.delivery
        if delivery is None or delivery.phase is Phase.DONE:
            return
        self._follow_link()
        delivery.step(self.now, len(self._in_flight))
        if self._connection is not None:
            self.record = delivery.record
            self._exchange()
        self.reasons.update(delivery.printer_state.reasons)

    def _follow_link(self):
        printer, delivery = self.printer, self.delivery
        if self._connection is None and (printer.is_linked or self.port_survives):
            self._connection = printer.link_losses
            printer.take_replies()
            delivery.connected(self.link, self.record, self.now)
        elif self._connection != printer.link_losses and not self.port_survives:
            self._connection, self._in_flight = None, b""
            delivery.disconnected("There is no link.")

    def _exchange(self):
        printer, delivery, link = self.printer, self.delivery, self.link
        room = int(min(_IN_FLIGHT_BYTES, link.bytes_per_second / 10)) - len(self._in_flight)
        count = min(len(delivery.outgoing), room)
        self._in_flight += delivery.outgoing[:count]
        delivery.sent(count, self.now)
        due = self._in_flight[
            : int(min(link.bytes_per_second * self._tick_seconds, _IN_FLIGHT_BYTES))
        ]
        taken = printer.receive(due, self.now, overflow=not link.flow_control)
        self._in_flight = self._in_flight[taken if link.flow_control else len(due) :]
        delivery.received(printer.take_replies(), self.now)
        if delivery.phase is Phase.CLOSING:
            self._close()

    def _close(self):
        """As over TCP: a close that waits hears what the printer says in two seconds."""
        printer, delivery = self.printer, self.delivery
        deadline = self.now + (2 if delivery.awaits_close else 0)
        while printer.is_working and self.now < deadline:
            self.now += self._tick_seconds
            printer.advance(self.now)
        delivery.received(printer.take_replies(), self.now)
        delivery.closed(not self._in_flight and self._connection == printer.link_losses)
        self.record, self._connection, self._in_flight = delivery.record, None, b""


@functools.cache
def receipts(model=GENERIC, count=3, rows=72):
    return [marked(models.load(model), index, rows) for index in range(count)]


def job(model=GENERIC, *size):
    return document(receipts(model, *size))


def printed(till, *size):
    return found(till.printer.receipts(), receipts(till.profile.id, *size))


def known(model=GENERIC, **more):
    """A till whose printer an earlier job has got to know."""
    till = Till(model, **more)
    till.print(document([]))
    return till


def strike(till, fault, after_bytes, seconds=None):
    till.printer.inject(fault, till.printer.received_count + after_bytes, seconds)
