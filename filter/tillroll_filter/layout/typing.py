"""Paragraphs and rules in the printer's own font, on its columns."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tillroll_filter.analyse.blocks import Align, Beside, Block, Paragraph, Rule, Stack, Table
from tillroll_filter.geometry import MM_PER_POINT, Box
from tillroll_filter.layout import wrapping
from tillroll_filter.layout.placements import Placement, Typed
from tillroll_filter.printer_font import Cells, is_wide
from tillroll_filter.printout import Emphasis
from tillroll_filter.read.page import Word
from tillroll_filter.text.wrapping import NEVER_FIRST, columns_of

_HEADING = 1.35  # Type this much larger than the body prints at double size.
_USUAL_BODY = 10 * MM_PER_POINT  # A kitchen's ticket may be all in large type, and stays so.
_LEAST_COLUMNS = 4  # Or Chinese would run down a table's cell, a character to a line.
_PLAIN = Emphasis()


class _Character(NamedTuple):
    text: str
    emphasis: Emphasis


_Text = list[_Character]


def can_type(blocks: Iterable[Block], cells: Cells) -> bool:
    """Whether they could share a line, as all their words are sure and in one character set."""
    texts = []
    for leaf in _leaves(blocks):
        if isinstance(leaf, Paragraph):
            words = [word for line in leaf.lines for word in line]
            if leaf.is_right_to_left or not all(w.is_exact and not w.is_struck for w in words):
                return False
            texts += [word.text for word in words]
        elif not isinstance(leaf, Rule):
            return False
    return cells.shows(cells.spelling("".join(texts)))


def _leaves(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Stack | Beside):
            yield from _leaves(block.parts)
        elif isinstance(block, Table):
            yield from _leaves(cell.block for row in block.rows for cell in row.cells)
        else:
            yield block


def widths(paragraph: Paragraph, cells: Cells) -> tuple[float, float]:
    """That of its longest word, and that of all of it on one line."""
    chunks = list(_chunks(paragraph, cells, _USUAL_BODY))
    whole = _columns(_joined(chunks))
    least = max(min(whole, _LEAST_COLUMNS), *(_columns(_stripped(chunk)) for chunk in chunks))
    return least * cells.column_mm, whole * cells.column_mm


def place(
    paragraph: Paragraph,
    cells: Cells,
    page_body: float,
    area: Box,
    align: Align,
    placed: list[Placement],
) -> float:
    """From the top of the area. Gives the bottom of the last line."""
    first, room = _span(area, cells)
    chunks = list(_chunks(paragraph, cells, min(page_body, _USUAL_BODY)))
    whole = _joined(chunks)
    if all(each.emphasis.is_tall for each in whole) and 2 * _columns(whole) <= room:
        chunks = [[_Character(text, own._replace(is_wide=True)) for text, own in whole]]
    y = area.top
    for line in _lines(chunks, room):
        spare = room - _columns(line)
        column = first + {"left": 0, "centre": spare // 2, "right": spare}[align]
        y = _add(line, column, y, cells, placed)
    return y


def rule(area: Box, cells: Cells, placed: list[Placement], dash: str = "-") -> float:
    first, room = _span(area, cells)
    return _add([_Character(dash, _PLAIN)] * room, first, area.top, cells, placed)


def _span(area: Box, cells: Cells) -> tuple[int, int]:
    """The first column of the area, and how many it has."""
    first, end = (min(cells.columns, int(x / cells.column_mm + 0.501)) for x in area.across)
    first = min(first, cells.columns - 1)
    return first, max(1, end - first)


def _add(line: _Text, column: int, top: float, cells: Cells, placed: list[Placement]) -> float:
    """A tall line counts as one too, so that it stays level with the cells beside it."""
    left, right = (each * cells.column_mm for each in (column, column + _columns(line)))
    texts, emphases = zip(*line, strict=True)
    target = Box(left, top, right, top + cells.line_mm)
    placed.append(Typed(target, column, "".join(texts), emphases))
    return target.bottom


def _columns(text: _Text) -> int:
    return sum(columns_of(each.text) * (1 + each.emphasis.is_wide) for each in text)


def _stripped(chunk: _Text) -> _Text:
    return chunk[1:] if chunk[0].text == " " and len(chunk) > 1 else chunk


def _joined(chunks: list[_Text]) -> _Text:
    return [each for chunk in chunks for each in chunk]


def _emphasis(word: Word, body: float) -> Emphasis:
    return Emphasis(word.is_bold, word.is_underlined, word.is_on_band, word.size > _HEADING * body)


def _chunks(paragraph: Paragraph, cells: Cells, body: float) -> Iterator[_Text]:
    """A line does not end within one. Each starts with the space that is before it, if any."""
    chunk: _Text = []
    for line in paragraph.lines:
        for before, word in zip([None, *line], line, strict=False):
            emphasis = _emphasis(word, body)
            text = cells.spelling(word.text)
            if chunk and _is_spaced(before, word, chunk[-1].text):
                if not (before and wrapping.are_bound(before, word)):
                    yield chunk
                    last, chunk = chunk[-1], []
                else:
                    last = chunk[-1]
                shared = (one and other for one, other in zip(last.emphasis, emphasis, strict=True))
                chunk.append(_Character(" ", Emphasis(*shared)))
            for each in text:
                if chunk and _may_part(chunk[-1].text, each):
                    yield chunk
                    chunk = []
                chunk.append(_Character(each, emphasis))
    yield chunk


def _is_spaced(before: Word | None, word: Word, last: str) -> bool:
    """`before` is its neighbour on the page. Lines of Chinese run on without a space."""
    if before is None:
        return not (is_wide(last) and word.is_unspaced)
    if is_wide(last) and is_wide(word.text[0]):  # A wide bracket or comma has its own blank.
        return word.box.left - before.box.right > 0.9 * word.size
    return not wrapping.are_one(before, word)


def _may_part(before: str, after: str) -> bool:
    has_no_spaces = is_wide(before) or is_wide(after)
    return has_no_spaces and before not in " ￥(" and after not in NEVER_FIRST + ",.:;)"


def _lines(chunks: list[_Text], room: int) -> Iterator[_Text]:
    line: _Text = []
    for chunk in chunks:
        if _columns(line) + _columns(chunk) > room:
            yield from [line] if line else []
            line, chunk = [], _stripped(chunk)
        for each in chunk:  # Only a chunk that is longer than a line is broken.
            if line and _columns([*line, each]) > room:
                yield line
                line = []
            line.append(each)
    yield line
