"""The backend as cupsd runs it."""

import os
import time
from collections.abc import Mapping, Sequence

from tillroll_backend.device import uri
from tillroll_backend.job.delivery import Delivery, Outcome
from tillroll_backend.job.finisher import Finisher, Job
from tillroll_backend.job.intake import Intake
from tillroll_backend.job.loop import Cancel, Loop
from tillroll_backend.printer import state
from tillroll_core import models, policy, signals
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
        return _deliver(cups_job.read(argv, environ, lambda _: None), environ, cancel)
    except (TillrollError, OSError) as error:
        say("ERROR", str(error))
        return _STOP_QUEUE  # Every job would meet the same, and none must be lost to it.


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
    intake = Intake(
        profile, framed=framed, skip_receipts=finisher.confirmed, may_open_drawer=not refusal
    )
    delivery = Delivery(
        intake.spool,
        finisher,
        profile,
        time.monotonic(),
        expires_at=_expiry(job, rules),
        may_pass_on="CLASS" in environ and not finisher.confirmed,
    )
    source = 0 if job.file is None else os.open(job.file, os.O_RDONLY)
    copies = 1 if job.file is None else job.settings.copies
    loop = Loop(delivery, intake, address, profile, source=source, copies=copies, cancel=cancel)
    reporter = _Reporter(delivery)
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
    created = job.attributes.get("time-at-creation", "")
    # CUPS counts whole seconds. The doubt goes to the job.
    age_seconds = max(time.time() - int(created) - 1, 0) if created.isdecimal() else 0
    return time.monotonic() + rules.expire_seconds - age_seconds


class _Reporter:
    """Tells cupsd what has changed.

    All that can pass is said as INFO: a job's message never steps down from a WARNING.
    """

    def __init__(self, delivery: Delivery) -> None:
        self._delivery = delivery
        self._reasons: frozenset[str] | None = None  # Unknown: earlier jobs have left theirs.
        self._message = ""
        self._pages = 0

    def report(self, is_waiting_its_turn: bool) -> None:
        now = self._delivery.printer_state
        if now.contact != "unknown":
            self._set_reasons(frozenset(now.reasons))
        if is_waiting_its_turn:
            self._inform("Waiting for another queue's job on this printer.")
        elif now.reasons or self._message:
            self._inform(now.message if now.reasons else "Printing.")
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
