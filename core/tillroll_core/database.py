"""Open a versioned SQLite file, creating or migrating it."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from tillroll_core import paths
from tillroll_protocol.errors import TillrollError


@contextmanager
def opened(path: str, migrations: Sequence[str]) -> Iterator[sqlite3.Connection]:
    """Each statement commits by itself. Statement n of `migrations` leads to format n + 1."""
    try:
        if not os.path.exists(path):
            paths.make_folder(os.path.dirname(path))
            os.close(os.open(path, os.O_CREAT | os.O_RDONLY, 0o600))
        with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
            _migrate(database, path, migrations)
            yield database
    except (OSError, sqlite3.Error) as error:
        denied = not os.access(path if os.path.exists(path) else "/", os.R_OK | os.W_OK)
        advice = " Run this as root." if denied else ""
        raise TillrollError(f"Cannot use {path}: {error}.{advice}") from None


def _migrate(database: sqlite3.Connection, path: str, migrations: Sequence[str]) -> None:
    if _format(database) == len(migrations):
        return
    database.execute("BEGIN IMMEDIATE")  # Another process may be migrating it too.
    if (found := _format(database)) > len(migrations):
        raise TillrollError(f"{path} is in format {found}, from a later release. Upgrade tillroll.")
    for statement in migrations[found:]:
        database.execute(statement)
    database.execute(f"PRAGMA user_version = {len(migrations)}")
    database.execute("COMMIT")


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])
