"""The backend as cupsd runs it."""

import os
import time
from collections.abc import Mapping, Sequence
from functools import partial

from tillroll_backend.device import uri
from tillroll_backend.job.delivery import Delivery
from tillroll_backend.job.finisher import Finisher, Job
from tillroll_backend.job.intake import Intake
from tillroll_backend.job.loop import Cancel, Loop
from tillroll_backend.job.outcome import Outcome
from tillroll_backend.printer import state
from tillroll_backend.printer.dialogue import no_trace
from tillroll_backend.transports.base import poll
from tillroll_core import cupsd_conf, models, policy, signals
from tillroll_core.config import QueueRules
from tillroll_core.settings import Settings
from tillroll_ppd import job as cups_job
from tillroll_ppd.cupslog import say, warn
from tillroll_ppd.job import CupsJob
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

# What cupsd makes of the exit status.
_COMPLETED = 0
_ERROR_POLICY = 1  # In a class, on to the next printer.
_HELD = 3
_STOP_QUEUE = 4  # The job is kept.
_CANCELLED = 5


def main(
    argv: Sequence[str], environ: Mapping[str, str] = os.environ, launcher: int | None = None
) -> int:
    """A fork of the warm backend is not cupsd's child. It hears of a cancel from `launcher`."""
    if len(argv) == 1:
        return _list_devices()
    if launcher is None:
        cancel = Cancel(signals.descriptor(signals.SIGTERM), os.getppid())
    else:
        cancel = Cancel(launcher)
    try:
        # The filter has warned of the same options.
        job = cups_job.read(argv, environ, lambda _: None)
        status = _deliver(job, environ, cancel)
    except (TillrollError, OSError) as error:
        say("ERROR", str(error))
        status = _STOP_QUEUE  # Every job would meet the same, and none must be lost to it.
    is_piped = len(argv) == 6 and not os.isatty(0)
    if status != _COMPLETED and is_piped and not _skip_input(cancel):
        return _COMPLETED  # cupsd has stopped the job itself, and keeps the state that it chose.
    return status


def _skip_input(cancel: Cancel) -> bool:
    """Read to the end, and say whether that came.

    cupsd aborts a job whose backend exits with anything but 0 before the last file has started.
    After a cancel it starts no more files, and may keep the pipe open.
    """
    is_cancelled = False
    while True:
        readable = tuple(poll({}, [0] if is_cancelled else [0, cancel.descriptor], 1.0))
        if 0 in readable and not os.read(0, 1 << 16):
            return True
        if is_cancelled and not readable:
            return False
        is_cancelled |= cancel.is_asked(readable)


def _list_devices() -> int:
    from tillroll_backend.device import discovery

    for line in discovery.cups_lines():
        print(line)
    return _COMPLETED


def _deliver(job: CupsJob, environ: Mapping[str, str], cancel: Cancel) -> int:
    address = uri.parse(environ.get("DEVICE_URI", ""))
    profile = job.profile or models.load(address.model or uri.DEFAULT_MODEL)
    framed = job.profile is not None and job.file is None
    rules, refusal = policy.consult(job.queue, job.user)
    settings = job.settings if framed else _plain_settings(job, profile)
    finisher = Finisher(
        Job(_key(job), job.id, job.queue, job.user, settings, refusal), profile, warn
    )
    intake = Intake(profile, framed=framed, earlier=finisher.progress, may_open_drawer=not refusal)
    cupsd = cupsd_conf.read(environ)
    delivery = Delivery(
        intake.spool,
        finisher,
        profile,
        time.monotonic(),
        expires_at=_expiry(job, rules),
        may_pass_on="CLASS" in environ and not finisher.progress.receipts,
        trace=partial(say, "DEBUG") if cupsd.logs_debug else no_trace,
    )
    source = 0 if job.file is None else os.open(job.file, os.O_RDONLY)
    copies = 1 if job.file is None else job.settings.copies
    loop = Loop(delivery, intake, address, profile, source=source, copies=copies, cancel=cancel)
    reporter = _Reporter(delivery, cupsd.renewal_seconds)
    loop.run(reporter.report)
    status = reporter.conclude()
    # A SIGTERM may be cupsd stopping, and then the job's next run is no reprint.
    if status == _COMPLETED and not delivery.cancelled:
        finisher.finish()
    return status


def _plain_settings(job: CupsJob, profile: Profile) -> Settings:
    if job.file is None:  # Another driver's filter has run, and has seen to the options.
        return Settings().for_raw_job()
    return job.settings_for(profile, warn).for_raw_job()


def _key(job: CupsJob) -> str:
    """Job numbers come round again when CUPS is installed afresh. Run by hand, each run is new."""
    return job.attributes.get("job-uuid") or os.urandom(16).hex()


def _expiry(job: CupsJob, rules: QueueRules) -> float:
    if not rules.expire_seconds:
        return float("inf")
    # A job that has ended once has been restarted by hand, and its wait starts afresh.
    is_restarted = job.attributes.get("time-at-completed", "0") not in ("", "0")
    created = "" if is_restarted else job.attributes.get("time-at-creation", "")
    # CUPS counts whole seconds. The doubt goes to the job.
    age_seconds = max(time.time() - int(created) - 1, 0) if created.isdecimal() else 0
    return time.monotonic() + rules.expire_seconds - age_seconds


class _Reporter:
    """Tells cupsd what has changed.

    All that can pass is said as INFO: a job's message never steps down from a WARNING.
    """

    def __init__(self, delivery: Delivery, renewal_seconds: float) -> None:
        self._delivery = delivery
        self._renewal_seconds = renewal_seconds
        self._renewed_at = time.monotonic()
        self._reasons: frozenset[str] | None = None  # Unknown: earlier jobs have left theirs.
        self._message = ""
        self._pages = 0

    def report(self, is_waiting_its_turn: bool) -> None:
        now = self._delivery.printer_state
        if now.contact != "unknown":
            self._set_reasons(frozenset(now.reasons))
        if is_waiting_its_turn:
            self._inform("Waiting for another queue's job on this printer.")
        elif now.reasons or now is state.NO_INPUT:
            self._inform(now.message)
        elif self._message:
            self._inform("Printing.")
        self._renew_time_limit()
        for _ in range(self._delivery.pages - self._pages):
            say("PAGE", "1 1")
        self._pages = self._delivery.pages

    def conclude(self) -> int:
        delivery = self._delivery
        now = delivery.printer_state
        match delivery.outcome:
            case Outcome.PRINTED:
                self._inform(now.message if now.reasons or not self._pages else "Printed.")
                return _COMPLETED
            case Outcome.UNCONFIRMED:
                warn("Sent, but unconfirmed: the printer does not say whether it has printed.")
                return _COMPLETED
            case Outcome.PASSED_ON:
                self._inform(f"{now.message} Trying the next printer in the class.")
                return _ERROR_POLICY
            case Outcome.HELD:
                say("ERROR", delivery.failure)
                return _HELD
            case Outcome.FAILED:
                say("ERROR", delivery.failure)
        return _CANCELLED

    def _renew_time_limit(self) -> None:
        """cupsd cancels a job after MaxJobTime, counted from the last change of a reason.

        This reason is the only one whose change cupsd does not write to disk.
        """
        if time.monotonic() - self._renewed_at >= self._renewal_seconds:
            self._renewed_at = time.monotonic()
            say("STATE", "+connecting-to-device")
            say("STATE", "-connecting-to-device")

    def _set_reasons(self, reasons: frozenset[str]) -> None:
        if reasons == self._reasons:
            return
        gone = (state.REASONS if self._reasons is None else self._reasons) - reasons
        for sign, names in (("+", reasons), ("-", gone)):
            if names:
                say("STATE", sign + ",".join(sorted(names)))
        self._reasons = reasons

    def _inform(self, message: str) -> None:
        if message != self._message:
            self._message = message
            say("INFO", message)
