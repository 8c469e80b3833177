"""The daemon's life: start its parts, reload on SIGHUP, stop on SIGTERM."""

import fcntl
import logging
import os
import resource
import threading
import time
from functools import partial
from typing import Protocol

from tillroll_core import config, paths, signals
from tillroll_core.config import Config
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.answers import answer
from tillroll_spooler.cupsd import Cupsd
from tillroll_spooler.queue_list import QueueList
from tillroll_spooler.server import Server
from tillroll_spooler.warm.supervisor import Supervisor

log = logging.getLogger(__name__)

_FAREWELL_SECONDS = 1.0  # If cupsd hangs, our subscription is left to expire.


class Part(Protocol):
    def stop(self) -> None: ...


class Daemon:
    def __init__(self) -> None:
        self._config = config.load()
        self._cupsd = Cupsd()
        self._queue_list = QueueList(self._cupsd, lambda: self._config)
        self._metrics: Part | None = None
        self._supervisors: list[Supervisor] = []

    def run(self) -> None:
        _become_the_only_one()
        _allow_many_descriptors()
        signalled = signals.descriptor(signals.SIGHUP, signals.SIGINT, signals.SIGTERM)
        self._apply(self._config)
        server = Server(partial(answer, self._queue_list))
        threading.Thread(target=self._queue_list.follow, daemon=True).start()
        log.info("Listening on %s.", paths.daemon_socket())
        while os.read(signalled, 1)[0] == signals.SIGHUP:
            self._reload()
        for part in (server, self._metrics, *self._supervisors):
            if part:
                part.stop()
        farewell = threading.Thread(target=self._cupsd.unsubscribe, daemon=True)
        farewell.start()
        farewell.join(_FAREWELL_SECONDS)

    def _reload(self) -> None:
        try:
            self._apply(config.load())
        except TillrollError as error:
            log.error("Not reloaded: %s", error)
        else:
            self._queue_list.read_again()  # Profiles may have changed too.
            log.info("Reloaded.")

    def _apply(self, new: Config) -> None:
        settings = new.daemon
        if self._metrics:
            self._metrics.stop()
            self._metrics = None
        if settings.metrics_port:
            from tillroll_spooler.metrics import Metrics

            self._metrics = Metrics(
                settings.metrics_address,
                settings.metrics_port,
                lambda: [watcher.report for watcher in self._queue_list.watchers()],
            )
        while self._supervisors and not settings.keep_warm:
            self._supervisors.pop().stop()
        if settings.keep_warm and not self._supervisors:
            self._supervisors = [Supervisor("renderer"), Supervisor("backend")]
        self._config = new


def _become_the_only_one() -> None:
    """The lock lasts as long as the process. It also tells backends that a daemon runs."""
    try:
        paths.make_folder(paths.run_folder())
        lock = os.open(paths.daemon_lock(), os.O_CREAT | os.O_RDWR, 0o600)
    except PermissionError:
        raise TillrollError(
            f"No permission to use {paths.run_folder()}. Run the daemon as root, or set "
            "TILLROLL_HOME."
        ) from None
    for _ in range(20):  # A backend that looks for the daemon holds the lock for an instant.
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.01)
    raise TillrollError(f"Another tillroll daemon is running in {paths.run_folder()}.")


def _allow_many_descriptors() -> None:
    """Each poll takes a few, and hundreds of printers may hang at once."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
