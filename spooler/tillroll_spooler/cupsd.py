"""What the daemon asks of cupsd, through pycups. Any thread may call; they take turns."""

import os
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple
from urllib.parse import quote

import cups

from tillroll_core import scheme
from tillroll_protocol.errors import TillrollError
from tillroll_spooler import libcups
from tillroll_spooler.queue import Queue, from_cups

_EVENTS = ("printer-added", "printer-deleted", "printer-modified", "printer-state-changed")
_LEASE_SECONDS = 300
_STATE = ("printer-state", "printer-state-reasons", "printer-state-message", "device-uri")
_ACCESS = ("requesting-user-name-allowed", "requesting-user-name-denied")


class AwayError(TillrollError):
    """cupsd is not running, or has restarted."""


class Event(NamedTuple):
    queue: str
    is_reconfigured: bool  # Added, deleted or modified. Otherwise only its state changed.


class Cupsd:
    def __init__(self) -> None:
        self._turn = threading.RLock()
        self._connection: Any = None
        self._subscription: int | None = None
        self._renew_at = 0.0
        self._last_event = 0

    @contextmanager
    def _asking(self) -> Iterator[Any]:
        with self._turn:
            try:
                self._connection = self._connection or cups.Connection()
                yield self._connection
            except (RuntimeError, cups.IPPError, cups.HTTPError) as error:
                self._connection = self._subscription = None
                raise AwayError(f"CUPS does not answer: {error}.") from None

    def events(self) -> list[Event] | None:
        """Those since the last call. None: some may have been missed, so look at every queue."""
        with self._asking() as cupsd:
            if self._subscription is None:
                self._subscription = cupsd.createSubscription(
                    "/", events=list(_EVENTS), lease_duration=_LEASE_SECONDS
                )
                self._renew_at, self._last_event = time.monotonic() + _LEASE_SECONDS / 2, 0
                return None
            if time.monotonic() > self._renew_at:
                cupsd.renewSubscription(self._subscription, _LEASE_SECONDS)
                self._renew_at = time.monotonic() + _LEASE_SECONDS / 2
            # Ask for the last one again. If it has gone, cupsd has restarted or we fell behind.
            first = self._last_event or 1
            events = cupsd.getNotifications([self._subscription], [first])["events"]
            numbers = [event["notify-sequence-number"] for event in events]
            if (numbers or self._last_event) and first not in numbers:
                self.unsubscribe()
                return self.events()
            news = events[1:] if self._last_event else events
            self._last_event = max(numbers, default=0)
        return [_event(event) for event in news]

    def unsubscribe(self) -> None:
        with suppress(AwayError), self._asking() as cupsd:
            if self._subscription is not None:
                cupsd.cancelSubscription(self._subscription)
            self._subscription = None

    def names(self) -> list[str]:
        """Of the queues that use our backend."""
        with self._asking() as cupsd:
            printers = cupsd.getPrinters()
        return [name for name, facts in printers.items() if _has_our_backend(facts)]

    def queue(self, name: str) -> Queue | None:
        """None unless it exists and uses our backend."""
        with self._asking() as cupsd:
            facts = _facts(cupsd, name, ("printer-name", "device-uri", *_ACCESS))
            if not _has_our_backend(facts):
                return None
            ppd = _ppd(cupsd, name)
        queue = from_cups(facts["printer-name"], facts["device-uri"], ppd)
        allowed, denied = (tuple(facts.get(key, ())) for key in _ACCESS)
        return queue and queue._replace(allowed=allowed, denied=denied)

    def has_work(self, name: str) -> bool:
        """Whether a job is printing there, or about to. A held one may wait for days."""
        with self._asking() as cupsd:
            return _is_processing(_facts(cupsd, name, _STATE))

    def show(
        self, name: str, reasons: Collection[str], message: str, ours: Collection[str]
    ) -> bool:
        """Replace those of the queue's reasons that are `ours`. False: a job has the say now."""
        with self._asking() as cupsd:
            facts = _facts(cupsd, name, _STATE)
            if _is_processing(facts):
                return False
            shown = set(facts.get("printer-state-reasons", ())) - {"none"}
            others = shown.difference(ours)
            if not _has_our_backend(facts) or shown == others.union(reasons):
                return True
            if "paused" in others:  # The message is the administrator's reason for pausing.
                message = facts["printer-state-message"]
            libcups.set_state(name, sorted(others.union(reasons)), message)
            # Had the queue been deleted in that instant, we have just made an empty one.
            if _facts(cupsd, name, _STATE).get("device-uri") == "file:///dev/null":
                cupsd.deletePrinter(name)
        return True


def _has_our_backend(facts: dict[str, Any]) -> bool:
    return scheme.is_ours(facts.get("device-uri", ""))


def _is_processing(facts: dict[str, Any]) -> bool:
    return bool(facts.get("printer-state") == cups.IPP_PRINTER_PROCESSING)


def _event(event: dict[str, Any]) -> Event:
    return Event(event.get("printer-name", ""), event["notify-subscribed-event"] in _EVENTS[:3])


def _facts(cupsd: Any, name: str, wanted: tuple[str, ...]) -> dict[str, Any]:
    """Empty if there is no such queue."""
    try:
        return dict(cupsd.getPrinterAttributes(name, requested_attributes=list(wanted)))
    except cups.IPPError as error:
        if error.args[0] == cups.IPP_NOT_FOUND:
            return {}
        raise


def _ppd(cupsd: Any, name: str) -> bytes:
    """Not getPPD, which prefers the system's file of that name whatever CUPS_SERVER says."""
    with open(os.memfd_create("ppd"), "rb") as file:
        try:
            cupsd.getFile(f"/printers/{quote(name)}.ppd", fd=file.fileno())
        except cups.HTTPError as error:
            if error.args[0] == cups.HTTP_NOT_FOUND:  # A raw queue.
                return b""
            raise
        file.seek(0)
        return file.read()
