"""RawRepair mends what the model cannot print, and nothing else."""

import random

import pytest
from PIL import Image, ImageDraw

from kit.by_hand import box, ink, printed, raster, text
from kit.profiles import GENERIC, HPRT, SNBC, TP, U04
from kit.reading import codes_read, words_read
from kit.samples import OUTSIDE, needs_outside
from kit.tills import CUT, T20, U220, case, filtered, qr_code, stored_image

RESET = b"\x1b@"
CASES = [
    ("tall-raster.bin", T20),
    ("raster-on-impact.bin", U220),
    ("no-final-lf.bin", T20),
    ("utf8-after-command.bin", T20),
]


def pattern(row_bytes, rows):
    """Dots that spell no real-time command."""
    return bytes(random.Random(rows).choices(b"\x00\x81\x7e\xf0\xff", k=row_bytes * rows))


def dots_of(data, row_bytes, wide=1, left=0):
    image = Image.frombytes("1", (row_bytes * 8, len(data) // row_bytes), data)
    points = ((x, y) for y in range(image.height) for x in range(image.width))
    return {(left + wide * x, y) for x, y in points if image.getpixel((x, y))}


@pytest.mark.parametrize(("name", "model"), CASES)
def test_it_says_what_it_did_and_can_be_turned_off(tmp_path, name, model):
    job = case(name).read_bytes()
    data, _, warning = filtered(tmp_path, job, model)
    assert data != job and "was mended" in warning
    data, _, warning = filtered(tmp_path, job, model, RawRepair=False)
    assert (data, warning) == (job, "")


@needs_outside
@pytest.mark.parametrize("model", [T20, "epson-tm-t88v", GENERIC, "generic-58", "xprinter-xp-80c"])
def test_other_programs_jobs_arrive_unchanged(tmp_path, model):
    for path in OUTSIDE.glob("*.bin"):
        data, _, warning = filtered(tmp_path, path.read_bytes(), model)
        assert (data, warning) == (path.read_bytes(), ""), path.name


@pytest.mark.parametrize(
    ("job", "model"),
    [
        pytest.param(raster(pattern(8, 2303), 8), T20, id="the tallest image"),
        pytest.param(raster(pattern(8, 60), 8), "generic-76-impact", id="generic impact"),
        pytest.param(stored_image(pattern(8, 60), 8) + qr_code(b"x"), GENERIC, id="generic"),
        pytest.param(qr_code(b"x"), "rongta-rp80", id="assumed commands"),
        pytest.param(b"\x1b=\x02\x0cTOTAL 4,20 \xe2\x82\xac", T20, id="display"),
        pytest.param(b"\x1bLIn page mode\x0c", T20, id="page mode"),
        pytest.param(b"\x1d:In a macro\x1d:", T20, id="macro"),
        pytest.param(b"\x1b\x01Tea", T20, id="after an unknown command"),
        pytest.param(b"Tea\r", U220, id="CR on an impact printer"),
        pytest.param(b"Tea\x1bd\x03  ", T20, id="spaces"),
        pytest.param(b"\x1bt\x11" + "Зерно\n".encode("cp866"), T20, id="code page"),
        pytest.param("谢谢\n".encode("gb2312"), GENERIC, id="Chinese that is valid UTF-8"),
        pytest.param(b"\x1c&" + "茅\n".encode("gb2312"), T20, id="Chinese mode"),
        pytest.param(b"\x1c(C\x02\x000\x02" + "Борщ\n".encode(), T20, id="UTF-8 mode"),
    ],
)
def test_a_job_that_may_be_right_arrives_unchanged(tmp_path, job, model):
    data, _, warning = filtered(tmp_path, RESET + job, model)
    assert (data, warning) == (RESET + job, "")


@pytest.mark.parametrize("model", [T20, GENERIC, HPRT])
@pytest.mark.parametrize("command", [raster, stored_image])
def test_a_tall_image_keeps_every_dot_and_its_place(tmp_path, model, command):
    if (model, command) == (GENERIC, stored_image):
        model = "epson-tm-t88iii"  # It lacks the command too.
    image = pattern(2, 2400)
    _, printer, _ = filtered(tmp_path, b"\x1ba\x02" + command(image, 2), model)
    assert ink(printer) == dots_of(image, 2, left=printer.profile.head.width_dots - 16)
    assert not printer.complaints


def _in_columns(image, row_bytes):
    """ESC * 33, as python-escpos sends it."""
    picture = Image.frombytes("1", (row_bytes * 8, len(image) // row_bytes), image)
    bands = (picture.crop((0, y, picture.width, y + 24)) for y in range(0, picture.height, 24))
    header = b"\x1b*\x21" + picture.width.to_bytes(2, "little")
    lines = (header + band.transpose(Image.Transpose.TRANSPOSE).tobytes() + b"\n" for band in bands)
    return b"\x1b3\x10" + b"".join(lines) + b"\x1b2"


@pytest.mark.parametrize("model", [U220, SNBC])
@pytest.mark.parametrize("command", [raster, stored_image, _in_columns])
def test_an_impact_printer_gets_any_image_as_esc_star(tmp_path, model, command):
    image = pattern(5, 48)
    _, printer, _ = filtered(tmp_path, b"\x1ba\x01" + command(image, 5), model)
    centre = (printer.profile.head.width_dots - 80) // 2
    assert ink(printer) == dots_of(image, 5, wide=2, left=centre) and not printer.complaints


@pytest.mark.parametrize("model", [U220, TP])
def test_an_image_wider_than_an_impact_head_shrinks_to_fit(tmp_path, model):
    frame = Image.new("1", (512, 256))
    ImageDraw.Draw(frame).rectangle((0, 0, 511, 255), outline=1, width=6)
    _, printer, _ = filtered(tmp_path, raster(frame.tobytes(), 64), model)
    left, top, right, bottom = box(printer)
    head = printer.profile.head
    assert (left, top) == (0, 0) and right >= head.width_dots - 2 and not printer.complaints
    assert bottom * head.row_mm == pytest.approx(head.width_mm / 2, rel=0.15)


def test_the_jobs_modes_come_back_after_an_image(tmp_path):
    modes, lines = b"\x1b3\x28\x1ba\x02", b"Tea\nCake\n"
    _, printer, _ = filtered(tmp_path, modes + raster(bytes(16), 2) + lines, U220)
    assert ink(printer) == {(x, y + 8) for x, y in ink(printed(U220, modes, lines))}


def test_a_qr_code_is_drawn_where_the_manual_has_none(tmp_path):
    _, printer, _ = filtered(tmp_path, RESET + qr_code(b"pay 4.20"), U04)
    assert codes_read(printer.receipts()[0].dots) == {"pay 4.20"} and not printer.complaints


@pytest.mark.parametrize("end", [b"", b"\r", b"\x0c", b"\x1bE\x00", b"\x1dVB\x00", b"\x1dkE\x02AB"])
def test_a_line_that_is_never_ended_prints(tmp_path, end):
    _, printer, _ = filtered(tmp_path, RESET + b"Table 4" + end)
    assert text(printer) == ["Table 4"] and not any("line" in c for c in printer.complaints)


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        (T20, "Crème 4,50 €\nИтого 45\nŻurek 9\n┌─┐"),
        (GENERIC, "Café £3"),
        (SNBC, "宫保鸡丁 28\nCrème 4"),
    ],
)
def test_utf8_is_typed_in_the_models_code_pages(tmp_path, model, lines):
    data, printer, _ = filtered(tmp_path, b"\x1bt\x10\x1bE\x01" + lines.encode() + b"\n", model)
    assert text(printer) == [lines] and not printer.complaints
    assert data.endswith(RESET)


def test_a_byte_order_mark_does_not_print(tmp_path):
    assert filtered(tmp_path, b"\xef\xbb\xbf\x1ba\x01Cr\x8ame\n")[0] == b"\x1ba\x01Cr\x8ame\n"


def test_a_drawn_line_keeps_its_size_its_place_and_its_neighbours(tmp_path):
    def job(name):
        return RESET + b"\x1ba\x02\x1d!\x11" + name + b"\tTotal 45\x1d!\x00\nThanks" + CUT

    _, drawn, warning = filtered(tmp_path, job("Σύνολο".encode()), GENERIC)
    assert "drawn" in warning and text(drawn) == ["Thanks"] and not drawn.complaints
    assert words_read(drawn.receipts()[0].dots, ["Total", "45", "Thanks"]) == 3
    assert box(drawn) == pytest.approx(box(printed(GENERIC, job(b"Sinolo"))), abs=14)


@pytest.mark.parametrize("repair", [True, False])
@pytest.mark.parametrize("end", [b"\x1b", b"\x1dV", raster(pattern(8, 60), 8)[:-9]], ids=len)
def test_a_job_that_ends_inside_a_command_is_warned_of(tmp_path, end, repair):
    data, _, warning = filtered(tmp_path, job := RESET + b"Tea\n" + end, RawRepair=repair)
    assert data == job and "ends inside a command" in warning
    assert filtered(tmp_path, RESET + b"\x1b\x01Tea\n" + end, RawRepair=repair)[2] == ""
