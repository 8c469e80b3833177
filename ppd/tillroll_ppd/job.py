"""What cupsd tells a filter or a backend: its arguments, its environment and the queue's PPD."""

import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from tillroll_core import models
from tillroll_core.settings import Settings
from tillroll_ppd import client_ppd, queue_ppd, syntax
from tillroll_ppd.reading import settings_from
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_BANNER_MARKS = (b"#PDF-BANNER", b"#CUPS-BANNER")
_HOUSEKEEPING_MARKS = (*_BANNER_MARKS, b"#CUPS-COMMAND")


class CupsJob(NamedTuple):
    id: int
    user: str
    title: str
    queue: str
    profile: Profile | None  # None on a raw queue, or on one with another driver's PPD.
    settings: Settings
    attributes: dict[str, str]  # All of argv[5], by lower-case name: "job-uuid", for one.
    file: str | None  # None: read standard input.

    def settings_for(self, profile: Profile, warn: Callable[[str], None]) -> Settings:
        """On a queue without our PPD, the job's options as they apply to this model."""
        return settings_from(profile, self.attributes, warn)._replace(copies=self.settings.copies)


def read(argv: Sequence[str], environ: Mapping[str, str], warn: Callable[[str], None]) -> CupsJob:
    if len(argv) not in (6, 7) or not (argv[1].isdecimal() and argv[4].isdecimal()):
        name = os.path.basename(argv[0])
        raise TillrollError(f"Usage: {name} job-id user title copies options [file]")
    attributes = syntax.parse(argv[5])
    if environ.get("CONTENT_TYPE") == "application/vnd.cups-raw":
        attributes["raw"] = "true"  # lp turns `-o raw` into this type, and drops the option.
    ppd = queue_ppd.load(environ.get("PPD", ""))
    profile = models.load(ppd.model_id) if ppd.model_id else None
    defaults = ppd.defaults | client_ppd.defaults_among(attributes)
    settings = settings_from(profile, attributes, warn, defaults) if profile else Settings()
    if _is_housekeeping(int(argv[1]), environ):
        # That is no sale, whatever the queue does after one.
        settings = settings._replace(cash_drawer="None", buzzer="None")
    return CupsJob(
        id=int(argv[1]),
        user=argv[2],
        title=argv[3],
        queue=environ.get("PRINTER", ""),
        profile=profile,
        settings=settings._replace(copies=max(1, int(argv[4]))),
        attributes=attributes,
        file=argv[6] if len(argv) == 7 else None,
    )


def _is_housekeeping(job_id: int, environ: Mapping[str, str]) -> bool:
    """Whether the job holds nothing but test pages, job sheets and requests for the status.

    CONTENT_TYPE cannot tell. A backend gets that of the job's first file, and a sale's job sheet
    has the same type as the test page. So we look at the files that cupsd has spooled.
    """
    if environ.get("CONTENT_TYPE") == "application/vnd.cups-command":
        return True
    if not (spool := environ.get("CUPS_REQUESTROOT")):
        return False
    files = files_beside(f"{spool}/d{job_id:05}-001")
    return all(_head(path).startswith(_HOUSEKEEPING_MARKS) for path in files)


def files_beside(path: str) -> list[str]:
    """All the files of its job, which cupsd spools as d00012-001, d00012-002 and so on."""
    stem = path.rpartition("-")[0]
    name = os.path.basename(stem)
    if not (name.startswith("d") and name[1:].isdecimal()):
        return [path]
    numbered = (f"{stem}-{number:03}" for number in itertools.count(1))
    files = list(itertools.takewhile(os.path.exists, numbered))
    return files if path in files else [path]


def _head(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(16)
    except OSError:
        return b""


def blame(argv: Sequence[str], failure: str) -> str:
    """A filter's failure, with its file's name if the job has several.

    cupsd keeps a job's first error as its message, so the backend's word would come too late.
    """
    files = files_beside(argv[6]) if len(argv) == 7 else []
    if len(files) < 2:
        return failure
    names = syntax.every_value(argv[5], "document-name-supplied")
    if _head(files[0]).startswith(_BANNER_MARKS):  # It counts as a file, but has no name.
        names = ("The job sheet", *names)
    number = files.index(argv[6]) + 1
    return f"{dict(enumerate(names, 1)).get(number, f'File {number}')}: {failure}"
