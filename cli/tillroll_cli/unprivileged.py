"""Parse a document as a filter would, from a command that may be running as root."""

import marshal
import os
import shutil
import signal
import tempfile
from collections.abc import Callable
from typing import Any, BinaryIO, NoReturn

from tillroll_core import accounts
from tillroll_core.config import Limits
from tillroll_filter import warming
from tillroll_filter.printout import LimitError
from tillroll_filter.runner import explain, limit_memory
from tillroll_protocol.errors import TillrollError


def parse(path: str, reader: Callable[[str], tuple[Any, ...]], limits: Limits) -> tuple[Any, ...]:
    """What `reader` makes of a copy of the file, in a child process: a tuple of plain values."""
    with tempfile.NamedTemporaryFile(dir="/tmp") as copy, tempfile.TemporaryFile() as answer:
        with open(path, "rb") as original:
            shutil.copyfileobj(original, copy)
        copy.flush()
        if (child := os.fork()) == 0:
            _work(copy.name, reader, limits, answer)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == -signal.SIGALRM:
            raise LimitError("The document takes too long to draw", "seconds", limits)
        if status:
            raise TillrollError("The renderer crashed on this document.")
        answer.seek(0)
        result = marshal.load(answer)
    if isinstance(result, str):
        raise TillrollError(result)
    return tuple(result)


def _work(
    path: str, reader: Callable[[str], tuple[Any, ...]], limits: Limits, answer: BinaryIO
) -> NoReturn:
    try:
        try:
            if os.geteuid() == 0:
                _become_cups_user(path)
            limit_memory(limits.memory_mb)
            signal.alarm(limits.seconds)
            marshal.dump(tuple(reader(path)), answer)
        except Exception as error:
            marshal.dump(explain(error, limits), answer)
        answer.flush()
        os._exit(0)
    finally:
        os._exit(1)


def _become_cups_user(path: str) -> None:
    warming.warm_up()  # That user may not be able to read this copy of the code.
    user = accounts.cups_user()
    os.chown(path, user.pw_uid, user.pw_gid)
    os.setgroups([])
    os.setgid(user.pw_gid)
    os.setuid(user.pw_uid)
    os.environ["TMPDIR"] = tempfile.tempdir = "/tmp"
