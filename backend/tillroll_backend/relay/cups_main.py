"""The client queue's backend as cupsd runs it.

CUPS's own ipp backend will not do. Behind a PPD it loses a job's options and its files' types, and
it takes a job that the server has cancelled or held for completed.
"""

import os
import signal
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NoReturn

from tillroll_backend.printer import state
from tillroll_backend.relay import remote_job
from tillroll_backend.relay.remote_job import RemoteJob
from tillroll_core import cups_queue, parcels
from tillroll_core.cups_queue import CupsQueue, RefusedError, UnreachableError
from tillroll_core.scheme import RELAY_SCHEME
from tillroll_ppd import client_ppd, queue_ppd, syntax
from tillroll_ppd.cupslog import say, warn
from tillroll_protocol.errors import TillrollError

# What cupsd makes of the exit status.
_COMPLETED, _ERROR_POLICY, _HELD, _STOP_QUEUE, _CANCELLED = 0, 1, 3, 4, 5

_FIRST_SERVER_ERROR = 0x0500  # From here on, IPP's statuses blame the server and not the job.
_QUEUE_STOPPED = 5
_OFFLINE = "offline-error"
_RETRY_SECONDS = 2


class _Cancelled(BaseException):
    """cupsd has sent SIGTERM."""


def main(argv: Sequence[str], environ: Mapping[str, str] = os.environ) -> int:
    if len(argv) == 1:  # CUPS is listing devices. `tillroll add` makes these queues.
        return _COMPLETED
    queue = cups_queue.at(environ.get("DEVICE_URI", ""))
    if queue is None or len(argv) != 6:
        say(
            "ERROR",
            f"A {RELAY_SCHEME}: queue needs its server's address and PPD. "
            "Run: sudo tillroll add NAME --uri ipp://HOST/printers/QUEUE",
        )
        # cupsd would abort a job whose backend ends before its last file has started.
        while len(argv) == 6 and sys.stdin.buffer.read(1 << 16):
            pass
        return _STOP_QUEUE
    job = RemoteJob(queue, user=argv[2])
    reporter = _Reporter(queue, environ.get("PRINTER_STATE_REASONS", ""))
    signal.signal(signal.SIGTERM, _raise_cancelled)
    try:
        return _relay(job, reporter, argv, environ)
    except _Cancelled:
        try:
            job.cancel()
        except UnreachableError as error:
            warn(f"{error} The job may still print there.")
        except RefusedError:
            say("INFO", f"The job had already ended on {queue.host}.")
        return _COMPLETED
    except (TillrollError, OSError) as error:
        say("ERROR", str(error))
        return _CANCELLED
    finally:
        reporter.forget_errors()


def _raise_cancelled(*_: object) -> NoReturn:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # cupsd signals the process, and its group too.
    raise _Cancelled


def _relay(
    job: RemoteJob, reporter: "_Reporter", argv: Sequence[str], environ: Mapping[str, str]
) -> int:
    documents = parcels.read(sys.stdin.buffer)
    names = syntax.every_value(argv[5], "document-name-supplied")
    if len(names) == len(documents):  # With them, the server can say which file is broken.
        documents = [each._replace(name=name) for each, name in zip(documents, names, strict=True)]
    own_defaults = client_ppd.as_options(queue_ppd.load(environ.get("PPD", "")))
    options = own_defaults | syntax.parse(argv[5])
    while True:
        try:
            job.submit(argv[3], int(argv[4]), options, documents)
            return _follow(job, reporter)
        except UnreachableError as error:
            reporter.tell(str(error), _OFFLINE)
        except RefusedError as error:
            if error.status == cups_queue.NOT_FOUND:
                job.id = 0  # The queue is gone, or the job. Either way none of it has printed.
            elif error.status < _FIRST_SERVER_ERROR:
                with suppress(TillrollError):
                    job.cancel()
                raise TillrollError(f"{job.queue} refused the job: {error}") from None
            reporter.tell(f"Waiting for {job.queue}: {error}")
        if "CLASS" in environ and not job.id:
            return _ERROR_POLICY  # On to the next printer in the class.
        time.sleep(_RETRY_SECONDS)


def _follow(job: RemoteJob, reporter: "_Reporter") -> int:
    """Until the job has ended on the server, and then end the same way."""
    names = ("job-state", "job-printer-state-message", "job-media-sheets-completed")
    for pause in _pauses():
        time.sleep(pause)
        try:
            facts = job.facts(*names)
            reporter.mirror_server()
        except UnreachableError as error:
            reporter.tell(f"{error} It has the job.", _OFFLINE)
            continue
        except RefusedError as error:
            warn(f"Sent, but unconfirmed: {job.queue.host} no longer tells of the job. {error}")
            return _COMPLETED
        job_state = facts.number("job-state")
        if job_state == remote_job.HELD or job_state >= remote_job.STOPPED:
            break
    say("PAGE", f"total {facts.number('job-media-sheets-completed')}")
    message = facts.text("job-printer-state-message")
    if job_state == remote_job.COMPLETED:
        if message:  # Of a completed job's messages, cupsd keeps only a warning.
            warn(message)
        else:
            say("INFO", "Printed.")
        return _COMPLETED
    if job_state == remote_job.HELD:
        say("ERROR", f"{job.queue} holds the job. {message}")
        return _HELD
    with suppress(TillrollError):
        job.cancel()  # A stopped job would stay in the server's list.
    raise TillrollError(f"{job.queue} did not finish the job. {message}")


def _pauses() -> Iterator[float]:
    """Most receipts are out within a second. One that waits for paper can be asked after less."""
    seconds = 0.04
    while True:
        yield seconds
        seconds = min(seconds * 1.2, 1.0)


class _Reporter:
    """Tells the till's cupsd what has changed."""

    def __init__(self, queue: CupsQueue, earlier_reasons: str) -> None:
        self._queue = queue
        self._reasons = set(earlier_reasons.split(",")) & state.REASONS
        self._message = ""

    def mirror_server(self) -> None:
        printer = self._queue.attributes(
            "printer-state", "printer-state-message", "printer-state-reasons"
        )
        message = printer.text("printer-state-message") or f"Printing to {self._queue}."
        if printer.number("printer-state") == _QUEUE_STOPPED:
            message = f"{self._queue} is paused. There, run: sudo cupsenable {self._queue.name}"
        reasons = map(str, printer.get("printer-state-reasons", []))
        self.tell(message, *(reason for reason in reasons if reason in state.REASONS))

    def tell(self, message: str, *reasons: str) -> None:
        self._set_reasons(set(reasons))
        if message != self._message:
            say("INFO", message)
        self._message = message

    def forget_errors(self) -> None:
        """Nobody watches the server between jobs, so an error would outlast its cause."""
        self._set_reasons({reason for reason in self._reasons if not reason.endswith("-error")})

    def _set_reasons(self, now: set[str]) -> None:
        for sign, names in (("+", now - self._reasons), ("-", self._reasons - now)):
            if names:
                say("STATE", sign + ",".join(sorted(names)))
        self._reasons = now
