import pytest
from PIL import ImageChops

from kit.by_hand import ink, kinds, printed, raster, text
from kit.profiles import EPSON, GENERIC, HPRT, SNBC, TP, U04
from tillroll_emulator.preview import picture


@pytest.mark.parametrize(
    ("model", "feed", "mm"),
    [
        (EPSON, "1b4aa0", 10),  # Half dots, until GS P.
        (EPSON, "1d50cbcb 1b4aa0", 20),
        (EPSON, "1d50cbcb 1b40 1b4aa0", 10),
        (HPRT, "1b4aa0", 20),
        (HPRT, "1b6408", 8 * 3.875),
        (SNBC, "1b4a90", 25.4),
        (SNBC, "1b6406", 25.4),
        (SNBC, "1b4a90 1b4b30", 25.4 * 96 / 144),
        (SNBC, "1b4a90 1b4b31", 25.4),  # Too far back, so not at all.
        (TP, "1b4a08", 25.4),
        (TP, "1b3302 0a", 6.35),
        (U04, "41 0a", 3.375),  # The spacing is the gap below the 24 dots.
        (U04, "1b3308 41 0d", 4),
        (HPRT, "1b3308 41 0a", 3),  # A thermal line is never shorter than its letters.
    ],
)
def test_feeds_count_in_the_models_own_unit(model, feed, mm):
    assert printed(model, feed).receipts()[0].length_mm == pytest.approx(mm)


def test_a_clone_ignores_esc_j_and_gs_v_66():
    device = printed(GENERIC, "1b4aff 1d564200")
    assert (device.receipts(), kinds(device)) == ([], ["ignored", "ignored"])


def test_a_cut_with_its_feed_leaves_exactly_what_was_printed():
    device = printed(U04, raster("80" * 8), "1d564200", raster("40"), "1b4a78 1d5600")
    first, second = device.receipts()
    assert (first.cut, first.dots.size, first.length_mm) == ("Partial", (384, 8), 16)
    assert (second.cut, ink(device, 1), device.complaints) == ("Full", {(1, 0)}, [])


def test_a_cut_without_enough_feed_goes_through_the_print():
    device = printed(U04, raster("80" * 200), "1d5600")
    assert [len(ink(device, index)) for index in (0, 1)] == [80, 120]
    assert device.complaints == ["spoiled: the cut goes through the print"]


def test_a_cut_through_blank_rows_of_an_image_is_no_fault():
    device = printed(U04, raster("80" + "00" * 120), "1d5600")
    assert (len(device.receipts()), device.complaints) == (1, [])


def test_a_cut_too_early_leaves_the_last_line_on_the_next_receipt():
    device = printed(EPSON, b"total\n", "1d5601")
    assert (text(device), kinds(device)) == (["", "total"], ["spoiled"])


def test_esc_m_cuts_on_an_epson_and_sets_darkness_on_the_u04():
    assert printed(EPSON, "1b640a 1b6d 0a").receipts()[0].cut == "Partial"
    assert [receipt.cut for receipt in printed(U04, "1b640a 1b6d0a").receipts()] == [None]


def test_the_btp_m170_feeds_to_its_tear_bar():
    device = printed(SNBC, b"one\n", "1d564200", b"two\n", "1d564200")
    assert [(r.text, r.cut) for r in device.receipts()] == [("one", None), ("two", None)]


@pytest.mark.parametrize(("model", "next_sheet"), [(HPRT, "0c"), (SNBC, "1d0c")])
def test_labels_and_marked_tickets_keep_their_length(model, next_sheet):
    device = printed(model, b"one\n", next_sheet * 2, b"two\n", next_sheet, sheet_mm=50.8)
    assert text(device) == ["one", "two"]
    assert [r.length_mm for r in device.receipts()] == pytest.approx([50.8] * 2, abs=0.13)


def test_ff_on_a_roll_is_a_line_feed():
    assert printed(HPRT, "0c").receipts()[0].length_mm == 3.875


def test_forms_are_reached_by_counting_and_print_over_a_fold_is_reported():
    counted = printed(TP, b"one\n", "1b4a27", b"two\n", sheet_mm=127)
    assert (text(counted), counted.complaints) == (["one", "two"], [])
    assert kinds(printed(HPRT, raster("80" * 100), sheet_mm=10)) == ["spoiled"]


def test_pulses_and_beeps_use_no_paper():
    device = printed(SNBC, "1b70003264 1b70316400 1014010003")
    assert device.pulses == [(2, 100, 200), (5, 200, 200), (2, 300, 300)]
    assert device.receipts() == []
    assert printed(U04, "1b1e").beeps == printed(GENERIC, "1b420202").beeps == 1


def test_a_buzzer_that_would_never_stop_is_reported():
    assert kinds(printed(EPSON, "1b28410300 610100")) == ["spoiled"]


def test_the_picture_shows_the_cut_and_the_pulse_after_it():
    def red(*parts):
        channels = printed(EPSON, b"x\n", *parts).receipts()[0].picture().convert("RGB").split()
        return sum(ImageChops.subtract(*channels[:2]).histogram()[100:])

    assert 0 == red() < red("1d564200") < red("1d564200 1b70003232")


def test_the_picture_of_impact_paper_has_true_proportions():
    inch_square = ("1b2a005400" + "ff" * 84 + "1b4a10") * 9
    shown = printed(SNBC, "1b5501", inch_square).receipts()[0].picture().convert("L")
    left, top, right, bottom = shown.point(lambda level: level == 0).getbbox()
    assert right - left == bottom - top == 168


def test_the_whole_paper_is_one_picture():
    device = printed(EPSON, (b"x\n\x1dVB\0") * 3)
    assert picture(device).height == 3 * device.receipts()[0].picture().height
    assert picture(printed(EPSON)).height > 0


@pytest.mark.parametrize(
    ("data", "complaint"),
    [("1d763000 0100 0200 ff", "ends inside GS v 0"), ("41", "waits for an LF")],
)
def test_what_a_stream_leaves_unfinished_is_reported(data, complaint):
    device = printed(EPSON, data)
    assert device.receipts() == []
    assert complaint in device.complaints[0]
