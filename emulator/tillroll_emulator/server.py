"""Run a Printer in a thread, against the real clock. It sleeps until something happens."""

import os
import selectors
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from tillroll_emulator.printer import Printer

READ, WRITE = selectors.EVENT_READ, selectors.EVENT_WRITE


class Server(ABC):
    """A context manager. `printer` may be read, and given faults, from any thread."""

    uri: str

    def __init__(self, printer: Printer) -> None:
        self.printer = printer
        self.active = threading.Event()  # Set whenever anything has happened.
        self.on_job_end: Callable[[], None] | None = None  # Only TCP can tell.
        self._stopping = False
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="emulator", daemon=True)

    def __enter__(self) -> Self:
        self._open()
        self._alarm = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self.printer.on_touch = self._touched
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with self.printer.lock:
            self._stopping = True
            self._touched()
            self.printer.on_touch = None
        self._thread.join()
        os.close(self._alarm)
        self.check()

    def check(self) -> None:
        """Raise whatever has ended the thread."""
        if self._error:
            raise self._error

    @abstractmethod
    def _open(self) -> None:
        """Make the port, and set `uri`."""

    @abstractmethod
    def _close(self) -> None:
        """Take the port away."""

    @abstractmethod
    def _serve(self, now: float) -> tuple[dict[int, int], float | None]:
        """Do what can be done without blocking. Returns what to wait for, and until when."""

    def _touched(self) -> None:
        self.printer.advance(time.monotonic())
        os.eventfd_write(self._alarm, 1)

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._step()
        except Exception as error:
            self._error = error
        finally:
            self._close()
            self.active.set()

    def _step(self) -> None:
        with self.printer.lock:
            now = time.monotonic()
            self.printer.advance(now)
            waits, until = self._serve(now)
            times = [when for when in (until, self.printer.next_event) if when is not None]
        self.active.set()
        with selectors.PollSelector() as selector:
            for descriptor, events in {**waits, self._alarm: READ}.items():
                if events:
                    selector.register(descriptor, events)
            selector.select(min(min(times) - time.monotonic(), 3600) if times else None)
        with suppress(BlockingIOError):
            os.eventfd_read(self._alarm)
