"""Where the ink of a PDF or a picture goes, and how large."""

import random

import pytest
from hypothesis import given, settings, strategies
from PIL import Image, ImageChops, ImageOps

from kit.measuring import cover, ink, ink_size, shapes, sizes
from kit.pdfs import A4, Page, box, picture, text, write_pdf
from kit.printing import convert, dots, pages, paper, task
from kit.reading import codes_read, text_read, words_read
from kit.samples import DOCUMENTS, EXPECTED, sample
from tillroll_core import models
from tillroll_filter.printout import Strip
from tillroll_filter.read import pdf, pictures

# The documents that sell the GOODS.
RECEIPTS = sorted(path.name for path in DOCUMENTS.glob("*.pdf") if "wide" not in path.name)
GOODS = ["Sourdough", "loaf", "Rye", "crackers", "Apricot", "jam", "4.20", "2.95", "5.10", "3.45"]
SQUARE = box(20, 20, 20, 20)


def near(*expected, dots=1):
    return [pytest.approx(size, abs=dots) for size in expected]


def test_the_samples_can_be_read_and_scanned():
    found = wanted = scanned = 0
    for name, expected in EXPECTED.items():
        image = dots(sample(name), "generic-58" if name == "receipt-58.pdf" else "generic-80")
        found += words_read(image, expected["words"]) if expected["words"] else 0
        wanted += len(expected["words"])
        scanned += len(codes_read(image) & set(expected["codes"])) if expected["codes"] else 0
    print(f"{found} of {wanted} words, {scanned} codes")
    assert found >= 0.98 * wanted
    assert scanned == 50


@pytest.mark.parametrize(
    ("name", "most_mm"),
    [
        ("ticket-wider-than-long.pdf", 40),
        ("receipt-on-a4.pdf", 175),
        ("receipt-3276mm-page.pdf", 175),
        ("receipt-three-pages.pdf", 750),
    ],
)
def test_a_sample_is_one_receipt_as_long_as_its_ink(name, most_mm):
    (receipt,) = paper(sample(name)).receipts()
    assert receipt.cut
    assert receipt.length_mm <= most_mm


@pytest.mark.parametrize("size", [(48, 45), (58, 100), (80, 297), A4, (216, 279)])
@pytest.mark.parametrize("model", ["generic-80", "generic-58", "epson-tm-t88v"])
def test_what_fits_prints_at_true_size(tmp_path, size, model):
    side = 20 * models.load(model).head.dpi_across / 25.4
    assert sizes(dots(write_pdf(tmp_path, Page(SQUARE, size)), model)) == near((side, side))


@pytest.mark.parametrize("model", ["snbc-btp-m170", "tp-sbp-311s"])
def test_a_square_is_square_on_an_impact_head(tmp_path, model):
    head = models.load(model).head
    [image] = pages(write_pdf(tmp_path, Page(SQUARE, A4)), model)
    assert sizes(image) == near((20 * head.dpi_across / 25.4, 20 * head.dpi_down / 25.4))


@pytest.mark.parametrize(
    "litter",
    [
        box(0, 0, *A4, 1),
        box(0, 0, *A4, 0.9),
        text(150, 200, "white on white", colour="1 g"),
        "q " + text(150, 200, "a text layer", colour="3 Tr") + "Q ",
        "q 0 0 1 1 re W n " + box(100, 100, 100, 100) + "Q ",
        box(300, 20, 20, 20),
    ],
    ids=["white page", "tinted page", "white text", "invisible", "clipped", "off the page"],
)
def test_what_cannot_be_seen_does_not_count(tmp_path, litter):
    image = dots(write_pdf(tmp_path, Page(litter + SQUARE, A4)))
    assert [*sizes(image), image.height] == near((160, 160), 160)


def test_a_dark_page_prints_only_what_is_on_it_dark_on_light(tmp_path):
    dark = box(0, 0, *A4, 0.1)
    image = dots(write_pdf(tmp_path, Page(dark + box(60, 20, 20, 20, 1), A4), Page(dark, A4)))
    assert sizes(image) == near((160, 160))
    assert image.height < 200


def test_a_page_of_one_colour_is_ink(tmp_path):
    assert sizes(dots(write_pdf(tmp_path, Page(box(0, 0, 72, 30), (72, 30))))) == [(576, 240)]


def test_wide_ink_shrinks_whole_and_keeps_its_shape(tmp_path):
    image = dots(write_pdf(tmp_path, Page(box(30, 30, 144, 20), A4)))
    assert sizes(image) == near((576, 80), dots=2)


def test_a_receipt_without_margins_is_not_clipped(tmp_path):
    comb = "".join(box(n * 3.3, 5, 0.8, 2) for n in range(25))
    assert len(shapes(dots(write_pdf(tmp_path, Page(comb, (80, 100)))))) == 25


@pytest.mark.parametrize("rule", ["", box(10, 45, 190, 0.3)], ids=["blank", "ruled"])
def test_a_gutter_closes_before_anything_shrinks(tmp_path, rule):
    page = Page(box(10, 20, 20, 20) + box(180, 20, 20, 20) + rule, A4)
    image = dots(write_pdf(tmp_path, page))
    assert sizes(image)[:2] == near((160, 160), (160, 160))
    assert ink_size(image)[0] >= 574


def test_a_closed_gutter_keeps_columns_apart(tmp_path):
    left, right = shapes(
        dots(write_pdf(tmp_path, Page(box(5, 20, 70, 9) + box(135, 20, 70, 9), A4)))
    )
    assert right[0] - left[2] == pytest.approx(16, abs=2)


@pytest.mark.parametrize("model", ["generic-80", "generic-58"])
@pytest.mark.parametrize("name", RECEIPTS)
def test_documents_of_real_programs_can_be_read(name, model):
    image = dots(DOCUMENTS / name, model)
    assert words_read(ink(image) if "dark" in name else image, GOODS) >= len(GOODS) - 1
    assert image.height < 8 * 120


def test_a_browsers_header_and_footer_wrap_and_leave_the_scale_alone():
    image = dots(DOCUMENTS / "chromium-headers.pdf")
    assert max(width for width, _ in sizes(image)) == pytest.approx(68 * 8, abs=2)
    said = text_read(image)
    assert "Corner Shop" in said
    assert "0123456789.html" in said
    assert codes_read(image) == {"4006381333931", "https://example.com/r/42"}


def test_a_page_number_does_not_keep_the_blank_above_it(tmp_path):
    image = dots(write_pdf(tmp_path, Page(SQUARE + text(30, 290, "1"), (80, 297))))
    assert len(shapes(image)) == 2
    assert image.height < 220


def test_pages_share_one_scale_and_one_left_edge(tmp_path):
    pages = Page(box(30, 30, 20, 20), A4), Page("", A4), Page(box(30, 90, 144, 20), A4)
    first, second = shapes(dots(write_pdf(tmp_path, *pages)))
    assert first[0] == second[0]
    assert [first[2] - first[0], second[1] - first[3]] == near(80, 16)


def test_a_line_that_a_page_break_splits_is_whole_again(tmp_path):
    def line(baseline):
        return Page(text(5, baseline, "Half Hidden Headline", 16), (72, 200))

    joined = dots(write_pdf(tmp_path, line(202), line(2)))
    assert joined.size == dots(write_pdf(tmp_path, line(50))).size


def test_a_blank_document_uses_no_paper(tmp_path):
    assert paper(write_pdf(tmp_path, Page(""), Page(box(0, 0, 72, 100, 1)))).receipts() == []


@pytest.mark.parametrize("width", [50, 80])
def test_untrimmed_labels_keep_their_exact_length(tmp_path, width):
    label = Page(box(0, 10, width, 5), (width, 30.1))
    image = dots(write_pdf(tmp_path, label, Page("", (width, 30.1)), label), TrimBlank=False)
    first, second = shapes(image)
    assert (image.height, second[1] - first[1]) == (3 * 241, 2 * 241)


def test_an_untrimmed_image_takes_the_length_of_its_label(tmp_path):
    Image.new("L", (200, 400), 0).save(tmp_path / "tall.png")
    image = dots(tmp_path / "tall.png", TrimBlank=False, PageSize="Custom.72x30mm")
    assert [image.height, *sizes(image)] == near(240, (120, 240))


@pytest.mark.parametrize(("rotate", "size"), [(90, (80, 240)), (180, (240, 80)), (270, (80, 240))])
def test_rotate_is_honoured(tmp_path, rotate, size):
    page = Page(box(10, 30, 30, 10), A4, f"/Rotate {rotate}/CropBox[10 400 300 800]")
    assert sizes(dots(write_pdf(tmp_path, page))) == near(size)


def test_the_crop_box_cuts(tmp_path):
    page = Page(box(0, 0, 100, 100), (100, 100), "/CropBox[72 72 144 108]")
    assert sizes(dots(write_pdf(tmp_path, page))) == near((203, 102))


def test_a_form_object_is_measured_through_its_matrix(tmp_path):
    page = Page("q 1 0 0 1 90 90 cm /Form Do Q", A4, form=box(10, 10, 10, 10))
    assert sizes(dots(write_pdf(tmp_path, page))) == near((160, 160))


def test_an_annotation_prints(tmp_path):
    note = "<</Subtype/Square/F 4/Rect[300 300 372 336]/C[0 0 0]/IC[0 0 0]>>"
    assert sizes(dots(write_pdf(tmp_path, Page("", A4, annotation=note)))) == near(
        (203, 102), dots=2
    )


def test_a_filled_field_prints_though_it_has_no_appearance(tmp_path):
    field = "<</Subtype/Widget/FT/Tx/T(name)/V(Walnut)/F 4/Rect[20 20 150 40]/DA(/H 12 Tf 0 g)>>"
    font = "/DR<</Font<</H<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    form = f"/AcroForm<</Fields[]/NeedAppearances true{font}>>"
    path = write_pdf(tmp_path, Page("", annotation=field), catalog=form)
    assert "Walnut" in text_read(dots(path))


def test_fit_width_enlarges(tmp_path):
    assert sizes(dots(write_pdf(tmp_path, Page(SQUARE, A4)), Fit="Width")) == near(
        (576, 576), dots=6
    )


def test_fit_actual_warns_of_what_it_clips(tmp_path):
    warnings = []
    image = dots(
        write_pdf(tmp_path, Page(box(9, 30, 100, 10), A4)), Fit="Actual", warnings=warnings
    )
    assert sizes(image) == near((576, 80))
    assert "28 mm" in warnings[0]


def test_a_narrow_page_size_narrows_the_print(tmp_path):
    image = dots(write_pdf(tmp_path, Page(box(1, 30, 70, 10))), PageSize="Custom.48x100mm")
    assert ink(image).getbbox()[2] == pytest.approx(384, abs=1)


def test_a_1_bit_image_as_wide_as_the_head_prints_dot_for_dot(tmp_path):
    noise = Image.frombytes("1", (576, 1800), random.Random(1).randbytes(72 * 1800))
    noise.paste(255, (0, 0, 576, 9))
    noise.save(tmp_path / "dots.png", dpi=(72, 72))
    # Bytes that would act as commands have a dot changed.
    changed = ImageChops.logical_xor(dots(tmp_path / "dots.png"), noise).histogram()[255]
    assert changed <= 12


@pytest.mark.parametrize(("dpi", "side"), [(None, 300), (300, 203), (203, 300), (72, 300)])
def test_an_image_prints_at_its_stated_size_or_a_dot_to_a_pixel(tmp_path, dpi, side):
    Image.new("L", (300, 300), 0).save(tmp_path / "square.png", dpi=dpi and (dpi, dpi))
    assert sizes(dots(tmp_path / "square.png")) == near((side, side))


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_a_scan_loses_its_grey_paper_and_its_dust(tmp_path, kind):
    rng = random.Random(1)
    scan = Image.new("L", (1680, 2376), 255)
    scan.paste(dots(sample("ticket-wider-than-long.pdf")), (300, 400))
    grain = Image.frombytes("L", scan.size, rng.randbytes(1680 * 2376)).point(lambda v: v // 12)
    scan = ImageChops.add(ImageOps.colorize(scan, "#222", "#d0d0d0").convert("L"), grain)
    for x, y in ((1500, 200), (60, 1900), (900, 2200)):
        scan.paste(40, (x, y, x + 3, y + 3))
    scan.save(path := tmp_path / "scan.png", dpi=(203, 203))
    if kind == "pdf":
        path = write_pdf(tmp_path, Page(picture(0, 0, *A4), A4, image=scan))
    image = dots(path)
    clean = dots(sample("ticket-wider-than-long.pdf"))
    assert [ink_size(image)] == near(ink_size(clean), dots=2)
    assert cover(image) == pytest.approx(cover(clean), rel=0.15)


def test_the_same_document_gives_the_same_bytes_before_and_after_warming_up():
    first = convert(sample("receipt-80.pdf"))
    pdf.warm_up()
    assert convert(sample("receipt-80.pdf")) == first


@settings(max_examples=60)
@given(
    size=strategies.tuples(*[strategies.sampled_from([1, 2, 7, 33, 384, 700])] * 2),
    dpi=strategies.sampled_from([None, (20, 20), (204, 98), (2400, 2400)]),
    is_page=strategies.booleans(),
    model=strategies.sampled_from(["generic-58", "snbc-btp-m170"]),
    changes=strategies.fixed_dictionaries(
        {
            "fit": strategies.sampled_from(["Auto", "Actual", "Width"]),
            "trim_blank": strategies.booleans(),
            "rotation": strategies.sampled_from([0, 90, 180]),
            "number_up": strategies.sampled_from([1, 4]),
            "dither": strategies.sampled_from(["Auto", "Ordered"]),
        }
    ),
)
def test_any_picture_gives_whole_rows(size, dpi, is_page, model, changes):
    work = task(model, warnings=[])
    work = work._replace(settings=work.settings._replace(**changes))
    grain = Image.frombytes("L", (9, 9), random.Random(1).randbytes(81)).resize(size)
    printout = pictures.printout([pictures.Picture(lambda: grain, size, dpi, is_page)] * 2, work)
    lengths = [len(piece.dots) for piece in printout.pieces if isinstance(piece, Strip)]
    head = work.profile.head
    assert all(length and length % head.row_bytes == 0 for length in lengths)
    if lengths:  # What is thinner than half a dot prints nothing.
        assert printout.length_mm <= sum(lengths) / head.row_bytes * head.row_mm * 1.1 + 12
