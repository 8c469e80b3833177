"""PostScript and EPS. Ghostscript makes a PDF of them, which keeps text apart from pictures.

PostScript is a program, and may never end. The filter may also be killed at any moment, with no
chance to tidy up. So the kernel ends Ghostscript with the filter, the PDF has no name, and a small
process of its own removes the scratch folder.
"""

import contextlib
import ctypes
import os
import re
import resource
import select
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from typing import IO, BinaryIO

from tillroll_core.config import Limits
from tillroll_filter.printout import LimitError, Printout, Task
from tillroll_filter.read import pdf
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import MM_PER_INCH

_PAGE_MARK = b"%%tillroll-page"
_ANY_SHEET_POINTS = (612, 842)  # As wide as Letter and as long as A4.
_PROLOGUE_BYTES = 16 * 1024
_LOG_BYTES = 16 * 1024  # What is kept of Ghostscript's messages.
_CHECK_SECONDS = 0.1
_MEGABYTE = 1024 * 1024
_PR_SET_PDEATHSIG = 1

_OPTIONS = (
    *("-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-dEPSCrop", "-sstdout=%stderr"),
    *("-sDEVICE=pdfwrite", "-sOutputFile=-", "-dAutoRotatePages=/None"),
    # Lossless, since JPEG would fray a scanned line of text.
    *("-dAutoFilterColorImages=false", "-dColorImageFilter=/FlateEncode"),
    *("-dAutoFilterGrayImages=false", "-dGrayImageFilter=/FlateEncode"),
    # Programs send whole pages as images of 720 dpi. Half of that is enough, and quicker.
    *("-dDownsampleColorImages=true", "-dColorImageDownsampleType=/Average"),
    *("-dDownsampleGrayImages=true", "-dGrayImageDownsampleType=/Average"),
    *("-dColorImageResolution=360", "-dColorImageDownsampleThreshold=2"),
    *("-dGrayImageResolution=360", "-dGrayImageDownsampleThreshold=2"),
)
# Each page that is shown reports itself, with the copies that the program wants of it. Ghostscript
# leaves those out of a PDF. NumCopies is null until it is set, and then overrides #copies.
_REPORT_PAGES = f"""<</EndPage {{
    exch pop 2 ne dup {{
        ({_PAGE_MARK.decode()} ) print
        currentpagedevice dup /NumCopies known {{/NumCopies get}} {{pop null}} ifelse
        dup null eq {{pop /#copies load}} if = flush
    }} if
}}>> setpagedevice"""


def read(path: str, task: Task) -> Printout:
    return read_with_copies(path, task)[0]


def read_with_copies(path: str, task: Task) -> tuple[Printout, Task]:
    """The task comes back with the program's count of copies, unless the job has its own.

    Some applications ask for their copies in both ways, so the two are never multiplied.
    """
    # CUPS's PATH lacks /usr/local/bin.
    program = shutil.which("gs", path=os.environ.get("PATH", os.defpath) + ":/usr/local/bin")
    if program is None:
        raise TillrollError(
            "PostScript needs Ghostscript, which is not installed. "
            "Install the package ghostscript, or print a PDF."
        )
    with _program_text(path) as source, tempfile.TemporaryFile() as output, _scratch() as folder:
        width, length = _default_sheet(task)
        command = [
            *(program, *_OPTIONS, f"-dDEVICEWIDTHPOINTS={width}", f"-dDEVICEHEIGHTPOINTS={length}"),
            *("-c", _REPORT_PAGES, "-f", f"/proc/self/fd/{source.fileno()}"),
        ]
        copies = _run(command, source, output, folder, task.limits)
        if task.settings.copies == 1:
            task = _with_copies(task, copies)
        return pdf.read_file(output, task), task


def _with_copies(task: Task, copies: int) -> Task:
    """However little is on it, each copy takes the paper between the head and the blade."""
    if copies > 1 and copies * max(task.profile.paper.exit_gap_mm, 10) > task.limits.paper_mm:
        raise LimitError(f"The PostScript asks for {copies:,} copies", "paper_mm", task.limits)
    return task._replace(settings=task.settings._replace(copies=copies))


def _default_sheet(task: Task) -> tuple[float, float]:
    """In points, for a program that names no size. Most such assume an office sheet."""
    width, length = (round(mm / MM_PER_INCH * 72, 2) for mm in task.settings.page_size)
    if not task.settings.trim_blank:
        return width, length
    return max(width, _ANY_SHEET_POINTS[0]), max(length, _ANY_SHEET_POINTS[1])


@contextlib.contextmanager
def _program_text(path: str) -> Iterator[BinaryIO]:
    """A copy that starts at "%!": Ghostscript takes a BOM for code, and spots EPS only there."""
    with open(path, "rb") as file, tempfile.TemporaryFile() as copy:
        head = file.read(_PROLOGUE_BYTES)
        has_preview = head.startswith(b"\xc5\xd0\xd3\xc6")  # Its header says where the code is.
        file.seek(0 if has_preview else max(0, head.find(b"%!")))
        shutil.copyfileobj(file, copy)
        copy.flush()
        yield copy


@contextlib.contextmanager
def _scratch() -> Iterator[str]:
    """A folder that goes when this block or this process ends, however it ends."""
    folder = tempfile.mkdtemp(prefix="tillroll-")
    with subprocess.Popen(
        ["/bin/sh", "-c", 'read -r line; rm -rf "$0" || { sleep 1; rm -rf "$0"; }', folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={"PATH": os.defpath},
        start_new_session=True,
    ):
        yield folder


def _run(
    command: list[str], source: BinaryIO, output: BinaryIO, folder: str, limits: Limits
) -> int:
    """Gives the number of copies that the program asks for."""
    parent = os.getpid()
    prctl = ctypes.CDLL(None).prctl
    most_bytes = limits.memory_mb * _MEGABYTE

    def confine() -> None:
        prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
        with contextlib.suppress(ValueError):  # A lower limit is in force already.
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    # GS_OPTIONS could switch -dSAFER off.
    environment = {name: value for name, value in os.environ.items() if name != "GS_OPTIONS"}
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.PIPE,
        pass_fds=[source.fileno()],
        cwd=folder,
        env=environment | {"TMPDIR": folder},
        preexec_fn=confine,
    ) as ghostscript:
        try:
            assert ghostscript.stderr
            log, copies = _watch(ghostscript.stderr, folder, limits)
            status = ghostscript.wait()
        finally:
            ghostscript.kill()
    if status == -signal.SIGXFSZ or b"/VMerror" in log:
        raise _too_large(limits)
    if status:
        raise TillrollError(
            f"The PostScript cannot be run: {_cause(log, status)}. Print it again from its "
            "application, as PDF if that is offered."
        )
    return copies


def _watch(messages: IO[bytes], folder: str, limits: Limits) -> tuple[bytes, int]:
    """Until Ghostscript ends or passes a limit. Gives its last words, and the most copies."""
    deadline = time.monotonic() + limits.seconds
    log, pages, copies = b"", 0, 1
    while time.monotonic() < deadline:
        if select.select([messages], [], [], _CHECK_SECONDS)[0]:
            said = os.read(messages.fileno(), _LOG_BYTES)
            if not said:
                return log, copies
            pages += (log[1 - len(_PAGE_MARK) :] + said).count(_PAGE_MARK)
            counts = re.findall(_PAGE_MARK + rb" (\d{1,12})", log[-64:] + said)
            copies = max([copies, *map(int, counts)])
            log = (log + said)[-_LOG_BYTES:]
        if pages > limits.pages:
            raise LimitError(
                f"The PostScript has more than {limits.pages:,} pages", "pages", limits
            )
        if _bytes_in(folder) > limits.memory_mb * _MEGABYTE:
            raise _too_large(limits)
    raise LimitError(f"The PostScript is still running after {limits.seconds} s", "seconds", limits)


def _bytes_in(folder: str) -> int:
    total = 0
    for entry in os.scandir(folder):
        with contextlib.suppress(FileNotFoundError):
            total += entry.stat().st_size + 4096  # Even an empty file takes room.
    return total


def _too_large(limits: Limits) -> LimitError:
    return LimitError(
        f"The PostScript needs more than {limits.memory_mb:,} MB", "memory_mb", limits
    )


def _cause(log: bytes, status: int) -> str:
    found = re.search(rb"Error: /(\w+) in ([ -~]{1,60})", log)
    if not found:
        return f"Ghostscript ended with status {status}"
    return f'error "{found[1].decode()}" in "{found[2].decode().strip("- ")}"'
