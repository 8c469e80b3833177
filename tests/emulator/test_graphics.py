import pytest

from kit.by_hand import ask, box, ink, kinds, printed, printer, raster, text
from kit.profiles import EPSON, GENERIC, HPRT, SNBC, TP, U04


def block(left, top, width, height):
    return {(left + x, top + y) for x in range(width) for y in range(height)}


def test_raster_rows_start_with_the_high_bit_and_bands_join():
    device = printed(EPSON, raster("8001 4000", 2), raster("01"))
    assert ink(device) == {(0, 0), (15, 0), (1, 1), (7, 2)}
    assert device.receipts()[0].dots.size == (576, 3)
    assert device.complaints == []


@pytest.mark.parametrize(("mode", "size"), [(1, (2, 1)), (2, (1, 2)), (51, (2, 2))])
def test_raster_modes_double_the_dots(mode, size):
    assert ink(printed(HPRT, "1d7630", bytes([mode]), "01000100 80")) == block(0, 0, *size)


@pytest.mark.parametrize(
    ("band", "dots"),
    [
        ("00 0100 40", block(0, 3, 2, 3)),  # 68 by 101 dpi.
        ("01 0100 40", block(0, 3, 1, 3)),
        ("20 0100 000001", block(0, 23, 2, 1)),
        ("21 0200 000000 008000", {(1, 8)}),
    ],
)
def test_columns_have_the_densities_of_the_manual(band, dots):
    assert ink(printed(HPRT, "1b2a", band, "0a")) == dots


def test_stored_graphics_wait_for_their_print_command():
    store = "1d284c 0c00 3070 30 01 01 31 0300 0200 a0 40"
    assert printed(EPSON, store).receipts() == []
    assert ink(printed(EPSON, store, "1d284c02003032")) == {(0, 0), (2, 0), (1, 1)}


def test_stored_graphics_with_a_wrong_length_are_refused():
    device = printed(EPSON, "1d284c 0b00 3070 30010131 0300 0200 a0", "1d284c02003032")
    assert (device.receipts(), kinds(device)) == ([], ["ignored"])


@pytest.mark.parametrize(("model", "left"), [(EPSON, 16 + (560 - 8) // 2), (U04, 0)])
def test_margin_and_alignment_move_a_raster_except_on_the_u04(model, left):
    assert ink(printed(model, "1d4c1000 1b6101", raster("80"))) == {(left, 0)}


def test_a_raster_works_only_at_the_start_of_a_line():
    device = printed(EPSON, b" ", raster("ff"), "0a")
    assert (ink(device), kinds(device)) == (set(), ["ignored"])


def test_limits_of_an_image():
    assert printed(U04, raster(bytes(48 * 2303), 48)).complaints == []
    assert kinds(printed(U04, raster(bytes(2304)))) == ["ignored"]
    assert kinds(printed(U04, raster(bytes(49), 49))) == ["spoiled"]
    assert kinds(printed(GENERIC, raster(bytes(72 * 57), 72))) == ["spoiled"]  # Over 4 KB.


def test_a_clone_swallows_the_lf_after_a_raster():
    def rows(model):
        return printed(model, raster("80"), "0a").receipts()[0].dots.height

    assert (rows(GENERIC), rows(EPSON)) == (1, 31)


def test_a_clone_garbles_what_follows_a_multiple_of_48_rows():
    device = printed(GENERIC, raster(bytes(96)), raster("80"))
    assert (ink(device), kinds(device)) == (set(), ["spoiled"])


def test_a_command_that_the_model_lacks_prints_litter_and_is_named():
    device = printed(GENERIC, "1d284c 0200 3032 0a")
    assert text(device) == ["L02"]
    assert device.complaints[0] == "foreign: this model has no GS ( L"


def test_a_mode_that_the_model_lacks_is_named():
    assert printed(SNBC, "1b2a21").complaints == ["foreign: this model has no ESC * 33"]
    assert printed(TP, "1b70011919").complaints == ["foreign: this model has no ESC p 1"]


def test_an_impact_heads_whole_dots_are_its_even_half_dots():
    whole, half = (printed(SNBC, "1b5501 1b2a", b, "0a") for b in ("000200 8001", "010300 800001"))
    assert ink(whole) == ink(half) == {(0, 0), (2, 7)}


@pytest.mark.parametrize("model", [SNBC, TP])
def test_an_impact_head_cannot_strike_neighbouring_half_dots(model):
    device = printed(model, "1b5501 1b2a010300 808080 0a")
    assert (ink(device), kinds(device)) == ({(0, 0), (2, 0)}, ["spoiled"])


def test_two_way_printing_misaligns_bands():
    bands = "1b2a010100 80 1b4a10" * 2
    two_way, one_way = printed(SNBC, bands), printed(SNBC, "1b5501", bands)
    assert (ink(two_way), kinds(two_way)) == ({(0, 0), (1, 8)}, ["spoiled"])
    assert (ink(one_way), kinds(one_way)) == ({(0, 0), (0, 8)}, [])


def test_sixteen_units_make_a_band_on_the_btp_m170_without_drift():
    assert box(printed(SNBC, "1b5501", "1b2a010100 ff 1b4a10" * 500)) == (0, 0, 1, 4000)


def test_the_sbp_311s_leaves_every_ninth_row_blank():
    assert ink(printed(TP, "1b5501", "1b2a010100 ff 0a" * 2)) == block(0, 0, 1, 17) - {(0, 8)}


NUMBERED_LOGO = "1c7101 0100 0100 8000000000000001"
NAMED_LOGO = "1d284c 0d00 3043 30 5452 01 0800 0200 31 8001"


@pytest.mark.parametrize(
    ("model", "store", "recall", "dots"),
    [
        (U04, NUMBERED_LOGO, "1c700100", {(0, 0), (7, 7)}),
        (U04, NUMBERED_LOGO, "1c700103", block(0, 0, 2, 2) | block(14, 14, 2, 2)),
        (HPRT, NAMED_LOGO, "1d284c 0600 3045 5452 0101", {(0, 0), (7, 1)}),
    ],
)
def test_a_logo_outlasts_reset_and_power_loss(model, store, recall, dots):
    device = printer(model)
    ask(device, store)
    device.advance(5)
    device.inject("power-loss", seconds=1)
    ask(device, "1b40", recall, now=10)
    assert (ink(device), device.nv_writes, device.complaints) == (dots, 1, [])


def test_whatever_is_sent_during_an_nv_write_is_reported_and_status_is_not_answered():
    device = printer(SNBC)
    ask(device, NUMBERED_LOGO)
    assert ask(device, "100401", now=0.1) == ""
    assert kinds(device) == ["nv"]
    assert ask(device, "100401", now=5) == "16"


def test_a_logo_larger_than_the_memory_is_not_stored():
    device = printed(U04, "1c7101 3000 0500", bytes(48 * 5 * 8), "1c700100")
    assert (device.nv_writes, kinds(device)) == (0, ["ignored", "ignored"])


def test_a_downloaded_image_lasts_until_a_reset():
    download = "1d2a0101 8000000000000000"
    assert ink(printed(HPRT, download, "1d2f00")) == {(0, 0)}
    assert printed(HPRT, download, "1b40 1d2f00").receipts() == []
