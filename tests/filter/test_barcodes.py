"""Codes whose modules are no whole number of dots, made here in each symbology."""

import itertools
import re

import pytest
import zxingcpp
from PIL import Image, ImageOps

from kit.measuring import cover, ink, shapes, sizes
from kit.pdfs import Page, box, picture, text, write_pdf
from kit.printing import dots
from kit.reading import barcodes, codes_read
from kit.samples import sample

PAYLOADS = {
    "Code128": "Till-0042/7",
    "Code39": "TILL42",
    "Code93": "TILL-42",
    "Codabar": "A123456B",
    "ITF": "12345678901231",
    "EAN13": "4006381333931",
    "EAN8": "96385074",
    "UPCA": "0036000291452",
    "UPCE": "0012345000065",
    "QRCode": "https://example.com/r/0123456789abcdef",
    "DataMatrix": "Order 42, table 7, two teas and a scone",
    "Aztec": "Ticket 42, row 7",
    "PDF417": "Order 42, table 7",
}
TURNS = {0: "1 0 0 1", 90: "0 1 -1 0", 180: "-1 0 0 -1", 270: "0 -1 1 0"}


def modules(kind):
    """One pixel for each module."""
    code = zxingcpp.create_barcode(PAYLOADS[kind], getattr(zxingcpp.BarcodeFormat, kind))
    drawn = code.to_image(add_quiet_zones=False)
    image = Image.frombytes("L", drawn.shape[::-1], bytes(memoryview(drawn)))
    image = image.crop(ink(image).getbbox())
    if kind in ("QRCode", "DataMatrix", "Aztec", "PDF417"):
        return image
    return image.crop((0, 10, image.width, 11)).resize((image.width, 40))


def drawing(image, module_dots, how="vector", turn=0, centre=(36, 36)):
    module = module_dots / 8
    width, height = image.width * module, image.height * module
    shown = picture(0, 0, width, height)
    if how == "vector":
        data, shown, y = image.tobytes(), "", 0
        rows = (data[start : start + image.width] for start in range(0, len(data), image.width))
        for row, same in itertools.groupby(rows):
            count = len(list(same))
            for bar in re.finditer(b"\0+", row):
                shown += box(bar.start() * module, y * module, len(bar[0]) * module, count * module)
            y += count
    place = f"{TURNS[turn]} {centre[0]} {centre[1]} cm 1 0 0 1 {-width / 2} {-height / 2} cm"
    return f"q {place} {shown} Q "


def printed(folder, kind, module_dots, how="vector", turn=0, before="", after="", **options):
    image = modules(kind)
    content = before + drawing(image, module_dots, how, turn) + after
    larger = image.resize((image.width * 3, image.height * 3), Image.Resampling.NEAREST)
    return dots(write_pdf(folder, Page(content, (72, 72), image=larger)), **options)


def has_own_modules(image, kind, turn):
    """Whether the print is the source's modules, each the same whole number of dots."""
    source = modules(kind)
    code = image.convert("L").rotate(turn, expand=True)
    code = code.crop(ink(code).getbbox())
    expected = source.resize(code.size, Image.Resampling.NEAREST)
    return code.width % source.width == 0 and code.tobytes() == expected.tobytes()


@pytest.mark.parametrize("kind", PAYLOADS)
@pytest.mark.parametrize(
    ("module_dots", "how", "turn"),
    [
        (1.6, "vector", 0),
        (2.4, "image", 0),
        (1.7, "image", 90),
        (2.6, "vector", 270),
        (2.3, "vector", 180),
    ],
)
def test_a_code_is_redrawn_from_its_own_modules(tmp_path, kind, module_dots, how, turn):
    image = printed(tmp_path, kind, module_dots, how, turn)
    assert [code.text for code in barcodes(image)] == [PAYLOADS[kind]]
    assert has_own_modules(image, kind, turn)


def test_a_code_in_a_picture_file_is_redrawn(tmp_path):
    source = ImageOps.expand(modules("Code128"), 20, 255)
    source.resize((source.width * 5, source.height * 5)).save(tmp_path / "code.png", dpi=(600, 600))
    assert has_own_modules(dots(tmp_path / "code.png"), "Code128", 0)


def test_a_redraw_covers_nothing_beside_it(tmp_path):
    width = modules("Code128").width * 1.6 / 8
    posts = box(36 - width / 2 - 4, 30, 2, 12) + box(36 + width / 2 + 2, 30, 2, 12)
    found = shapes(printed(tmp_path, "Code128", 1.6, before=posts))
    (left, *bars, right) = found
    assert [shape[2] - shape[0] for shape in (left, right)] == pytest.approx([16, 16], abs=1)
    assert min(bars[0][0] - left[2], right[0] - bars[-1][2]) >= 10


def test_a_square_code_does_not_grow_into_the_text_under_it(tmp_path):
    below = 36 + modules("QRCode").height * 2.4 / 16 + 4
    image = printed(tmp_path, "QRCode", 2.4, after=text(25, below, "HHHHHHHH"))
    code, letter, *_ = shapes(image)
    assert codes_read(image) == {PAYLOADS["QRCode"]}
    assert (code[2] - code[0]) % modules("QRCode").width == 0
    assert letter[1] - code[3] >= 9


def test_a_code_on_a_tint_gets_a_white_quiet_zone(tmp_path):
    image = printed(tmp_path, "Code128", 1.7, before=box(4, 26, 64, 20, 0.85))
    assert codes_read(image) == {PAYLOADS["Code128"]}


def test_a_dark_background_around_a_code_is_left_alone(tmp_path):
    card = box(4, 22, 64, 28) + box(14, 36 - 2.3 * 2.5, 44, 2.3 * 5, 1)
    image = printed(tmp_path, "EAN13", 2.3, before=card)
    assert codes_read(image) == {PAYLOADS["EAN13"]}
    assert cover(image, (40, 2, 536, 60)) == 1


def test_codes_on_a_long_page_are_never_split_between_strips(tmp_path):
    code = modules("QRCode")
    frame = box(1, 0, 0.5, 700) + box(70, 0, 0.5, 700)
    content = frame + "".join(drawing(code, 1.7, centre=(36, 20 + 21 * n)) for n in range(32))
    image = dots(write_pdf(tmp_path, Page(content, (72, 700))))
    found = shapes(image.crop((40, 0, 536, image.height)))
    assert [(r - x, b - y) for x, y, r, b in found] == [(code.width * 2, code.height * 2)] * 32


@pytest.mark.parametrize("kind", ["Code128", "QRCode"])
def test_codes_are_redrawn_for_a_180_dpi_head(tmp_path, kind):
    assert has_own_modules(printed(tmp_path, kind, 2, model="epson-tm-t88v"), kind, 0)


def test_bars_that_do_not_decode_stay_as_they_are(tmp_path):
    bars = "".join(box(10 + n * 0.8, 10, 0.4, 10) for n in range(50))
    found = shapes(dots(write_pdf(tmp_path, Page(bars))))
    assert len(found) == 50
    assert found[-1][2] - found[0][0] == pytest.approx(39.6 * 8, abs=2)


@pytest.mark.parametrize(
    ("kind", "module_dots"), [("EAN13", 3.94), ("EAN13", 5.46), ("QRCode", 1.29)]
)
def test_coarse_and_fine_codes_are_redrawn_too(tmp_path, kind, module_dots):
    assert has_own_modules(printed(tmp_path, kind, module_dots), kind, 0)


def test_a_logo_on_a_code_is_not_made_into_modules(tmp_path):
    logo = box(34, 34, 4, 4, 1) + box(34.5, 35.9, 3, 0.25)
    image = printed(tmp_path, "QRCode", 6.4, after=logo)
    middle = image.crop((274, image.height // 2 - 12, 302, image.height // 2 + 12))
    assert sizes(middle) == [pytest.approx((24, 2), abs=1)]


def test_a_barcode_is_not_redrawn_again_with_the_code_under_it():
    image = dots(sample("receipt-58.pdf"), "generic-58")
    assert {height for width, height in sizes(image) if width <= 8 and height > 40} == {80}
