"""CutMedia=WhenIdle: a backend leaves the cut owing, and the daemon makes it later.

The debt is a file, so that it outlives a daemon that is killed.
"""

import contextlib
import fcntl
import os

from tillroll_core import files, paths
from tillroll_core.names import folded
from tillroll_core.settings import Settings


def defer(queue: str, settings: Settings) -> bool:
    """Leave the cut to the daemon. False: there is none, and the caller must cut now."""
    if not _daemon_holds_its_lock():
        return False
    try:
        files.replace(_path(queue), f"{settings.cut_type} {settings.feed_after_mm}".encode())
    except OSError:
        return False
    return True


def owing() -> set[str]:
    """The folded names of the queues that are owed a cut."""
    try:
        return {name for name in os.listdir(_folder()) if not name.startswith(files.DRAFT)}
    except FileNotFoundError:
        return set()


def owed(queue: str, defaults: Settings) -> Settings | None:
    """The settings with which to make the cut that is owed, if one is."""
    try:
        with open(_path(queue)) as file:
            kind, feed_mm = file.read().split()
    except FileNotFoundError:
        return None
    return defaults._replace(
        cut_media="EndOfJob",
        cut_type="Full" if kind == "Full" else "Partial",
        feed_after_mm=float(feed_mm),
    )


def settle(queue: str) -> None:
    """The paper has been cut, by whomever."""
    with contextlib.suppress(OSError):
        os.unlink(_path(queue))


def _folder() -> str:
    return os.path.join(paths.run_folder(), "cuts-owed")


def _path(queue: str) -> str:
    return os.path.join(_folder(), folded(queue))


def _daemon_holds_its_lock() -> bool:
    try:
        with open(paths.daemon_lock()) as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
