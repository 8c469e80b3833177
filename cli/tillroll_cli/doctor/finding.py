"""The outcome of one check."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """These are the fields of --json."""

    check: str
    # warning: something will not work, but receipts print. problem: they do not.
    result: Literal["ok", "warning", "problem"]
    message: str
    fix: str = ""  # Empty if there is nothing to mend, or if the message says how.
    queue: str = ""
