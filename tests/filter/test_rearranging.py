"""Wide pages on the roll: all that shows prints once, and what belongs together stays so."""

import json
import random
from collections import Counter

import pypdfium2
import pytest
from PIL import Image, ImageChops

from kit.documents import cups_raster
from kit.measuring import cover, ink_size, shapes
from kit.pdfs import A4, Page, box, stamp, text, write_pdf
from kit.printing import dots, paper
from kit.reading import barcodes, gist, lines_read, without_bands
from kit.samples import CASES, DOCUMENTS, SAMPLES, SHEETS
from rig import legibility

EXPECTED = json.loads((SHEETS / "expected.json").read_text())
WORDS = """almond bacon barley basket bottle bread butter cabbage candle carrot cheese cherry coffee
cream dinner flour garden garlic ginger honey lemon mango market mustard onion orange pasta peach
peanut pepper potato rabbit salmon sugar supper tomato turnip vanilla walnut yogurt"""
PROSE = "Goods stay our property until they are paid for in full. Please quote the invoice number."


@pytest.mark.parametrize("model", ["generic-80", "generic-58"])
@pytest.mark.parametrize("arrives_as", ["PDF", "PWG raster"])
def test_nine_in_ten_groups_of_the_sheets_are_whole(tmp_path, arrives_as, model):
    shares = []
    for name, expected in EXPECTED.items():
        path = SHEETS / name
        if arrives_as != "PDF":
            path = cups_raster(tmp_path, device="pwgraster", dpi=300, document=path)
        readings = legibility.Reader().paper(dots(path, model))
        broken = legibility.broken_groups(readings, expected["groups"], 1 / 8)
        print(name, broken)
        shares.append(1 - len(broken) / len(expected["groups"]))
    assert sum(shares) / len(shares) >= 0.9


def random_page(chance, width):
    """Rows of a table, each on a ground of its own. Gives the words that show, and the others."""

    def colour():
        return [chance.choice((0, 0.2, 0.5, 0.8, 1)) for _ in range(3)]

    def fill(levels):
        return " ".join(map(str, levels)) + " rg"

    words = iter(chance.sample(WORDS.split(), 27))
    sheet = chance.choice([[1, 1, 1], colour()])
    content, shown, hidden = f"{fill(sheet)} 0 0 {width} 297 re f ", [], []
    for row in range(9):
        y, ground = 30 + 9 * row, chance.choice([sheet, colour()])
        content += f"{fill(ground)} 3 {y - 6} {width - 6} 8.5 re f " if ground != sheet else ""
        ink = ground
        while max(abs(a - b) for a, b in zip(ink, ground, strict=True)) < 0.3:
            ink = colour()
        for column in range(3):
            x, word = 5 + column * (width - 8) / 3, next(words)
            way = chance.choice(["shown"] * 6 + ["own colour", "invisible", "covered"])
            (shown if way == "shown" else hidden).append(word)
            paint = {"own colour": fill(ground), "invisible": "3 Tr"}.get(way, fill(ink))
            content += f"q {text(x, y, word, 11, paint)} Q "
            content += f"{fill(ground)} {x - 1} {y - 4.5} 19 6.5 re f " * (way == "covered")
    if chance.random() < 0.7:
        content += stamp(12, 90, "COPY", 44, fill(colour()))
    if width > 100:
        content += text(5, 120, PROSE, 10, fill([1 - round(level) for level in sheet]))
    return Page(content, (width, 297)), shown, hidden


@pytest.mark.parametrize(("width", "fit"), [(210, "Auto"), (72, "Reflow"), (72, "Auto")])
@pytest.mark.parametrize("seed", range(3))
def test_each_word_that_shows_prints_once_and_no_hidden_word_does(tmp_path, seed, width, fit):
    page, shown, hidden = random_page(random.Random(f"{seed} {width} {fit}"), width)
    image = dots(write_pdf(tmp_path, page), Fit=fit)
    read = legibility.counted(legibility.Reader().paper(without_bands(image)))
    assert Counter({word: read[word] for word in shown + hidden}) == Counter(shown)


def invoice(*more):
    return Page(text(15, 200, PROSE + " " + PROSE[:30], 9) + "".join(more), A4)


def test_addresses_that_stand_side_by_side_are_stacked(tmp_path):
    sender = ["Hill Bakery and Coffee House", "14 Orchard Road, North Market"]
    receiver = ["Harbour Hotel and Restaurant", "92 Station Street, West Bridge"]
    lines = [
        text(left, 30 + 5 * number, line)
        for left, address in ((15, sender), (120, receiver))
        for number, line in enumerate(address)
    ]
    assert lines_read(dots(write_pdf(tmp_path, invoice(*lines))))[:4] == sender + receiver


def test_a_wide_table_folds_with_its_headings(tmp_path):
    table = [
        ["Description", "Quantity", "Price", "Discount", "Amount"],
        ["Sourdough loaf with seeds", "12", "4.20", "2.50", "47.90"],
        ["Apricot jam in a large jar", "30", "5.10", "6.00", "147.00"],
    ]
    cells = [
        text(left, 30 + 6 * number, cell)
        for number, row in enumerate(table)
        for left, cell in zip((15, 100, 125, 150, 180), row, strict=True)
    ]
    read = lines_read(dots(write_pdf(tmp_path, invoice(*cells)), "generic-58"))
    folded = [line for row in table for line in (row[0], " ".join(row[1:]))]
    assert list(map(gist, read[:6])) == list(map(gist, folded))


def test_shrink_keeps_the_layout_and_names_the_page_that_is_too_small(tmp_path):
    warnings = []
    path = write_pdf(tmp_path, Page("", A4), invoice())
    assert dots(path, Fit="Shrink", warnings=warnings).height < 16
    assert warnings == [
        "On page 2 some type prints under 5 points, and may be too small to read. "
        "Fit=Reflow rearranges every page, which may help."
    ]


@pytest.mark.parametrize("options", [{"TrimBlank": False}, {"number_up": 2}], ids=str)
def test_a_page_whose_places_matter_is_not_rearranged(tmp_path, options):
    path = write_pdf(tmp_path, invoice(), invoice())
    assert dots(path, warnings=[], **options) == dots(path, warnings=[], Fit="Shrink", **options)


def test_a_receipt_made_for_the_roll_keeps_its_layout(tmp_path):
    page = Page(text(30, 10, "Tea", 6) + text(3, 25, "2.40", 20) + box(50, 30, 10, 10))
    path = write_pdf(tmp_path, page)
    assert dots(path) == dots(path, Fit="Actual") != dots(path, Fit="Reflow")


@pytest.mark.parametrize(
    ("choice", "headers", "footers"), [("Once", 1, 1), ("Keep", 2, 2), ("Drop", 0, 0)]
)
def test_a_browsers_headers_print_as_asked(tmp_path, choice, headers, footers):
    def page(number):
        header = text(9, 8, "3/18/26, 2:56 PM", 8) + text(110, 8, "Order", 8)
        footer = text(9, 291, "https://shop.example/order", 8) + text(196, 291, f"{number}/2", 8)
        return Page(header + text(15, 30, "Fresh bread", 12) + footer, A4)

    read = " ".join(lines_read(dots(write_pdf(tmp_path, page(1), page(2)), PageHeaders=choice)))
    counts = [read.count(words) for words in ("Order", "Fresh bread", "shop.example")]
    assert counts == [headers, 2, footers]


def test_a_fill_in_a_dark_pages_own_colour_is_no_black_card(tmp_path):
    navy = "0 0 0.2 rg "
    hidden = text(5, 30, "secret", colour="1 g") + navy + "4 25 19 6.5 re f "
    page = Page(navy + "0 0 72 100 re f " + hidden + text(30, 30, "pasta", colour="1 g"))
    assert ink_size(dots(write_pdf(tmp_path, page)))[0] < 80


def blocks(tmp_path, *content, model="generic-80"):
    """The lines of a rearranged page. Typed, so that they are known to the letter."""
    page = Page("".join(content), A4)
    (receipt,) = paper(write_pdf(tmp_path, page), model, TextFont="Printer").receipts()
    return [" ".join(line.split()) for line in receipt.text.splitlines() if line.strip("- ")]


def test_blocks_whose_lines_are_out_of_step_are_not_shuffled(tmp_path):
    left = ["Hill Bakery and Coffee House", "14 Orchard Road", "North Market", "Fresh bread"]
    right = ["Harbour Hotel and Restaurant", "92 Station Street", "West Bridge"]
    content = [text(15, 30 + 4.2 * n, line) for n, line in enumerate(left)]
    content += [text(120, 32 + 4.6 * n, line) for n, line in enumerate(right)]
    assert blocks(tmp_path, *content) == left + right


def test_telephone_numbers_make_no_table_of_a_footer(tmp_path):
    left = ["Hill Bakery and Coffee House", "14 Orchard Road", "North Market"]
    right = ["Orders and deliveries, any day", "+44 1632 960123", "(555) 010-4477"]
    sides = ((15, left), (120, right))
    content = [text(x, 30 + 4.2 * n, line) for x, own in sides for n, line in enumerate(own)]
    assert blocks(tmp_path, *content) == left + right


def test_a_centred_greeting_is_no_part_of_the_last_row(tmp_path):
    rows = [text(70, 30 + 5 * n, "Sourdough loaf") + text(130, 30 + 5 * n, "4.20") for n in (0, 1)]
    read = blocks(tmp_path, *rows, text(90, 41, "Thank you, come again"), model="generic-58")
    assert read == ["Sourdough loaf 4.20"] * 2 + ["Thank you, come again"]


def test_labels_that_face_their_values_stay_with_them(tmp_path):
    labels = [
        (118.4, "Payment due", "On receipt"),
        (129.9, "Paid", "Not yet"),
        (126, "Terms", "Net"),
    ]
    content = [
        text(x, 30 + 5 * n, label) + text(143, 30 + 5 * n, value)
        for n, (x, label, value) in enumerate(labels)
    ]
    assert blocks(tmp_path, *content) == [f"{label} {value}" for _, label, value in labels]


def test_a_quantity_that_touches_its_dish_is_a_word_of_its_own(tmp_path):
    assert blocks(tmp_path, text(15, 30, "Noodles") + text(27.9, 30, "12")) == ["Noodles 12"]


@pytest.mark.parametrize(
    "ornament",
    [
        "".join(box(100, 40 + 2 * n, 0.2, 1) for n in range(60)),
        "".join(box(15 + 6 * n, 60, 3, 0.9) for n in range(28)),
        box(15, 60, 170, 4, grey=0.6),
    ],
    ids=["perforation", "thick dashes", "bar"],
)
def test_an_ornament_takes_no_more_paper_than_a_rule(tmp_path, ornament):
    plain = dots(write_pdf(tmp_path, invoice(text(15, 30, "Invoice")))).height
    assert dots(write_pdf(tmp_path, invoice(text(15, 30, "Invoice"), ornament))).height < plain + 16


def test_a_letter_in_a_photographs_crease_is_kept(tmp_path):
    slip = Image.open(CASES / "picture.webp").convert("L")
    shade = Image.new("L", slip.size, 255)
    for x in range(0, slip.width, 60):
        shade.paste(205, (x, 0, x + 30, slip.height))
    ImageChops.multiply(slip, shade).save(tmp_path / "creased.png")
    assert "Oat biscuits 6 5.98 35.88" in lines_read(dots(tmp_path / "creased.png"))


def test_a_scan_that_is_shrunk_too_far_gets_a_warning(tmp_path):
    raster = cups_raster(tmp_path, device="pwgraster", dpi=200, document=SHEETS / "ruled.pdf")
    warnings = []
    dots(raster, Fit="Shrink", warnings=warnings)
    assert "On page 1 some type prints under 5 points" in warnings[0]


@pytest.mark.parametrize("fit", ["Auto", "Reflow"])
def test_the_shapes_of_a_logo_stay_whole_on_a_page_of_pixels(tmp_path, fit):
    receipt = SAMPLES / "receipt-80.pdf"
    raster = cups_raster(tmp_path, device="pwgraster", dpi=300, document=receipt)
    logos = [dots(path, Fit=fit).crop((0, 0, 576, 80)) for path in (receipt, raster)]
    assert cover(logos[1]) == pytest.approx(cover(logos[0]), rel=0.2)


def test_a_rate_and_a_code_under_a_table_do_not_fold_it_further():
    path = DOCUMENTS / "chromium-wide-invoice.pdf"
    (receipt,) = paper(path, "generic-58", TextFont="Printer").receipts()
    lines = [" ".join(line.split()) for line in receipt.text.splitlines()]
    assert {"Quantity Price Discount Amount", "40 1.35 10 % 48.60", "VAT 5 % 9.47"} <= set(lines)


def test_bars_that_no_decoder_knows_still_print(tmp_path):
    bars = "".join(box(60 + 1.5 * n, 60, 0.3 + 0.2 * (n * n % 3), 15) for n in range(30))
    image = dots(write_pdf(tmp_path, invoice(text(15, 30, "Parcel"), bars)))
    assert sum(bottom - top > 80 for _, top, _, bottom in shapes(image)) == 30


@pytest.mark.parametrize("degrees", [90, 270])
def test_a_picture_of_a_page_on_its_side_is_turned_upright(tmp_path, degrees):
    page = pypdfium2.PdfDocument(DOCUMENTS / "chromium-wide-invoice.pdf")[0].render(200 / 72)
    page.to_pil().rotate(degrees, expand=True).save(tmp_path / "page.png", dpi=(200, 200))
    image = dots(tmp_path / "page.png", Fit="Reflow")
    assert {"Butter croissant", "92 Example Street"} <= set(lines_read(image))
    assert [code.text for code in barcodes(image)] == ["https://example.com/pay/2041"]
