"""The words of a PDF page, from its characters."""

import ctypes
import itertools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import pypdfium2_raw as pdfium

from tillroll_filter.geometry import Box, Index, union
from tillroll_filter.read import pdf_objects
from tillroll_filter.read.page import Source, Word
from tillroll_filter.read.pdf_objects import Handle, Matrix, Style

_WORD_GAP = 0.55  # In ems. Between the ink of two narrow letters there may be nearly as much.
_NUMBER = re.compile(r"\D{0,4}\d[\d.,'’/:\-]*\D{0,4}")
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef]"
)
_RIGHT_TO_LEFT = re.compile("[\u05d0-\u065f\u066e-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_BOLD = re.compile("bold|black|heavy|demi|-bd|-medi\\b", re.IGNORECASE)  # In the name of a font.
_LEADER = re.compile(r"([-_=.·…—–])\1{3,}")
_NEVER_FIRST = frozenset("、。，．：；？！）」』】〉》%,.:;?!)]ーๆฯะาำ")  # On a line.
_NEVER_LAST = frozenset("（「『【〈《([¥￥$€£-−เแโใไ")


class Character(NamedTuple):
    text: str
    box: Box  # On the page, turned so that it is upright.
    owner: Handle  # Its text object.


def address(handle: Handle) -> int:
    return ctypes.addressof(handle.contents) if handle else 0


def words(
    page: Handle, text_page: Handle, styles: dict[int, Style]
) -> list[tuple[Word, list[Character]]]:
    """Of the text objects in `styles`, which has them by their addresses. Some may be hidden."""
    to_page = pdf_objects.to_millimetres(page)
    upright = {
        degrees: pdf_objects.followed_by(to_page, pdf_objects.turning(-degrees))
        for degrees in (0, 90, 180, 270)
    }
    found = []
    for first, style, characters in _runs(text_page, styles, upright):
        baseline = _baseline(text_page, first, upright[int(style.degrees)])
        is_bold = _is_bold(characters[0].owner)
        found += [
            (_word(part, style, baseline, is_bold), part) for part in _without_leaders(characters)
        ]
    return found


def _is_bold(text: Handle) -> bool:
    is_stroked = (
        pdfium.FPDFTextObj_GetTextRenderMode(text) == pdfium.FPDF_TEXTRENDERMODE_FILL_STROKE
    )
    return is_stroked or bool(_BOLD.search(pdf_objects.font_name(pdf_objects.font_of(text))))


def _without_leaders(characters: list[Character]) -> list[list[Character]]:
    """A row of dots or dashes is a word of its own, even if it touches others."""
    text = "".join(each.text for each in characters)
    edges = {0, len(text), *(edge for each in _LEADER.finditer(text) for edge in each.span())}
    return [characters[start:end] for start, end in itertools.pairwise(sorted(edges))]


def _runs(
    text_page: Handle, styles: dict[int, Style], upright: dict[int, Matrix]
) -> Iterator[tuple[int, Style, list[Character]]]:
    """Characters with no space between them, after the index and the style of the first."""
    edges = left, right, bottom, top = [ctypes.c_double() for _ in range(4)]
    run: tuple[int, Style, list[Character]] | None = None
    last_owner, letters = 0, 0  # The latest text object, and how many letters it has ended in.
    for index in range(pdfium.FPDFText_CountChars(text_page)):
        code = pdfium.FPDFText_GetUnicode(text_page, index)
        text = chr(code) if 0 < code < 0xD800 or 0xE000 <= code < 0x110000 else "\ufffd"
        handle = None if text.isspace() else pdfium.FPDFText_GetTextObject(text_page, index)
        style = styles.get(owner := address(handle))
        if style is None or style.degrees % 90:
            yield from [run] if run else []
            run = None
            continue
        pdfium.FPDFText_GetCharBox(text_page, index, *edges)
        matrix = upright[int(style.degrees)]
        box = pdf_objects.transformed(matrix, left.value, bottom.value, right.value, top.value)
        if box.height < 0.01:  # A space by another name.
            continue
        character = Character(text, box, handle)
        # A cell's text may touch the quantity in the next one, which is another object.
        is_next_cell = owner != last_owner and letters > 2 and text.isdigit()
        last_owner, letters = owner, (letters * (owner == last_owner) + 1) * text.isalpha()
        if run and not is_next_cell and _carries_on(run[2][-1].box, box, run[1], style):
            run[2].append(character)
        else:
            yield from [run] if run else []
            run = (index, style, [character])
    yield from [run] if run else []


def _carries_on(last: Box, box: Box, before: Style, style: Style) -> bool:
    size = before.size
    if style.degrees != before.degrees or not 0.8 < style.size / size < 1.25:
        return False
    is_near = max(box.left - last.right, last.left - box.right) < _WORD_GAP * size
    return is_near and abs(last.top + last.bottom - box.top - box.bottom) < 1.6 * size


def _baseline(text_page: Handle, index: int, matrix: Matrix) -> float:
    x, y = ctypes.c_double(), ctypes.c_double()
    pdfium.FPDFText_GetCharOrigin(text_page, index, x, y)
    return matrix[1] * x.value + matrix[3] * y.value + matrix[5]


def _word(characters: list[Character], style: Style, baseline: float, is_bold: bool) -> Word:
    box = union(each.box for each in characters)
    text = "".join(each.text for each in characters)
    if not box.top - style.size < baseline < box.bottom + style.size:
        baseline = box.bottom
    in_place = sorted(characters, key=lambda each: each.box.left)
    breaks = tuple(
        (before.box.right + after.box.left) / 2 - box.left
        for before, after in itertools.pairwise(in_place)
        if _may_part(before, after, style.size)
    )
    return Word(
        box,
        baseline,
        style.size,
        text,
        Source("text", style.degrees),
        breaks,
        is_number=bool(_NUMBER.fullmatch(text)),
        is_right_to_left=bool(_RIGHT_TO_LEFT.search(text)),
        is_unspaced=bool(_UNSPACED.search(text)),
        is_bold=is_bold,
    )


def _may_part(before: Character, after: Character, size: float) -> bool:
    if after.text in _NEVER_FIRST or before.text in _NEVER_LAST:
        return False
    if unicodedata.category(after.text) == "Mn":
        return False
    return after.box.left > before.box.right - 0.05 * size


def without_overprints(found: list[Word]) -> list[Word]:
    """Words that lie on each other become one, or their ink would be moved twice."""
    index, kept = Index(), dict[int, Word]()
    for number, word in enumerate(found):
        for other in index.touching(word.box):
            under = kept.get(other)
            if under and under.source == word.source:
                least = min(under.box.area, word.box.area)
                is_level = abs(under.baseline - word.baseline) < 0.3 * word.size
                shared = under.box.within(word.box)
                if shared.area > 0.5 * least or (is_level and shared.width > 0.25 * word.size):
                    larger = max(kept.pop(other), word, key=lambda each: each.box.area)
                    box = union((under.box, word.box))
                    breaks = tuple(at + larger.box.left - box.left for at in larger.breaks)
                    # One of two different words may be hidden, and nothing tells which.
                    is_exact = under.is_exact and word.is_exact and under.text == word.text
                    word = larger._replace(box=box, breaks=breaks, is_exact=is_exact)
        index.add(word.box)
        kept[number] = word
    return list(kept.values())
