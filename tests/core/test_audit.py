import sqlite3

import pytest

from tillroll_core import audit, database
from tillroll_protocol.errors import TillrollError


def test_events_come_back_in_order_whatever_their_text():
    audit.record("opened", "Till", "ann'); DROP TABLE events;--", "CashDrawer=After", job=4)
    audit.record("refused", "bar", "b\udcffb", "policy")
    assert [event[1:] for event in audit.events()] == [
        ("Till", "ann'); DROP TABLE events;--", 4, "opened", "CashDrawer=After"),
        ("bar", "b\\udcffb", None, "refused", "policy"),
    ]
    assert [event.queue for event in audit.events("till")] == ["Till"]


def test_a_log_in_format_1_opens_whole(home):
    (home / "state").mkdir()
    log = sqlite3.connect(home / "state/audit.sqlite")
    log.executescript(
        """CREATE TABLE events (time REAL, queue TEXT, user TEXT, job INTEGER, action TEXT,
               reason TEXT);
           INSERT INTO events VALUES (1.5, 'till', 'ann', 3, 'opened', 'why');
           PRAGMA user_version = 1;"""
    )
    log.close()
    assert list(audit.events()) == [audit.Event(1.5, "till", "ann", 3, "opened", "why")]


def test_a_database_is_migrated_forwards_and_never_backwards(home):
    path, first = str(home / "x.sqlite"), "CREATE TABLE t (a)"
    with database.opened(path, [first]) as old:
        old.execute("INSERT INTO t VALUES (1)")
    with database.opened(path, [first, "ALTER TABLE t ADD b DEFAULT 2"]) as new:
        assert new.execute("SELECT * FROM t").fetchall() == [(1, 2)]
    with pytest.raises(TillrollError, match="later release"), database.opened(path, [first]):
        pass
