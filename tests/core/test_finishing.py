import pytest

from kit.encoding import encode, ink_of, printed, strip, white
from kit.printing import task
from tillroll_core import finishing


def finished(model, **options):
    work = task(model, **options)
    data = encode(work, strip(~white(work, 24)))
    (receipt,) = printed(
        work, data + finishing.end_of_receipt(work.profile, work.settings)
    ).receipts()
    return receipt


@pytest.mark.parametrize(
    "model", ["generic-80", "epson-tm-t20iii", "epson-tm-t88v", "weihuang-u04"]
)
@pytest.mark.parametrize("extra_mm", [0, 0.5, 7, 100])
def test_the_cut_falls_just_below_the_ink_plus_the_extra_feed(model, extra_mm):
    receipt = finished(model, FeedAfter=extra_mm)
    row_mm = receipt.profile.head.row_mm
    assert receipt.cut == "Partial"
    assert (len(ink_of(receipt)) - 24) * row_mm == pytest.approx(2 + extra_mm, abs=row_mm)


def test_a_page_that_keeps_its_length_gets_nothing_added():
    assert len(ink_of(finished("generic-80", TrimBlank=False))) == 24


@pytest.mark.parametrize("model", ["generic-58", "hprt-hm-e300", "generic-76-impact"])
def test_without_a_cutter_the_ink_clears_the_tear_bar(model):
    receipt = finished(model)
    fed_mm = receipt.length_mm - 24 * receipt.profile.head.row_mm
    assert 1 < fed_mm - receipt.profile.paper.exit_gap_mm < 5


@pytest.mark.parametrize(
    ("model", "wanted", "made"),
    [
        ("generic-80", "Full", "Full"),
        ("weihuang-u04", "Full", "Full"),
        ("epson-tm-t20iii", "Full", "Partial"),
        ("rongta-rp332", "Partial", "Full"),
    ],
)
def test_the_cut_is_the_one_asked_for_if_the_blade_can_make_it(model, wanted, made):
    work = task(model)
    data = finishing.end_of_receipt(work.profile, work.settings._replace(cut_type=wanted))
    assert [receipt.cut for receipt in printed(work, data).receipts()] == [made]


def test_no_cut_moves_no_paper_but_the_extra_feed():
    work = task("generic-80", CutMedia="None")
    assert finishing.end_of_receipt(work.profile, work.settings) == b""
    assert finished("generic-80", CutMedia="None", FeedAfter=5).length_mm == pytest.approx(3 + 5)


def test_a_queue_that_avoids_raster_is_not_fed_with_it():
    work = task("generic-80", Graphics="Column")
    assert b"\x1dv0" not in finishing.end_of_receipt(work.profile, work.settings)


@pytest.mark.parametrize(("pin", "pins"), [("2", [2]), ("5", [5]), ("Both", [2, 5])])
def test_the_drawer_gets_its_pulse_and_a_longer_rest(pin, pins):
    work = task("epson-tm-t20iii", DrawerPin=pin, DrawerPulse=50)
    printer = printed(work, finishing.drawer_pulse(work.profile, work.settings))
    assert [tuple(pulse) for pulse in printer.pulses] == [(pin, 50, 200) for pin in pins]


@pytest.mark.parametrize(
    ("model", "pin", "command"),
    [
        ("epson-tm-t20iii", "2", "1014010001"),
        ("epson-tm-t20iii", "Both", ""),
        ("generic-80", "2", ""),
    ],
)
def test_the_real_time_pulse_exists_only_where_it_would_work(model, pin, command):
    work = task(model, DrawerPin=pin)
    assert finishing.realtime_drawer_pulse(work.profile, work.settings).hex() == command


@pytest.mark.parametrize(
    ("model", "command"),
    [
        ("epson-tm-t20iii", "1b2841 0300 61 01 01"),
        ("epson-tm-t88v-buzzer", "1b70 01 64 ff"),
        ("generic-80", "1b42 02 02"),
        ("generic-58", ""),
    ],
)
def test_the_buzzer_sounds_by_the_models_own_command(model, command):
    assert finishing.buzz(task(model).profile) == bytes.fromhex(command)
