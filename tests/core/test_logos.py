import os
import time

import pytest

from tillroll_core import logos
from tillroll_core.logos import Logo
from tillroll_protocol.errors import TillrollError

LOGO = Logo("weihuang-u04", "printer", 2, b"\x01\x02\x03\x04")


def write(logo):
    logos.begin_write(logo)
    logos.end_write(logo)


def test_the_filters_user_can_read_it_whatever_the_umask(home):
    umask = os.umask(0o077)
    try:
        logos.save("Till", LOGO)
        write(LOGO)
    finally:
        os.umask(umask)
    assert (logos.load("tILL"), logos.load("other")) == (LOGO, None)
    assert {path.stat().st_mode & 0o777 for path in home.rglob("*")} == {0o755, 0o644}


def test_queues_that_only_cups_tells_apart_have_a_logo_each():
    logos.save("étage", LOGO)
    assert logos.load("Étage") == LOGO  # As release 0.1 filed it.
    logos.save("Étage", other := LOGO._replace(row_bytes=1))
    assert (logos.load("étage"), logos.load("ÉTAGE")) == (LOGO, other)


def test_the_first_format_stays_readable(home):
    (home / "state/logos/queues").mkdir(parents=True)
    (home / "state/logos/queues/till.json").write_text(
        '{"format": 1, "model": "weihuang-u04", "device_key": "printer", "row_bytes": 2,'
        ' "dots": "AQIDBA=="}'
    )
    assert logos.load("till") == LOGO


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1}', "damaged"),
        ('{"format": 1, "model": "", "device_key": "", "row_bytes": 0, "dots": "AQ=="}', "damaged"),
        ('{"format": 2}', "later release"),
    ],
)
def test_a_file_that_is_not_ours_is_named(home, text, message):
    logos.save("till", LOGO)
    (home / "state/logos/queues/till.json").write_text(text)
    with pytest.raises(TillrollError, match=f"till.json is .*{message}"):
        logos.load("till")


def test_a_printer_holds_only_the_last_logo_written():
    other = LOGO._replace(dots=b"\xff\xff")
    write(LOGO)
    assert logos.is_in_printer(LOGO)
    assert not logos.is_in_printer(LOGO._replace(device_key="another"))
    write(other)
    assert (logos.is_in_printer(LOGO), logos.is_in_printer(other)) == (False, True)


def test_a_write_that_fails_leaves_the_memory_unknown():
    write(LOGO)
    logos.begin_write(LOGO)
    assert not logos.is_in_printer(LOGO)


def test_the_eleventh_write_within_a_day_is_refused(monkeypatch):
    start = time.time()

    def write_at(hour, logo=LOGO):
        monkeypatch.setattr(time, "time", lambda: start + hour * 3600)
        write(logo)

    for hour in range(10):
        write_at(hour)
    with pytest.raises(TillrollError, match="10 times within a day"):
        write_at(23.9)
    assert logos.is_in_printer(LOGO)
    write_at(23.9, LOGO._replace(device_key="another"))
    write_at(24.1)
    with pytest.raises(TillrollError):
        write_at(24.2)
