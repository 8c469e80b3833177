"""Pages in the printer's own font: what is typed is what shows, and the rest is drawn."""

import json
import random
import re
from collections import Counter

import pytest
from PIL import ImageOps

from kit.measuring import cover
from kit.pdfs import Page, box, text, write_pdf
from kit.printing import convert, dots, paper, printout, task
from kit.reading import codes_read, lines_read
from kit.samples import CASES, SAMPLES, SHEETS
from tillroll_filter.printout import Emphasis, Line

EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
IMPACT = ["snbc-btp-m170", "tp-sbp-311s"]
EPSON = "epson-tm-t20iii"


def typed(path, model=EPSON, **options):
    """The lines of characters that the emulated printer got."""
    printer = paper(path, model, **({} if model in IMPACT else {"TextFont": "Printer"}), **options)
    assert not printer.complaints
    return [line for each in printer.receipts() for line in each.text.splitlines() if line.strip()]


def words(lines):
    return [" ".join(line.split()) for line in lines]


def order(*more):
    rows = [("Rye loaf", "3.86"), ("Plum jam", "19.05"), ("Green tea", "7.42")]
    cells = (text(5, 10 + 5 * n, a) + text(55, 10 + 5 * n, b) for n, (a, b) in enumerate(rows))
    return Page("".join(cells) + "".join(more))


@pytest.mark.parametrize("model", IMPACT)
@pytest.mark.parametrize("name", ["receipt-58.pdf", "receipt-80.pdf"])
def test_an_impact_printer_gets_each_item_as_characters_with_its_price_flush_right(name, model):
    items = re.findall(r"\w+ \w+ \d+\.\d\d", " ".join(EXPECTED[name]["words"]))
    rows = [line for line in typed(SAMPLES / name, model) if re.search(r"\d$", line)]
    assert words(rows) == items
    assert len(items) >= 10
    assert len(set(map(len, rows))) == 1


@pytest.mark.parametrize("model", IMPACT)
def test_an_invoice_keeps_its_rows(model):
    groups = json.loads((SHEETS / "expected.json").read_text())["ruled.pdf"]["groups"]
    rows = [group for group in groups if re.search(r"\d", group)]
    read = " ".join(words(typed(SHEETS / "ruled.pdf", model))).casefold()
    assert len(rows) >= 8
    assert [row for row in rows if row.casefold() not in read] == []


def test_postscript_is_typed_too():
    assert "Almond Baguette 6.06" in words(typed(SAMPLES / "order-enscript-a4.ps", "snbc-btp-m170"))


def test_a_thermal_printer_draws_unless_it_is_asked():
    assert paper(SAMPLES / "receipt-80.pdf", EPSON).receipts()[0].text.strip() == ""


@pytest.mark.parametrize(
    "options",
    [{"TextFont": "Raster"}, {"Fit": "Shrink"}, {"TrimBlank": False}, {"mirror": True}],
    ids=str,
)
def test_a_page_whose_layout_is_asked_for_is_drawn(options):
    assert typed(SAMPLES / "receipt-58.pdf", "snbc-btp-m170", warnings=[], **options) == []


@pytest.mark.parametrize(
    ("model", "commands"),
    [(EPSON, 2), ("hprt-hm-e300", 2), ("weihuang-u04", 1), ("generic-80", 0)],
)
def test_codes_go_as_commands_where_a_source_says_so_and_scan(model, commands):
    path = SAMPLES / "receipt-80.pdf"
    data = convert(path, model, TextFont="Printer")
    assert [b"{BR{C" in data or b"{BR6" in data, b"\x1d(k" in data].count(True) == commands
    assert codes_read(dots(path, model, TextFont="Printer")) == set(EXPECTED[path.name]["codes"])


def test_a_typed_receipt_with_its_logo_is_small():
    assert len(convert(SAMPLES / "receipt-80.pdf", EPSON, TextFont="Printer")) <= 7000


def test_emphasis_follows_the_page(tmp_path):
    page = order(
        text(20, 32, "Kitchen", 18),
        text(5, 42, "No nuts", font="Bold"),
        text(5, 52, "Table") + box(5, 52.5, 8.5, 0.2),
        box(3, 58, 66, 7) + text(30, 63, "Paid", colour="1 g"),
    )
    pieces = printout(write_pdf(tmp_path, page), EPSON, TextFont="Printer").pieces
    lines = {each.text.strip(): each for each in pieces if isinstance(each, Line)}
    assert lines["Kitchen"].emphases[-1] == Emphasis(is_tall=True, is_wide=True)
    assert lines["No nuts"].emphases[-1] == Emphasis(is_bold=True)
    assert lines["Table"].emphases[-1] == Emphasis(is_underlined=True)
    assert lines["Paid"].emphases == (Emphasis(is_reversed=True),) * 48


@pytest.mark.parametrize(
    "claims",
    [{"3": "8", "8": "3"}, dict(zip("0123456789", "5678901234", strict=True)), {"6": "5"}],
    ids=["swapped", "shifted", "one"],
)
def test_digits_with_a_false_unicode_map_are_drawn(tmp_path, claims):
    path = write_pdf(tmp_path, order(), unicode_map=claims)
    assert set(words(typed(path))) <= {"Plum jam 19.05", "Green tea 7.42"}
    assert "3.86" in " ".join(lines_read(dots(path, EPSON, TextFont="Printer")))


def test_a_scrambled_font_is_drawn_whole(tmp_path):
    letters = "abcdefghijklmnopqrstuvwxyz"
    claims = dict(zip(letters, letters[7:] + letters[:7], strict=True))
    path = write_pdf(tmp_path, order(), unicode_map=claims)
    assert typed(path, "snbc-btp-m170") == []
    assert "Plum jam 19.05" in lines_read(dots(path, EPSON, TextFont="Printer"))


@pytest.mark.parametrize("font", ["Unmapped", "Symbols"])
def test_a_font_with_no_map_or_of_symbols_is_drawn(tmp_path, font):
    plain, more = (
        write_pdf(tmp_path, order(text(5, 40, digits, font=font)), name=f"{digits}.pdf")
        for digits in ("", "123")
    )
    assert typed(more) == typed(plain)
    drawn = dots(more, EPSON, TextFont="Printer")
    assert cover(drawn, (0, dots(plain, EPSON, TextFont="Printer").height, *drawn.size)) > 0.005


@pytest.mark.parametrize(
    "hidden",
    [
        text(5, 40, "4711", colour="1 g"),
        "q " + text(5, 40, "4711", colour="3 Tr") + " Q",
        text(5, 40, "4711") + box(4, 36, 20, 6),
        text(5, 40, "Card:4711") + box(13.4, 36, 20, 6, grey=1),
        text(5, 40, "47.11") + box(4, 36, 20, 6, grey=1) + text(5, 40, "52.00"),
    ],
    ids=["white", "invisible", "under a bar", "half covered", "corrected"],
)
def test_hidden_text_is_never_typed(tmp_path, hidden):
    lines = words(typed(write_pdf(tmp_path, order(hidden))))
    assert lines[0] == "Rye loaf 3.86"
    assert not re.search("47|11", "".join(lines))


def test_the_shared_case_of_hidden_text_types_only_what_shows():
    lines = words(typed(CASES / "hidden-text.pdf", "snbc-btp-m170"))
    assert [line for line in lines if line.strip("-")] == ["Card slip", "Paid 12.00"]


def test_a_row_that_the_font_cannot_show_is_drawn_with_its_price(tmp_path):
    path = write_pdf(tmp_path, order(text(5, 25, "Cr\\350me") + text(55, 25, "4.50")))
    assert words(typed(path, "snbc-btp-m170"))[-1] == "Crème 4.50"
    assert words(typed(path, "tp-sbp-311s"))[-1] == "Green tea 7.42"


@pytest.mark.parametrize("model", IMPACT)
def test_chinese_is_typed_with_its_price_in_the_column(tmp_path, model):
    name = "".join(f"\\{byte:03o}" for byte in "宫保鸡丁".encode("utf-16-be"))
    path = write_pdf(tmp_path, order(text(5, 25, name, font="Chinese") + text(55, 25, "28.05")))
    assert words(typed(path, model))[-1] == "宫保鸡丁 28.05"
    marks = [each for each in paper(path, model).receipts()[0].marks if "05" in str(each.mark)]
    assert len({each.x + each.mark.width for each in marks}) == 1 < len(marks)


def test_drawn_lines_lie_between_the_blank_rows_of_a_stepping_head(tmp_path):
    page = Page("".join(text(5, 10 + 4.3 * n, "\\243 HELLO", 8 + n % 3) for n in range(6)))
    image = dots(write_pdf(tmp_path, page), "tp-sbp-311s")
    inked = bytes(ImageOps.invert(image.convert("L")).getprojection()[1])
    assert [len(line) in (7, 8) for line in re.findall(b"\1+", inked)] == [True] * 6


def test_upside_down_lines_are_still_characters(tmp_path):
    path = write_pdf(tmp_path, order())
    upright, turned = (
        dots(path, "weihuang-u04", TextFont="Printer", UpsideDown=each) for each in (False, True)
    )
    assert words(typed(path, "weihuang-u04", UpsideDown=True)) == words(typed(path))[::-1]
    assert lines_read(turned.rotate(180)) == lines_read(upright)


def scattered(chance):
    """Words, amounts, rules and shapes at random places of a grid. Gives the words too."""
    width = chance.choice([58, 80, 148, 210])
    content, shown = "", []
    for row in range(chance.randint(1, 22)):
        x, y = chance.uniform(2, width / 3), 12 + 11 * row
        while x < width - 42:
            word = chance.choice(["Bread", "Apricot", "12.50", "7", "Total:", "Marmalade"])
            kind, points = chance.randrange(12), chance.choice([7, 9, 9, 10, 10, 16])
            if kind == 0:
                content += box(x, y - 4, chance.choice([0.2, 2, 12]), chance.choice([0.2, 2, 5]))
            elif kind == 1:
                content += box(x, y + 3, chance.uniform(5, width - x), 0.2)
            else:
                content += text(x, y + chance.choice([0, 0, 1.5]), word, points)
                shown.append(word)
            x += max(14 * (kind == 0), 0.23 * points * len(word)) + chance.choice([1.5, 4, 20])
    return Page(content + text(2, 280, "End"), (width, 297)), [*shown, "End"]


@pytest.mark.parametrize("seed", range(12))
def test_whatever_the_layout_no_word_is_doubled_or_broken_and_each_line_fits(tmp_path, seed):
    chance = random.Random(seed)
    page, shown = scattered(chance)
    model = chance.choice([*IMPACT, "generic-58"])
    pieces = printout(write_pdf(tmp_path, page), model, TextFont="Printer").pieces
    lines = [each for each in pieces if isinstance(each, Line)]
    read = Counter(word for line in lines for word in line.text.split() if word.strip("-_"))
    assert read <= Counter(shown)
    assert read.total() >= len(shown) / 2  # Words on a line with a shape are drawn.
    for line in lines:
        assert sum(1 + each.is_wide for each in line.emphases) <= task(model).profile.font.columns
