"""Signals as input on a descriptor, so that a loop can wait for them with all else."""

import _signal  # type: ignore[import-not-found]  # signal would build its enums for every job.
import os

SIGHUP: int = _signal.SIGHUP
SIGINT: int = _signal.SIGINT
SIGTERM: int = _signal.SIGTERM


def descriptor(*numbers: int) -> int:
    """From now on each of these signals only writes its number there, as one byte."""
    readable, writable = os.pipe()
    os.set_blocking(writable, False)
    _signal.set_wakeup_fd(writable)
    for number in numbers:
        _signal.signal(number, lambda *_: None)
    return readable
