"""Replace a file in one step: a job may be reading it, and the power may fail."""

import contextlib
import os

from tillroll_core import paths
from tillroll_protocol.errors import TillrollError

DRAFT = ".#"  # How a draft's name starts. No queue's name has a "#".


def replace(path: str, data: bytes, mode: int = 0o644) -> None:
    """Makes its folder too. `mode` holds whatever the umask."""
    draft = os.path.join(paths.make_folder(os.path.dirname(path)), DRAFT + os.urandom(8).hex())
    try:
        with open(draft, "xb") as file:
            os.fchmod(file.fileno(), mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def write(path: str, text: str, mode: int = 0o644) -> None:
    """`replace` for a command, whose user is told what to do about a failure."""
    try:
        replace(path, text.encode(), mode)
    except OSError as error:
        advice = " Run this with sudo." if isinstance(error, PermissionError) else ""
        raise TillrollError(f"Cannot write {path}: {error.strerror}.{advice}") from None
