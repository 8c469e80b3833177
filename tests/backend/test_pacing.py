import pytest

from tillroll_backend.transports.pacing import Pacer
from tillroll_core import models


def pacer_after(data, model="generic-80"):
    pacer = Pacer(models.load(model))
    whole = pacer.room(0)
    pacer.add(data, arrival=0)
    return pacer, whole


@pytest.mark.parametrize(
    "fifty_mm",
    [
        b"\x1dv0\x00\x01\x00\x90\x01" + bytes(400),
        b"\x1bJ\xc8" * 2,
        b"\x1bd\x0c",
        b"total\n" * 12,
        b"\x1d(L\x9a\x010p0\x01\x011\x08\x00\x90\x01" + bytes(400),
    ],
    ids=["raster", "feed", "lines", "text", "stored"],
)
def test_bytes_hold_their_room_until_the_paper_has_moved(fifty_mm):
    pacer, whole = pacer_after(fifty_mm)
    assert pacer.room(0) <= whole - len(fifty_mm) + len(b"total")
    assert pacer.room(0.9) < whole
    assert pacer.room(1.1) == whole


def test_an_impact_head_takes_its_time_over_each_pass():
    pacer, whole = pacer_after((b"\x1b*\x01\x02\x00\xff\x00" + b"\x1bJ\x10") * 10, "snbc-btp-m170")
    assert pacer.room(4) < whole
    assert pacer.room(6) == whole


def test_a_command_larger_than_the_buffer_waits_only_for_what_is_before_it():
    pacer, whole = pacer_after(b"\x1bJ\xc8" + b"\x1dv0\x00\x48\x00\x00\x01" + bytes(10_000))
    assert pacer.room(0.1) <= 0
    assert pacer.room(0.6) == whole
