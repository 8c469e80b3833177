"""Run one document as a process's whole work, under the limits on time and memory.

Python cannot interrupt pdfium, so a second thread watches the limits and the signals, and ends the
process itself. Writes are locked against it, which keeps the stream on a command boundary.
"""

import os
import resource
import select
import time
from _thread import allocate_lock, start_new_thread
from collections.abc import Callable, Sequence
from typing import NoReturn

from tillroll_core import signals
from tillroll_core.config import Limits
from tillroll_filter import job, overload
from tillroll_filter.outputs import Output
from tillroll_filter.printout import LimitError, Task
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.frames import Kind

_STDOUT = 1
_CHECK_SECONDS = 0.05
_MEMORY_SHARE = 0.7  # PDFium ends the process without a word when it meets the limit itself.


class Runner:
    def __init__(
        self,
        task: Task,
        output: Output,
        leave: Callable[[str | None], NoReturn],
        page_done: Callable[[], None] = lambda: None,
    ) -> None:
        """`leave` ends the process, from either thread, with the reason if the job failed."""
        self._task, self._output, self._leave, self._page_done = task, output, leave, page_done
        self._writing = allocate_lock()

    def run(self, path: str, cancel_fds: Sequence[int] = ()) -> NoReturn:
        """Write to standard output. A signal cancels, and so does input on `cancel_fds`."""
        limit_memory(self._task.limits.memory_mb)
        signalled = signals.descriptor(signals.SIGTERM, signals.SIGINT)
        start_new_thread(self._watch, ([signalled, *cancel_fds], time.process_time()))
        try:
            with self._writing:
                _write(self._output.begin())
            for frame in job.frames(path, self._task):
                with self._writing:
                    _write(self._output.frame(frame))
                if frame.kind is Kind.PAGE_END:
                    self._page_done()
            self._writing.acquire()
            _write(self._output.end())
        except BrokenPipeError:
            self._leave("")  # The backend has gone, and has said why.
        except Exception as error:
            self._give_up(explain(error, self._task.limits))
        self._leave(None)

    def _watch(self, cancel_fds: list[int], started: float) -> None:
        limits = self._task.limits
        # Processor time, so that waiting for a printer that is out of paper does not count.
        while time.process_time() - started < limits.seconds:
            if select.select(cancel_fds, [], [], _CHECK_SECONDS)[0]:
                self._give_up("")
            cause = overload.likely_cause()
            if cause and _data_megabytes() > _MEMORY_SHARE * limits.memory_mb:
                self._give_up(cause)
        too_slow = LimitError("The document takes too long to draw", "seconds", limits)
        self._give_up(f"{overload.likely_cause()} {too_slow}".lstrip())

    def _give_up(self, why: str) -> NoReturn:
        self._writing.acquire()
        try:
            _write(self._output.give_up(why))
        finally:
            self._leave(why)


def explain(error: Exception, limits: Limits) -> str:
    if isinstance(error, MemoryError):
        error = LimitError("The document needs more memory", "memory_mb", limits)
    if isinstance(error, TillrollError):
        return str(error)
    if isinstance(error, OSError):
        return f"Cannot print the document: {error}."
    return f"tillroll failed on this document, which is a bug: {error!r}."


def limit_memory(megabytes: int) -> None:
    _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
    wanted = megabytes << 20
    if ceiling == resource.RLIM_INFINITY or wanted < ceiling:
        resource.setrlimit(resource.RLIMIT_DATA, (wanted, ceiling))


def _data_megabytes() -> float:
    with open("/proc/self/statm", "rb") as file:
        return int(file.read().split()[5]) * resource.getpagesize() / (1 << 20)


def _write(data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(_STDOUT, rest) :]
