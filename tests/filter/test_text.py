import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageChops, ImageOps, features

from kit.documents import write
from kit.measuring import ink_box
from kit.printing import convert, pages, paper, printout, task
from kit.reading import words_read
from kit.running import environment
from kit.samples import EXPECTED, sample
from tillroll_core import models
from tillroll_core.config import Limits
from tillroll_filter.printout import LimitError, Line, Strip
from tillroll_filter.read import text as text_reader
from tillroll_filter.text import grid, runs
from tillroll_filter.text.typesetter import Typesetter
from tillroll_filter.text.wrapping import columns_of, wrap

CELL_DOTS, LINE_ROWS = 12, 30


@pytest.fixture
def printed(tmp_path):
    return lambda text, *model, **options: pages(write(tmp_path, text), *model, **options)


@pytest.mark.parametrize("model", ["generic-80", "generic-58"])
def test_every_word_of_an_order_can_be_read(model):
    [receipt] = paper(sample("order.txt"), model).receipts()
    words = EXPECTED["order.txt"]["words"]
    assert words_read(receipt.dots, words) == len(words)


@pytest.mark.parametrize(("model", "columns"), [("generic-58", 32), ("generic-80", 48)])
def test_the_usual_columns_fill_the_head_exactly(printed, model, columns):
    [full] = printed("█" * columns, model)
    assert ink_box(full) == (0, 0, full.width, LINE_ROWS)
    assert printed("M" * columns + "\n", model)[0].height == LINE_ROWS
    assert printed("M" * (columns + 1), model)[0].height == 2 * LINE_ROWS
    assert printed("宫" * (columns // 2), model)[0].height == LINE_ROWS


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("one two three", ["one two", "three"]),
        ("one two 12\nx", ["one two 12", "x"]),
        ("abcdefghij klm", ["abcdefghij", "klm"]),
        ("abcdefghijklm", ["abcdefghij", "klm"]),
        ("tea       4.50", ["tea", "4.50"]),
        ("tea   4.50\xa0€", ["tea", "4.50 €"]),
        ("  a\n\n\tb", ["  a", "", "        b"]),
        ("宫保\tx", ["宫保    x"]),
        ("a宫保鸡丁宫保", ["a宫保鸡丁", "宫保"]),
        ("宫保鸡丁宫。", ["宫保鸡丁", "宫。"]),
        ("x\u0303" * 11, ["x\u0303" * 10, "x\u0303"]),
    ],
)
def test_lines_wrap_by_columns_and_between_words(text, lines):
    assert list(wrap(text, 10)) == lines


@given(st.text("ab \t\n宫。ก\u0e31\u200b", max_size=60), st.integers(3, 12))
def test_wrapping_loses_nothing_and_overflows_nowhere(text, columns):
    lines = list(wrap(text, columns))
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(columns_of(line) <= columns for line in lines)


@given(st.text(st.characters(exclude_categories=["Cc", "Cs"], max_codepoint=0x3100), max_size=12))
def test_any_text_can_be_drawn(text):
    typesetter = Typesetter(grid.standard(models.load("generic-58")), lambda _: None)
    for line in wrap(text, 32):
        assert len(typesetter.dots(line)) == 48 * LINE_ROWS


@pytest.mark.parametrize("name", ["abcd", "宫保", "Борщ", "e\u0301x\u0303ab", "น้ำปั่น"])
def test_prices_line_up_whatever_comes_before(printed, name):
    [page] = printed(name + "\t█")
    assert ink_box(page.crop((7 * CELL_DOTS, 0, page.width, LINE_ROWS)))[0] == CELL_DOTS


def test_a_tower_of_marks_stays_in_its_cell(printed):
    [page] = printed("x" + "\u0303" * 50_000)
    assert page.height == LINE_ROWS and ink_box(page)[2] <= CELL_DOTS


def _is_solid(image, box):
    return image.crop(box).getextrema() == (0, 0)


@pytest.mark.parametrize("options", [{}, {"cpi": 13}, {"lpi": 5.3}, {"cpi": 22, "lpi": 8}])
@pytest.mark.parametrize("box", ["┌───┐\n│   │\n│   │\n└───┘", "╔═══╗\n║   ║\n║   ║\n╚═══╝"])
@pytest.mark.parametrize("model", ["generic-80", "snbc-btp-m170"])
def test_a_box_has_no_gaps(printed, model, box, options):
    [page] = printed(box, model, **options)
    left, top, right, bottom = ink_box(page)
    assert _is_solid(page, (left, top, right, top + 1))
    assert _is_solid(page, (left, bottom - 1, right, bottom))
    assert _is_solid(page, (left, top, left + 1, bottom))
    assert _is_solid(page, (right - 1, top, right, bottom))


def test_every_script_of_the_sample_has_a_font(printed):
    [missing] = printed("\U0010fffd", warnings=[])
    letters = {letter for letter in sample("order-many-scripts.txt").read_text() if letter > "~"}
    drawn = {printed(letter)[0].tobytes() for letter in letters if columns_of(letter)}
    assert len(drawn) == sum(columns_of(letter) > 0 for letter in letters)
    assert missing.tobytes() not in drawn


def test_a_character_that_no_font_has_is_named(printed):
    warnings = []
    printed("a\U0010fffd\U0010fffc", warnings=warnings)
    assert len(warnings) == 1 and "U+10FFFD" in warnings[0]


def _pieces_across(image):
    inked = "".join("#" if ink_box(image.crop((x, 0, x + 1, 30))) else " " for x in range(576))
    return len(inked.split())


def test_arabic_letters_join_and_start_at_the_right(printed):
    [page] = printed("سلسل")
    assert _pieces_across(page) == 1
    assert ink_box(page)[2] > page.width - CELL_DOTS


def test_numbers_and_brackets_keep_their_sense_in_right_to_left_text():
    placed = [run.text for run in runs.runs("שלום עולם (25) ab", 32)]
    assert placed == ["a", "b", " ", "(", "2", "5", ")", " ", "שלום עולם"]


def test_without_a_shaper_text_prints_with_a_warning(printed, monkeypatch):
    monkeypatch.setattr(features, "check_feature", lambda _: False)
    monkeypatch.setattr(runs, "_fribidi", lambda: None)
    warnings = []
    [page] = printed("شاي 12\nشاي", warnings=warnings)
    assert ink_box(page)
    assert len(warnings) == 1 and "Arabic" in warnings[0] and "libfribidi" in warnings[0]


def test_western_text_starts_no_process(tmp_path):
    script = (
        "import sys; from tillroll_filter.read import text; from tillroll_core import models;"
        "from tillroll_filter.printout import *;"
        "task = Task(models.load('generic-80'), Settings(), Limits(), sys.exit);"
        "list(text.read(sys.argv[1], task).pieces); print('subprocess' in sys.modules)"
    )
    command = [sys.executable, "-c", script, write(tmp_path, "Crème 4 € Борщ ┌─┐")]
    assert subprocess.check_output(command, env=environment()) == b"False\n"


def test_warming_up_changes_no_dot():
    cold = convert(sample("order.txt"))
    text_reader.warm_up()
    assert convert(sample("order.txt")) == cold


@pytest.mark.parametrize("model", ["generic-80", "snbc-btp-m170"])
def test_cpi_and_lpi_are_true_on_paper(printed, model):
    head = models.load(model).head
    [page] = printed(("█" * 20 + "\n") * 21, model, cpi=10, lpi=7)
    assert ink_box(page)[2] == pytest.approx(2 * head.dpi_across, abs=1.5)
    assert page.height == round(3 * head.dpi_down)


def test_a_size_past_reading_is_held_to_what_can_be_read(printed):
    warnings = []
    [page] = printed("█" * 10, cpi=50, warnings=warnings)
    assert ink_box(page)[2] == 50
    assert "cpi from" in warnings[0]


def test_form_feeds_make_pages_that_can_be_selected(printed):
    one, two, three = printed("one\n\ftwo\n\f\fthree\n\f")
    assert printed("one\ftwo\fthree", page_ranges="2-3") == [two, three]
    assert printed("one\ftwo\fthree", page_set="odd", outputorder="reverse") == [three, one]


def test_on_a_roll_only_a_form_feed_ends_a_page(printed):
    assert [page.height for page in printed("line\n" * 200)] == [200 * LINE_ROWS]


@pytest.mark.parametrize("text", ["", "\n", " \t\r\n\f\n", "\ufeff"])
def test_a_blank_file_uses_no_paper(printed, text):
    assert printed(text) == printed(text, TrimBlank=False) == []


def test_untrimmed_pages_keep_their_length(printed):
    found = printed("\n" + "line\n" * 11, TrimBlank=False, PageSize="Custom.72x40mm")
    assert [page.height for page in found] == [320, 320]
    assert ink_box(found[0])[1] > LINE_ROWS


def test_mirrored_and_upside_down(printed):
    [page] = printed("Tea 4.50\nCake")
    assert printed("Tea 4.50\nCake", mirror="true") == [ImageOps.mirror(page)]
    assert printed("Tea 4.50\nCake", orientation_requested=6) == [page.rotate(180)]


@pytest.mark.parametrize(("orientation", "angle"), [(4, 90), (5, 270)])
def test_sideways_lines_run_along_the_roll(printed, orientation, angle):
    [upright] = printed("Tea 4.50\nCake")
    [turned] = printed("Tea 4.50\nCake", orientation_requested=orientation)
    back = turned.rotate(-angle, expand=True)
    assert back.width == 8 * CELL_DOTS
    assert not ImageChops.difference(
        back.crop((0, 0, 96, 60)), upright.crop((0, 0, 96, 60))
    ).getbbox()
    [wide] = printed("x" * 80, orientation_requested=orientation)
    assert wide.height == 80 * CELL_DOTS


def test_number_up_puts_pages_together(printed):
    assert len(printed("one\ftwo\fthree\ffour", number_up=2)) == 2


@pytest.mark.parametrize(
    ("model", "options", "kind"),
    [
        ("generic-80", {}, Strip),
        ("epson-tm-t20iii", {"TextFont": "Printer"}, Line),
        ("snbc-btp-m170", {}, Line),
        ("snbc-btp-m170", {"TextFont": "Raster"}, Strip),
        ("snbc-btp-m170", {"cpi": 10}, Strip),
    ],
)
def test_which_font_sets_the_text(tmp_path, model, options, kind):
    latin, hebrew, _ = printout(write(tmp_path, "a\tb\nשלום"), model, **options).pieces
    assert (type(latin), type(hebrew)) == (kind, Strip)
    assert kind is Strip or latin.text == "a       b"


@pytest.mark.parametrize("model", ["snbc-btp-m170", "tp-sbp-311s"])
def test_drawn_text_is_tall_enough_on_an_impact_head(printed, model):
    digits = [printed(digit, model, TextFont="Raster")[0] for digit in "0123456789"]
    assert len({digit.tobytes() for digit in digits}) == 10
    assert all(bottom - top >= 8 for _, top, _, bottom in map(ink_box, digits))


@pytest.mark.parametrize(
    ("unit", "count", "options", "limit"),
    [
        ("Crème 4.50\r\n", 2_000_000, {}, "2,000,000 lines.*paper_mm"),
        ("line\n", 2_000_000, {"TrimBlank": False}, "pages"),
        ("word ", 2_000_000, {}, "paper_mm"),
        ("page\f", 2_000_000, {}, "pages"),
        ("x", 3 << 20, {"limits": Limits(memory_mb=16)}, "memory_mb"),
    ],
)
def test_too_much_text_is_refused_before_any_is_drawn(tmp_path, unit, count, options, limit):
    with pytest.raises(LimitError, match=limit):
        text_reader.read(str(write(tmp_path, unit * count)), task(**options))


def test_the_length_is_known_in_advance(tmp_path):
    assert printout(write(tmp_path, "line\n" * 8000)).length_mm == pytest.approx(30_000)
