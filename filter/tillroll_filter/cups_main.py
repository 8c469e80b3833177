"""The filter as cupsd runs it."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NoReturn

from tillroll_core import config, scheme
from tillroll_filter.outputs import Framed, Place, Plain
from tillroll_filter.printout import Task
from tillroll_filter.read import foreign
from tillroll_filter.runner import Runner
from tillroll_ppd import job as cups_job
from tillroll_ppd.cupslog import say, warn
from tillroll_protocol.errors import TillrollError


def main(
    argv: Sequence[str],
    environ: Mapping[str, str] = os.environ,
    exit_with: Callable[[int], NoReturn] = os._exit,
    cancel_fds: Sequence[int] = (),
) -> NoReturn:
    framed = scheme.is_ours(environ.get("DEVICE_URI", ""))

    def leave(failure: str | None) -> NoReturn:
        if failure:
            say("ERROR", cups_job.blame(argv, failure))
        exit_with(0 if failure is None else 1)

    try:
        job = cups_job.read(argv, environ, warn)
        if scheme.is_relay(environ.get("DEVICE_URI", "")):
            _pass_on(job.file or _spool_stdin(), environ)
            leave(None)
        if job.profile is None:
            raise TillrollError("This queue's PPD is not tillroll's. Set one with `lpadmin -m`.")
        path = job.file or _spool_stdin()
        # CUPS types PCL as raw by itself, and we cannot tell that from `-o raw`.
        is_raw = job.settings.raw and not foreign.is_for_an_office_printer(path)
    except (TillrollError, OSError) as error:
        if framed:
            with suppress(BrokenPipeError):  # The backend may have met the same, and gone.
                os.write(1, Framed(Place()).begin() + Framed(Place()).give_up(str(error)))
        leave(str(error))

    settings = job.settings._replace(raw=is_raw)
    task = Task(job.profile, settings, _limits(), warn, job.queue, job.title, job.user, job.id)
    place = _place(path)
    if framed:  # Our backend counts the pages, as the printer confirms them.
        runner = Runner(task, Framed(place), leave)
    else:
        runner = Runner(task, Plain(task, place), leave, lambda: say("PAGE", "1 1"))
    runner.run(path, cancel_fds)


def _pass_on(path: str, environ: Mapping[str, str]) -> None:
    """A client queue draws nothing: the server gets each file as it came."""
    from tillroll_core import parcels
    from tillroll_ppd.generate import TYPES

    # CUPS has converted any other type for us, but still names the original.
    mime_type = environ.get("CONTENT_TYPE", "")
    mime_type = mime_type if mime_type in TYPES else "application/octet-stream"
    with open(path, "rb") as file, open(1, "wb", closefd=False) as backend:
        parcels.write(backend, parcels.Document(mime_type, file), is_last=_place(path).last)


def _limits() -> config.Limits:
    """A slip in the configuration must not cost every till its receipts."""
    try:
        return config.load().limits
    except TillrollError as error:
        warn(f"{error} Until it is mended, the default limits apply.")
        return config.Limits()


def _spool_stdin() -> str:
    from tillroll_filter.spool import keep

    with open(0, "rb", closefd=False) as stdin:
        return keep(stdin)


def _place(path: str) -> Place:
    files = cups_job.files_beside(path)
    return Place(first=path == files[0], last=path == files[-1])
