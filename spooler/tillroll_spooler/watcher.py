"""Watch one queue's printer while it is idle. Each has a thread, so none can delay another."""

import itertools
import logging
import math
import threading
from collections.abc import Callable
from time import monotonic

from tillroll_backend.device import uri
from tillroll_backend.printer import requests, state
from tillroll_backend.printer.state import PrinterState
from tillroll_core import finishing, idle_cut
from tillroll_core.config import Config
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.cupsd import AwayError, Cupsd
from tillroll_spooler.hook import run_hook
from tillroll_spooler.queue import Queue
from tillroll_spooler.report import Report, ask, report

log = logging.getLogger(__name__)

DRAWER_LEFT_OPEN = "tillroll-drawer-open-warning"
_OUR_REASONS = state.REASONS | {DRAWER_LEFT_OPEN}
_LONGEST_BACK_OFF = 12  # In polls: a minute, by default.
_SPACING_SECONDS = 0.002  # About as long as a poll takes.
_DRY_SECONDS = 1.0  # A script that prints in a loop leaves the queue empty for less.
_CUT_RETRY_SECONDS = 5.0

_places = itertools.count()


class Watcher:
    def __init__(
        self, queue: Queue, cupsd: Cupsd, config: Callable[[], Config], count: Callable[[], int]
    ) -> None:
        """`count` gives how many queues are watched in all."""
        self.queue = queue
        self._cupsd, self._config, self._count = cupsd, config, count
        self._now = state.UNKNOWN
        self._wake = threading.Event()
        self._polled = threading.Condition()
        self._polled_at = -math.inf
        self._is_wanted = self._is_stopped = self._is_shown = False
        self._back_off = 1
        self._offset = next(_places) * _SPACING_SECONDS
        self._cut_at = self._open_since = math.inf
        threading.Thread(target=self._run, daemon=True).start()

    # For other threads.

    @property
    def report(self) -> Report:
        return report(self.queue, self._now)

    def stop(self) -> None:
        self._is_stopped = True
        self._wake.set()

    def queue_changed(self) -> None:
        """A job has come or gone, say: what CUPS shows may no longer be what we set."""
        self._is_shown, self._back_off = False, 1
        if self._cut_at < math.inf:
            self._cut_at = monotonic() + _DRY_SECONDS
        self._wake.set()

    def cut_is_owed(self) -> None:
        if self._cut_at == math.inf:
            self._cut_at = monotonic() + _DRY_SECONDS
            self._wake.set()

    def poll_now(self) -> None:
        self._is_wanted = True
        self._wake.set()

    def await_poll(self, begun_after: float, deadline: float) -> None:
        with self._polled:
            self._polled.wait_for(lambda: self._polled_at >= begun_after, deadline - monotonic())

    # Its own thread.

    def _run(self) -> None:
        while not self._is_stopped:
            poll_at = self._next_poll()
            if self._is_wanted or monotonic() >= poll_at:
                self._guarded(self._poll)
            elif monotonic() >= self._cut_at:
                self._guarded(self._cut)
            else:
                self._wake.wait(min(min(poll_at, self._cut_at) - monotonic(), 3600))
                self._wake.clear()

    def _next_poll(self) -> float:
        """Printers are polled one close after another.

        Far apart, each poll finds the processor's caches cold and costs four times as much. All at
        once, their threads fight over the interpreter.
        """
        interval = self._config().daemon.seconds_between_polls(self._count())
        if not interval or self._polled_at == -math.inf:
            return -math.inf if interval else math.inf
        turn = math.floor((self._polled_at - self._offset) / interval + 0.01) + self._back_off
        return turn * interval + self._offset

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except (AwayError, requests.PrintingError):
            return  # Both pass, and the work comes round again.
        except TillrollError as error:
            log.warning("%s: %s", self.queue.name, error)
        except Exception:
            log.exception("%s: watching failed", self.queue.name)

    def _poll(self) -> None:
        self._is_wanted = False
        before, begun = self._now, monotonic()
        try:
            if (now := ask(self.queue)).contact != "unknown":
                self._now = self._with_drawer_warning(now)
        finally:
            with self._polled:
                self._polled_at = begun
                self._polled.notify_all()
        if now.contact == "unknown" or self._is_stopped:
            return
        is_quiet = now.contact != "answering" and not now.printing
        self._back_off = min(self._back_off * 2, _LONGEST_BACK_OFF) if is_quiet else 1
        is_news = _is_news(before, self._now)
        self._is_shown &= not is_news
        try:
            self._show()
        finally:
            if is_news:
                self._announce()

    def _with_drawer_warning(self, now: PrinterState) -> PrinterState:
        self._open_since = min(self._open_since, monotonic()) if now.drawer == "open" else math.inf
        limit = self._config().rules(self.queue.name).drawer_open_warning_seconds
        if not limit or monotonic() - self._open_since < limit:
            return now
        rest = f"{now.message} " if now.reasons else ""
        return now._replace(
            reasons=(*now.reasons, DRAWER_LEFT_OPEN),
            message=f"{rest}The cash drawer has been left open.",
        )

    def _show(self) -> None:
        now = self._now
        if self._is_shown or now.printing:
            return
        self._is_shown = True  # A refusal is logged once, not at every poll.
        message = now.message if now.reasons else ""
        if not self._cupsd.show(self.queue.name, now.reasons, message, _OUR_REASONS):
            self._is_shown = False

    def _announce(self) -> None:
        now = self.report
        log.log(logging.WARNING if now.reasons else logging.INFO, "%s: %s", now.queue, now.message)
        if hook := self._config().daemon.hook:
            run_hook(hook, now._asdict() | {"reasons": ",".join(now.reasons)})

    def _cut(self) -> None:
        queue = self.queue
        self._cut_at = monotonic() + _CUT_RETRY_SECONDS
        settings = idle_cut.owed(queue.name, queue.settings)
        if settings and not self._cupsd.has_work(queue.name):
            cut = finishing.end_of_receipt(queue.profile, settings)
            requests.send(uri.parse(queue.uri), queue.profile, cut, only_if_idle=True)
            idle_cut.settle(queue.name)
        self._cut_at = math.inf


def _is_news(before: PrinterState, now: PrinterState) -> bool:
    if before.contact == "unknown":  # The first poll.
        return bool(now.reasons)
    return (before.reasons, before.drawer) != (now.reasons, now.drawer)
