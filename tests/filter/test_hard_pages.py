"""The small pages in tests/cases, each of which has one thing that is hard to print."""

import pypdfium2
import pytest
from PIL import Image, ImageOps

from kit.measuring import cover, ink_size, longest_blank, shapes
from kit.printing import dots, pages
from kit.reading import barcodes, gist, lines_read, text_read
from kit.samples import CASES, SAMPLES
from rig import legibility

ROWS = [
    "Rye loaf 8 3.86 30.88",
    "Oat biscuits 6 5.98 35.88",
    "Plum jam 3 6.35 19.05",
    "Green tea 9 8.69 78.21",
    "Total 164.02",
]
both_widths = pytest.mark.parametrize("model", ["generic-80", "generic-58"])


def missing(image, lines):
    read = list(map(gist, lines_read(image)))
    return [line for line in lines if gist(line) not in read]


def words(image):
    return legibility.counted(legibility.Reader().paper(image))


def test_blue_text_on_a_dark_page_prints_dark_on_light():
    image = dots(CASES / "darktext-blue-link.pdf")
    assert not missing(image, ["Receipt 6083", *ROWS, "Refund due 38.65 by 18 March"])
    assert cover(image) < 0.15


def test_white_text_on_amber_prints():
    lines = ["Summer fair", "Gate 3, seat 86", "Admits one adult", "Ticket 6083"]
    assert lines_read(dots(CASES / "whitetext-amber.pdf")) == lines


@pytest.mark.parametrize("name", ["watermark-grey.pdf", "watermark-over-grey-text.pdf"])
def test_a_watermark_shows_and_takes_no_dot_from_the_text(tmp_path, name):
    document = pypdfium2.PdfDocument(CASES / name)
    page = document[0]
    for each in [each for each in page.get_objects() if each.get_matrix().b]:
        page.remove_obj(each)
    page.gen_content()
    document.save(tmp_path / "plain.pdf")
    stamped, plain = (
        dots(path, TrimBlank=False) for path in (CASES / name, tmp_path / "plain.pdf")
    )
    assert words(plain)["164.02"] == 1
    assert Image.composite(plain, stamped, plain.convert("L").point(lambda v: 255 - v)) == stamped
    assert stamped.histogram()[0] > plain.histogram()[0] + 2000
    assert {"copy", "164.02"} <= set(words(dots(CASES / name, Fit="Reflow")))


def test_grey_text_under_a_watermark_prints():
    assert "Discount" in text_read(dots(CASES / "watermark-over-grey-text.pdf"))


@both_widths
def test_a_black_stamp_and_the_prices_under_it_both_read(model):
    image = dots(CASES / "blackmark-grey.pdf", model)
    assert not missing(image, ROWS)
    assert words(image)["duplicate"] == 1


@pytest.mark.parametrize(
    "options",
    [
        {},
        *({"Fit": fit} for fit in ("Actual", "Width", "Shrink", "Reflow")),
        *({"Dither": dither} for dither in ("Threshold", "Diffusion", "Ordered")),
        {"Darkness": "Darker"},
        {"TrimBlank": False},
        {"TextFont": "Printer"},
    ],
    ids=str,
)
def test_hidden_text_stays_hidden(options):
    image = dots(CASES / "hidden-text.pdf", warnings=[], **options)
    bars = [box for box in shapes(image) if box[2] - box[0] > 200]
    assert [cover(image, (a + 2, b + 2, c - 2, d - 2)) for a, b, c, d in bars] in ([], [1])
    for bar in bars:
        image.paste(255, bar)
    assert lines_read(image) == ["Card slip", "Paid 12.00"]


def test_a_dark_letter_page_is_mostly_paper():
    image = dots(CASES / "darkpage-letter.pdf")
    assert cover(image) < 0.25
    assert not missing(image, ROWS)


def test_a_pale_header_leaves_no_dots():
    image = dots(CASES / "tint-pale-header.pdf")
    assert lines_read(image) == ["Ferry ticket 6083", "Deck 3, seat 86"]
    assert len(shapes(image)) <= len("Ferryticket6083Deck3,seat86")


@both_widths
def test_one_long_line_does_not_shrink_the_figures(model):
    assert not missing(dots(CASES / "shrink-one-long-line.pdf", model), ROWS)


@both_widths
def test_every_figure_of_a_ruled_form_is_in_its_row(model):
    read = " ".join(lines_read(dots(CASES / "shrink-ruled-form.pdf", model)))
    rows = " ".join(f"{row} 0.86 38.65 5.83 689.30 86.53 93.68" for row in ROWS)
    assert read.replace(".", "").startswith(rows.replace(".", ""))


@both_widths
@pytest.mark.parametrize("name", ["barcode-code128-in-a-box.pdf", "barcode-dense-qr.pdf"])
def test_a_code_on_a_wide_page_scans(name, model):
    (original,) = barcodes(pypdfium2.PdfDocument(CASES / name)[0].render(600 / 72).to_pil())
    assert [code.bytes for code in barcodes(dots(CASES / name, model))] == [original.bytes]


@both_widths
@pytest.mark.parametrize("name", ["footer.pdf", "waste-terms-at-foot.pdf"])
def test_no_blank_is_longer_than_25_mm(name, model):
    image = dots(CASES / name, model)
    assert longest_blank(image) <= 25 * 8
    assert "Thank you" in text_read(image)


def test_dust_does_not_set_the_scale():
    image = dots(CASES / "dust-white.jpg")
    assert ink_size(image)[0] > 560
    assert lines_read(image) == ["Hill Bakery", "18/03 14:56", *ROWS]


@pytest.mark.parametrize("name", ["faint-photo.jpg", "photo-dim.jpg", "picture.webp"])
def test_a_picture_of_a_slip_reads_on_white(name):
    image = dots(CASES / name)
    assert not missing(image, ["Hill Bakery", *ROWS])
    assert cover(image) < 0.15


def test_avif_prints(tmp_path):
    Image.open(CASES / "picture.webp").save(tmp_path / "picture.avif")
    assert not missing(dots(tmp_path / "picture.avif"), ROWS)


@pytest.mark.parametrize("options", [{"orientation_requested": 6}, {"UpsideDown": True}], ids=str)
def test_pages_that_print_upside_down_read_in_order(options):
    image = ImageOps.flip(ImageOps.mirror(dots(CASES / "upside-down.pdf", **options)))
    assert [line.split()[1] for line in lines_read(image)] == list("12345678")


def test_a_band_beside_a_barcode_keeps_its_text():
    (page,) = pages(SAMPLES / "receipt-80.pdf", "snbc-btp-m170", TextFont="Raster")
    (band,) = [box for box in shapes(page) if box[2] - box[0] > 400 and box[3] - box[1] > 8]
    assert 0.8 < cover(page, band) < 0.97
