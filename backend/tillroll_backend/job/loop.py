"""The I/O around a Delivery: its input, its link, the device's lease and the clock."""

import os
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from tillroll_backend.device import lease as leases
from tillroll_backend.device.key import device_key
from tillroll_backend.device.lease import Call, Lease
from tillroll_backend.device.uri import Address
from tillroll_backend.job.delivery import Delivery, Request
from tillroll_backend.job.intake import Intake
from tillroll_backend.job.phases import Phase
from tillroll_backend.printer.link import Link
from tillroll_backend.printer.record import RecordFile
from tillroll_backend.transports.base import CLOSE_SECONDS, LinkError, Transport, poll
from tillroll_backend.transports.connector import Connector
from tillroll_protocol.profile import Profile

_READ_BYTES = 64 * 1024
_RECONNECT_SECONDS = (0.05, 1.0)  # The first pause, which doubles up to the longest.
# No descriptor announces that a queue has drained or that a time is up.
_TICK_SECONDS = 0.1
_BUSY_TICK_SECONDS = 0.01  # For a second after anything has moved.


class Cancel(NamedTuple):
    """What ends a job early."""

    descriptor: int  # It becomes readable.
    parent: int | None = None  # It dies: cupsd, killed with no chance to signal us.

    def is_asked(self, readable: tuple[int, ...]) -> bool:
        return self.descriptor in readable or self.parent not in (None, os.getppid())


class Loop:
    def __init__(
        self,
        delivery: Delivery,
        intake: Intake,
        address: Address,
        profile: Profile,
        *,
        source: int,
        copies: int,
        cancel: Cancel,
    ) -> None:
        """`source` is read `copies` times."""
        self._delivery, self._intake = delivery, intake
        self._address, self._profile = address, profile
        self._source, self._copies, self._cancel = source, copies, cancel
        self._lease = Lease(address.device)
        self._holder: Call | None = None
        self._connector: Connector | None = None
        self._link: Transport | None = None
        self._connect_at = 0.0
        self._reconnect_seconds = _RECONNECT_SECONDS[0]
        self._active_at = monotonic()

    def run(self, report: Callable[[bool], None]) -> None:
        """`report` is called often, and told whether another job has the device."""
        try:
            while self._delivery.phase is not Phase.DONE:
                try:
                    self._turn()
                except LinkError as error:
                    self._lose_link(str(error))
                report(self._holder is not None)
        finally:
            if self._connector:
                self._connector.abandon()
            if self._link:
                self._link.close(0)
            if self._holder:
                self._holder.close()
            self._lease.close()

    def _turn(self) -> None:
        delivery = self._delivery
        self._serve_calls()
        delivery.step(monotonic(), self._link.queued() if self._link else 0)
        if self._link:
            self._save_record()
        if delivery.phase is Phase.DONE:
            return
        if self._link is None:
            self._reach_printer()
            self._handle_readable(tuple(poll({}, self._watched(), self._tick_seconds())))
        elif delivery.phase is Phase.CLOSING:
            self._close(self._link)
        else:
            self._exchange(self._link)

    def _reach_printer(self) -> None:
        """Get the lease, and then a link."""
        if self._holder or self._connector or monotonic() < self._connect_at:
            return
        # A device that was unplugged, or a name that DNS did not know, may have another key now.
        if self._connect_at and device_key(self._address.device) != self._lease.key:
            old, self._lease = self._lease, Lease(self._address.device)
            old.close()
        if self._lease.is_held or self._lease.take():
            self._connector = Connector(self._address.device, self._profile)
        else:
            self._holder = self._lease.call_holder(leases.WAIT)

    def _exchange(self, link: Transport) -> None:
        delivery = self._delivery
        writing = bool(delivery.outgoing)
        ready = link.wait(self._tick_seconds(), writing=writing, others=self._watched())
        if ready.readable:
            delivery.received(link.read(), monotonic())
        if ready.writable and (count := link.write(bytes(delivery.outgoing[:_READ_BYTES]))):
            self._active_at = monotonic()
            delivery.sent(count, self._active_at)
        self._handle_readable(ready.others)

    def _close(self, link: Transport) -> None:
        delivery = self._delivery
        seconds = CLOSE_SECONDS if delivery.awaits_close else 0.0
        in_good_order = link.close(seconds, [self._cancel.descriptor])
        self._link = None
        delivery.received(link.last_words, monotonic())
        delivery.closed(in_good_order)
        self._save_record()

    def _lose_link(self, why: str) -> None:
        if self._link:
            self._link.close(0)
            self._link = None
        self._delivery.disconnected(why)
        self._connect_at = monotonic() + self._reconnect_seconds
        self._reconnect_seconds = min(2 * self._reconnect_seconds, _RECONNECT_SECONDS[1])

    def _watched(self) -> list[int]:
        watched = self._lease.descriptors
        watched += [] if self._delivery.cancelled else [self._cancel.descriptor]
        spool = self._intake.spool
        watched += [] if spool.ended or spool.is_full else [self._source]
        return watched + [each.descriptor for each in (self._holder, self._connector) if each]

    def _tick_seconds(self) -> float:
        return _BUSY_TICK_SECONDS if monotonic() - self._active_at < 1 else _TICK_SECONDS

    def _handle_readable(self, readable: tuple[int, ...]) -> None:
        if self._cancel.is_asked(readable):
            self._delivery.cancel(monotonic())
        if self._source in readable:
            self._read_input()
        if self._holder and self._holder.descriptor in readable and not self._holder.listen():
            self._holder.close()
            self._holder = None
        elif self._connector and self._connector.descriptor in readable:
            connector, self._connector = self._connector, None
            self._connected(connector.result())
        if set(readable) & set(self._lease.descriptors):
            self._lease.take_calls()

    def _connected(self, link: Transport) -> None:
        self._link = link
        self._record_file = RecordFile(self._lease.key, str(self._address.device))
        self._delivery.connected(
            Link.of(link, self._address), self._record_file.record, monotonic()
        )

    def _read_input(self) -> None:
        if data := os.read(self._source, _READ_BYTES):
            self._intake.feed(data)
        elif self._copies > 1:
            self._copies -= 1
            self._intake.end_copy()
            os.lseek(self._source, 0, os.SEEK_SET)
        else:
            self._intake.end()

    def _save_record(self) -> None:
        self._record_file.save(self._delivery.record)

    def _serve_calls(self) -> None:
        delivery, lease = self._delivery, self._lease
        for call in list(lease.calls):
            match call.message:
                case (leases.STATE,) | (leases.IF_IDLE,):
                    lease.hang_up(call, *delivery.printer_state._replace(printing=True))
                case (leases.SEND, deadline, data, realtime):
                    in_time = monotonic() < deadline
                    taken = in_time and delivery.offer(Request(data, realtime))
                    if taken is not None:
                        lease.hang_up(call, "" if taken else self._why_not())

    def _why_not(self) -> str:
        now = self._delivery.printer_state
        if now.cannot_print:
            return now.message
        return "The printer is in the middle of a job, which cannot be interrupted just now."
