"""The log of every opening of a cash drawer, and of every refusal to open one."""

import os
import time
from collections.abc import Iterator
from typing import Literal, NamedTuple

from tillroll_core import database, paths

# "failed": the opening was allowed, but the printer did not take the pulse.
Action = Literal["opened", "refused", "failed"]

_MIGRATIONS = (
    """CREATE TABLE events (
        time REAL NOT NULL, queue TEXT NOT NULL, user TEXT NOT NULL, job INTEGER,
        action TEXT NOT NULL, reason TEXT NOT NULL)""",
)


class Event(NamedTuple):
    time: float  # Seconds since 1970.
    queue: str
    user: str
    job: int | None
    action: Action
    reason: str


def path() -> str:
    return os.path.join(paths.state_folder(), "audit.sqlite")


def record(action: Action, queue: str, user: str, reason: str, job: int | None = None) -> int:
    """Record an opening before its pulse is sent: then no kill can leave one out of the log."""
    row = (time.time(), _storable(queue), _storable(user), job, action, _storable(reason))
    with database.opened(path(), _MIGRATIONS) as log:
        return log.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)", row).lastrowid or 0


def mark_failed(recorded: int, why: str) -> None:
    """`recorded` is what `record` returned."""
    with database.opened(path(), _MIGRATIONS) as log:
        log.execute(
            "UPDATE events SET action = 'failed', reason = reason || ': ' || ? WHERE rowid = ?",
            (_storable(why), recorded),
        )


def totals() -> list[tuple[str, Action, int]]:
    """How many events there are for each queue and action."""
    with database.opened(path(), _MIGRATIONS) as log:
        return log.execute("SELECT queue, action, count(*) FROM events GROUP BY 1, 2").fetchall()


def events(queue: str | None = None, since: float = 0.0) -> Iterator[Event]:
    """Oldest first."""
    if not os.path.exists(path()):
        return
    with database.opened(path(), _MIGRATIONS) as log:
        rows = log.execute(
            "SELECT * FROM events WHERE time >= :since"
            " AND (:queue IS NULL OR queue = :queue COLLATE NOCASE) ORDER BY rowid",
            {"since": since, "queue": queue},
        ).fetchall()  # At once: a reader that lingered in a pager would lock the backends out.
    yield from map(Event._make, rows)


def _storable(text: str) -> str:
    """A name from argv need not be valid UTF-8."""
    return text.encode(errors="backslashreplace").decode()
