"""What to tell the user if the work in hand runs out of memory or time.

A library cannot be interrupted, so the thread that watches the limits has to speak for it.
"""

import contextlib
from collections.abc import Iterator

_causes: list[str] = []


@contextlib.contextmanager
def blamed_on(cause: str) -> Iterator[None]:
    _causes.append(cause)
    try:
        yield
    finally:
        _causes.pop()


def likely_cause() -> str:
    """Empty if there is no more to say than which limit was reached."""
    return "".join(_causes[-1:])
