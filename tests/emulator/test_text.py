import pytest

from kit.by_hand import ask, box, ink, kinds, printed, printer, text
from kit.profiles import EPSON, HPRT, SNBC, TP, U04
from kit.reading import barcodes, text_read

INVERSE = "1d4201"  # Shows a character's whole cell.


def test_text_can_be_read_from_the_paper():
    dots = printed(EPSON, b"Flat white 3.40\n", "1b4501", b"Total 12.75\n").receipts()[0].dots
    assert text_read(dots).split() == ["Flat", "white", "3.40", "Total", "12.75"]


@pytest.mark.parametrize(
    ("model", "columns"), [(EPSON, 48), (U04, 32), (SNBC, 42), (TP, 23), (HPRT, 48)]
)
def test_a_full_line_wraps(model, columns):
    assert text(printed(model, b"x" * (columns + 1), "0a")) == ["x" * columns + "\nx"]


@pytest.mark.parametrize(
    ("style", "cell"),
    [
        ("", (0, 0, 12, 24)),
        ("1b4d31", (0, 0, 9, 17)),
        ("1b2130", (0, 0, 24, 48)),
        ("1d2127", (0, 0, 36, 192)),
        ("1b2004 1b2120", (0, 0, 32, 24)),
        ("1b5601", (0, 0, 24, 12)),
        ("1b6131", (282, 0, 294, 24)),
        ("1b6102 1d570001", (244, 0, 256, 24)),
        ("1b7b01", (564, 0, 576, 24)),
        ("09", (96, 0, 108, 24)),
        ("1b44030500 0909", (60, 0, 72, 24)),
        ("1b246400 1b5cf6ff", (90, 0, 102, 24)),
    ],
)
def test_size_and_position_of_a_character(style, cell):
    assert box(printed(HPRT, INVERSE, style, b" \n")) == cell


def test_underline_and_bold():
    assert box(printed(HPRT, "1b2d02", b" \n")) == (0, 22, 12, 24)
    assert len(ink(printed(HPRT, "1b4501", b"H\n"))) > len(ink(printed(HPRT, b"H\n")))


def test_letters_of_different_heights_share_a_baseline():
    assert box(printed(HPRT, "1d2101", b" ", "1d2100", INVERSE, b" \n")) == (12, 24, 24, 48)


@pytest.mark.parametrize(
    ("model", "data", "shown"),
    [
        (SNBC, "1c2e 9c", "£"),
        (SNBC, "1c2e 1b7413 d5 1b7411 8f 1b7401 b1", "€Пｱ"),
        (TP, "1b5202 5b7e", "Äß"),
        (SNBC, "41 d6d0", "A中"),  # Chinese mode is on from the start.
        (HPRT, "95328236", "𠀀"),
        (U04, "d6d0 1c26 d6d0 1c2e", "╓╨中"),
        (TP, "1b5501 41 1c26 d6d0", "A\n中"),  # FS & ends the line.
    ],
)
def test_code_pages_and_chinese(model, data, shown):
    device = printed(model, data, "0a")
    assert (text(device), device.complaints) == ([shown], [])


def test_a_chinese_character_split_between_writes_is_drawn_in_its_own_cell():
    device = printer(HPRT)
    for byte in "d6", "d0", "0a":
        ask(device, byte)
    assert text(device) == ["中"]
    assert (11, 11) in ink(device) or (12, 11) in ink(device)  # Its stroke down the middle.


def test_chinese_on_an_impact_head_needs_one_way_printing_and_two_steps():
    device = printed(TP, "1c26 d6d0 0a")
    assert (kinds(device), device.receipts()[0].length_mm) == (["spoiled"], pytest.approx(6.35))


def scan(device):
    return [code.bytes for code in barcodes(device.receipts()[0].dots)]


@pytest.mark.parametrize(
    ("model", "command", "payload"),
    [
        (HPRT, b"\x02400638133393\0", b"4006381333931"),
        (HPRT, b"\x44\x079638507", b"96385074"),
        (HPRT, b"\x42\x0b04210000526", b"0042100005264"),
        (HPRT, b"\x04TILL-7\0", b"TILL-7"),
        (HPRT, b"\x46\x09123456789", b"12345678"),
        (HPRT, b"\x47\x08A123456B", b"A123456B"),
        (HPRT, b"\x48\x04till", b"till"),
        (HPRT, b"\x49\x0a{Ba{{{C\x0c\x22\x38", b"a{123456"),
        (U04, b"\x4a\x06{Btill", b"till"),
    ],
)
def test_barcodes_scan(model, command, payload):
    device = printed(model, "1d7702 1d6b", command)
    assert (scan(device), device.complaints) == ([payload], [])


def test_a_barcode_has_the_size_and_caption_asked_for():
    ean = b"\x1dk\x02400638133393\0"
    assert box(printed(HPRT, "1d7704 1d6832", ean)) == (0, 0, 95 * 4, 50)
    assert text(printed(HPRT, "1d4803", ean)) == ["4006381333931\n4006381333931"]


@pytest.mark.parametrize("command", [b"\x43\x03123", b"\x49\x02no", b"\x45\x1e" + b"W" * 30])
def test_a_barcode_that_cannot_be_made_or_does_not_fit_is_left_out(command):
    device = printed(HPRT, "1d6b", command)
    assert (device.receipts(), kinds(device)) == ([], ["ignored"])


@pytest.mark.parametrize("symbol", ["30", "31", "35", "36"])
def test_two_dimensional_codes_scan(symbol):
    store, show = f"1d286b 0900 {symbol} 5030", f"1d286b 0300 {symbol} 5130"
    assert scan(printed(EPSON, store, b"till\xff\0", show)) == [b"till\xff\0"]


def test_a_qr_code_has_the_module_size_and_level_asked_for():
    setup = "1d286b0300314305 1d286b0300314533 1d286b0e00315030"
    assert box(printed(HPRT, setup, b"Testing 123", "1d286b0300315130")) == (0, 0, 125, 125)


def test_what_is_not_drawn_is_said():
    assert kinds(printed(HPRT, "1b4c")) == ["not drawn"]
