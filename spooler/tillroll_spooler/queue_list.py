"""Keep a watcher for each of our queues, as CUPS's events say that they come and go."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import NoReturn

from tillroll_core import idle_cut
from tillroll_core.config import Config
from tillroll_core.names import folded
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.cupsd import AwayError, Cupsd
from tillroll_spooler.watcher import Watcher

log = logging.getLogger(__name__)

_EVENT_SECONDS = 1.0  # cupsd has no way to push its events to us.
_FRESHEN_SECONDS = 2.0


class QueueList:
    def __init__(self, cupsd: Cupsd, config: Callable[[], Config]) -> None:
        self._cupsd, self._config = cupsd, config
        self._watchers: dict[str, Watcher] = {}  # By folded name.
        self._wake = threading.Event()
        self._followed = threading.Condition()
        self._followed_at = 0.0  # When the last round that has ended began.
        self._is_away = False
        self._is_stale = True

    def watchers(self) -> list[Watcher]:
        return [watcher for _, watcher in sorted(self._watchers.copy().items())]

    def find(self, name: str) -> Watcher | None:
        return self._watchers.get(folded(name))

    def read_again(self) -> None:
        self._is_stale = True

    def freshen(self) -> None:
        """Catch up with a change made just now, but do not wait long for a cupsd that hangs."""
        asked = monotonic()
        self._wake.set()
        with self._followed:
            self._followed.wait_for(lambda: self._followed_at >= asked, _FRESHEN_SECONDS)

    def follow(self) -> NoReturn:
        """While CUPS is away, the queues stay as we last knew them."""
        while True:
            self._wake.clear()
            begun = monotonic()
            try:
                self._catch_up()
            except AwayError as error:
                if not self._is_away:
                    log.warning("%s Waiting for it.", error)
                self._is_away = self._is_stale = True
            except Exception:
                log.exception("Following CUPS failed")
            with self._followed:
                self._followed_at = begun
                self._followed.notify_all()
            self._wake.wait(_EVENT_SECONDS)

    def _catch_up(self) -> None:
        events = self._cupsd.events()
        if events is None or self._is_stale:
            changed = reconfigured = {*map(folded, self._cupsd.names()), *self._watchers}
        else:
            changed = {folded(event.queue) for event in events}
            reconfigured = {folded(event.queue) for event in events if event.is_reconfigured}
        for name in reconfigured:
            self._load(name)
        for name in changed & self._watchers.keys():
            self._watchers[name].queue_changed()
        for name in idle_cut.owing() & self._watchers.keys():
            self._watchers[name].cut_is_owed()
        self._is_away = self._is_stale = False

    def _load(self, name: str) -> None:
        try:
            queue = self._cupsd.queue(name)
        except AwayError:
            raise
        except TillrollError as error:
            log.warning("%s: %s", name, error)
            queue = None
        watcher = self._watchers.get(name)
        if watcher and queue and watcher.queue.uri == queue.uri:
            watcher.queue = queue
            return
        if watcher:
            self._watchers.pop(name).stop()
            idle_cut.settle(name)
        if queue:
            count = partial(len, self._watchers)
            self._watchers[name] = Watcher(queue, self._cupsd, self._config, count)
