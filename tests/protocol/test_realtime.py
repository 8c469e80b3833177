import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.encoding import LIVE
from tillroll_protocol import catalog, commands, realtime

CLONE = catalog.load("generic-80")
SPELLING = st.lists(st.sampled_from([0, 0x10, 0x04, 0x05, 0x14, 0x1B, 0x3D, 0x15, 0x0B, 0xFF]))


def changed_dots(before, after):
    return (int.from_bytes(before) ^ int.from_bytes(after)).bit_count()


@given(dots=SPELLING.map(bytes), line_bytes=st.integers(1, 5))
def test_one_dot_changes_for_each_sequence_and_none_is_left(dots, line_bytes):
    defused = realtime.defuse(CLONE, dots, line_bytes)
    assert not any(sequence in defused for sequence in LIVE)
    assert (len(defused), changed_dots(dots, defused)) == (len(dots), sum(map(dots.count, LIVE)))


@pytest.mark.parametrize("sequence", LIVE)
def test_hairlines_and_the_gaps_between_them_survive(sequence):
    def runs(row):
        return f"0{int.from_bytes(row):016b}0".count("01")

    defused = realtime.defuse(CLONE, sequence * 8, 2)
    rows = {defused[at : at + 2] for at in range(0, 16, 2)}
    assert [runs(row) for row in rows] == [runs(sequence)]  # Also: every row changed alike.


def test_the_dot_that_changes_is_one_that_smooths_an_edge():
    assert realtime.defuse(CLONE, bytes.fromhex("1804 1004 1804"), 2).hex() == "180418041804"


def test_a_model_without_real_time_commands_keeps_every_dot():
    assert realtime.defuse(catalog.load("weihuang-u04"), b"".join(LIVE), 8) == b"".join(LIVE)


def test_no_parameter_spells_a_sequence_even_with_what_follows():
    made = [commands.feed(units) + tail for units in range(600) for tail in (b"=", b"\x04")]
    made += [commands.pulse(pin, ms) + b"=" for pin in (2, 5) for ms in range(600)]
    assert not any(realtime.is_live(CLONE, command) for command in made)
