import unicodedata

import pytest

from kit.documents import write
from kit.printing import convert, pages, task
from kit.samples import sample
from tillroll_filter.text import controls, encodings
from tillroll_protocol.errors import TillrollError

ORDER = sample("order.txt").read_text()
SCRIPTS = sample("order-many-scripts.txt").read_text()
RESAVED = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16BE with a mark": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16LE without": lambda text: text.encode("utf-16-le"),
    "UTF-16BE without": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "GB18030 with a mark": lambda text: ("\ufeff" + text).encode("gb18030"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n"),
    "LFCR": lambda text: text.replace("\n", "\n\r"),
    "no last newline": lambda text: text.rstrip("\n"),
    "blank lines around": lambda text: f"\n \n{text}\n\n\n",
    "trailing spaces": lambda text: text.replace("\n", " " * 60 + "\t\n"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "DOS's end mark": lambda text: text + "\x1a",
    "form feed at the end": lambda text: text + "\f\n",
    "files joined": lambda text: text.replace("\n", "\n\ufeff"),
}


@pytest.mark.parametrize("text", [ORDER, SCRIPTS], ids=["order", "scripts"])
@pytest.mark.parametrize("way", RESAVED)
def test_a_resaved_file_prints_the_same(tmp_path, text, way):
    original = convert(write(tmp_path, text, "original"))
    assert convert(write(tmp_path, RESAVED[way](text))) == original


def test_the_utf16_sample_prints_as_the_original():
    assert convert(sample("order-utf16-crlf.txt")) == convert(sample("order.txt"))


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("宫保鸡丁 €28 𠮷", "gb18030"),
        ("Борщ", "cp866"),
        ("┌ Crème £4", "cp437"),
        ("寿司", "utf-16-le"),
    ],
)
def test_the_option_names_a_legacy_page(tmp_path, text, codec):
    legacy = pages(write(tmp_path, text.encode(codec)), TextEncoding=codec)
    assert legacy == pages(write(tmp_path, text))


def _decoded(data, **settings):
    warnings = []
    return encodings.decode(data, task().settings._replace(**settings), warnings.append), warnings


def test_western_text_is_guessed_at_aloud():
    text, [warning] = _decoded("Tea\nCrème brûlée 4 €".encode("cp1252"))
    assert text == "Tea\nCrème brûlée 4 €"
    assert all(part in warning for part in ("Line 2", "E8", "Windows-1252", "TextEncoding"))


@pytest.mark.parametrize(("text", "codec"), [("宫保鸡丁", "gb18030"), ("Борщ", "cp1251")])
def test_another_script_is_not_guessed_at(text, codec):
    with pytest.raises(TillrollError, match=r"Line 2 is not UTF-8.*TextEncoding"):
        _decoded(f"Tea\n{text}".encode(codec))


def test_half_a_character_does_not_spoil_the_rest():
    text, [warning] = _decoded("Борщ\n".encode() + "Борщ".encode()[:-1])
    assert text == "Борщ\nБор\ufffd"
    assert "Line 2" in warning


def test_a_queues_legacy_default_leaves_unicode_files_alone():
    for codec in ("utf-8", "utf-16", "cp1251"):
        text, warnings = _decoded("Борщ".encode(codec), text_encoding="cp1251")
        assert (text.lstrip("\ufeff"), warnings) == ("Борщ", [])


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("A\x1bp\x00\x19úB", "AB"),
        ("A\x1bE\x01Total\x1bE\x00\x1b!0 4\x1dVA\n", "ATotal 4"),
        ("A\x1b[1;31mTotal\x1b[0m", "ATotal"),
        ("A\x1bTotal \x1bmilk \x1d10ABC", "ATotal milk 10ABC"),
        ("AT\bT_\bo\x07\x7f\x9b", "ATo"),
        ("A\x1b\x1b@@\x10\x04\x01", "A@"),
    ],
)
def test_commands_are_left_out_and_words_are_not(text, left):
    warnings = []
    assert controls.clean("\r\n" + text, warnings.append) == "\n" + left
    assert len(warnings) == 1 and "line 2" in warnings[0] and "-o raw" in warnings[0]


@pytest.mark.parametrize("font", ["Raster", "Printer"])
def test_no_control_byte_reaches_the_printer(tmp_path, font):
    hostile = write(tmp_path, b"Name: \x1bp\x00\x19\x7aBob\x1dV\x00\x10\x04\x01\nTotal 4\n")
    plain = write(tmp_path, "Name: Bob\nTotal 4\n", "plain")
    options = {"model": "epson-tm-t20iii", "TextFont": font}
    assert convert(hostile, warnings=[], **options) == convert(plain, **options)
