import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit.encoding import LIVE, encode, ink_of, printed, strip, white
from kit.printing import paper, task
from kit.profiles import own_profile
from kit.samples import sample
from tillroll_filter.printout import Line


def typed(model, *texts):
    """What the printer set in its own font, and which lines it got as graphics."""
    work, drawn = task(model), []

    def line(text):
        return Line(text, lambda: drawn.append(text) or strip(~white(work, 24)))

    (receipt,) = printed(work, encode(work, *map(line, texts))).receipts()
    return receipt.text.splitlines(), drawn


@pytest.mark.parametrize(
    ("model", "texts"),
    [
        ("epson-tm-t20iii", ["Total $5", "Crème €2", "Чай", "Łódź", "Ελλάδα", "Işık", "╔══╗"]),
        ("snbc-btp-m170", ["合计 $5", "Crème", "谢谢", "Чай", "plain", "茶"]),
        ("hprt-hm-e300", ["$5", "镕“好”"]),
        ("generic-58", ["Crème £2"]),
    ],
)
def test_each_line_gets_the_character_set_that_it_needs(model, texts):
    assert typed(model, *texts) == (texts, [])


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("generic-58", "€5"),
        ("epson-tm-t20iii", "茶"),
        ("epson-tm-t20iii", "Чай crème"),  # No one page has both.
        ("weihuang-u04", "Чай"),  # GB2312 has these, but at twice the width.
        ("weihuang-u04", "镕"),
        ("hprt-hm-e300", "㐀"),  # Four bytes in GB18030.
        ("hprt-hm-e300", "茶" + "“" * 40),  # Too wide once the quotation marks double.
        ("tp-sbp-311s", "é"),
        ("epson-tm-t20iii", "a\x1bp\x00\x19\xfa"),
        ("epson-tm-t20iii", "a\x7f"),
    ],
)
def test_a_line_that_the_font_cannot_show_is_drawn(model, text):
    assert typed(model, "before", text, "after") == (["before", "after"], [text])


def test_a_right_to_left_script_is_drawn_even_if_a_code_page_has_it(home):
    model = own_profile(home, 'inherits = "generic-80"\nfont.code_pages.cp862 = 36')
    assert typed(model, "a", "שלום") == (["a"], ["שלום"])


def test_combining_accents_and_hard_spaces_need_no_graphics():
    assert typed("generic-58", "the\u0301 5\xa0£") == (["thé 5 £"], [])


def test_a_price_in_yuan_keeps_a_chinese_line_in_the_font_and_its_columns_in_place():
    assert typed("tp-sbp-311s", "茶   ¥28") == (["茶  ￥28"], [])


def test_an_equals_sign_never_completes_a_live_sequence(home):
    model = own_profile(home, 'inherits = "epson-tm-t20iii"\nfont.code_pages.cp858 = 27')
    work = task(model)
    ink = white(work, 1)
    ink[0, [3, 4, 6, 7]] = True  # The image's last byte is ESC.
    pieces = [Line("a", None), strip(ink), Line("==", None), strip(white(work, 27))]
    assert b"\x1b=" not in encode(work, *pieces, Line("==", None), Line("=€", None))


def test_blank_lines_keep_their_place_after_graphics_on_a_clone():
    work = task("generic-58")
    pieces = [strip(~white(work, 10)), Line("", None), Line("", None), strip(~white(work, 10))]
    (receipt,) = printed(work, encode(work, *pieces)).receipts()
    assert len(ink_of(receipt)) == 10 + 2 * 30 + 10


@pytest.mark.parametrize("model", ["epson-tm-t20iii", "snbc-btp-m170", "hprt-hm-e300"])
@settings(max_examples=40)
@given(
    texts=st.lists(st.text("ab=$ \x10\x04\x1b\x1d\x00\n\x85é€Ж茶镕😀ａ", max_size=12), max_size=6)
)
def test_text_stays_text(model, texts):
    work = task(model)
    data = encode(work, *(Line(text, lambda: strip(white(work, 8))) for text in texts))
    assert not any(sequence in data for sequence in LIVE)
    assert printed(work, data).pulses == []


@pytest.mark.parametrize(
    ("model", "options", "own_font"),
    [
        ("snbc-btp-m170", {}, True),
        ("tp-sbp-311s", {}, True),
        ("snbc-btp-m170", {"TextFont": "Raster"}, False),
        ("generic-80", {}, False),
        ("generic-80", {"TextFont": "Printer"}, True),
    ],
)
def test_auto_means_the_printers_font_on_impact_printers_only(model, options, own_font):
    printer = paper(sample("order.txt"), model, **options)
    words = sample("order.txt").read_text().split()
    in_font = "".join("".join(receipt.text for receipt in printer.receipts()).split())
    assert printer.complaints == []
    assert all(word in in_font for word in words if word.isalpha()) if own_font else not in_font
