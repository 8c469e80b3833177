"""A paragraph's words, set in lines of a new width."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from tillroll_filter.analyse import phrases
from tillroll_filter.analyse.blocks import Align, Paragraph
from tillroll_filter.geometry import Box
from tillroll_filter.layout.placements import Moved, Placement, Ruled
from tillroll_filter.layout.type_sizes import TypeSizes
from tillroll_filter.read.page import Word

# In ems.
_SPACE = 0.36  # Between the ink of two words that were on different lines.
_NARROWEST_SPACE, _WIDEST_SPACE = 0.33, 0.75
_JOINED = 0.12  # Words that are closer are one, such as a letter and its accent.
_ASCENT, _DESCENT = 0.78, 0.22
_MOST_SQUEEZED = 0.85  # A word shrinks this much sooner than it is broken.


class _Piece(NamedTuple):
    word: Word
    scale: float
    line: int  # Of the paragraph on the page.
    drop: float  # From that line's baseline to its own, on the page.

    @property
    def width(self) -> float:
        return self.word.box.width * self.scale


def widths(paragraph: Paragraph, sizes: TypeSizes) -> tuple[float, float]:
    """That of its longest word, and that of all of it on one line."""
    chunks = list(_chunks(paragraph, sizes))
    least = max(
        min(_width(chunk), 2 * sizes.body)
        if any(each.word.is_unspaced for each in chunk)
        else _width(chunk)
        for chunk in chunks
    )
    return least, _width([piece for chunk in chunks for piece in chunk])


def place(
    paragraph: Paragraph, sizes: TypeSizes, area: Box, align: Align, placed: list[Placement]
) -> float:
    """From the top of the area. Gives the bottom of the last line."""
    y = area.top
    for line in _lines(paragraph, sizes, area.width):
        line = _as_seen(line, paragraph.is_right_to_left)
        em = max(piece.word.size * piece.scale for piece in line)
        tops = [
            (piece.word.box.top - piece.word.baseline + piece.drop) * piece.scale for piece in line
        ]
        bottoms = [
            top + piece.word.box.height * piece.scale for top, piece in zip(tops, line, strict=True)
        ]
        baseline = y + max(_ASCENT * em, -min(tops)) + sizes.leading * em / 2
        spare = max(0, area.width - _width(line))
        x = area.left + {"left": 0, "centre": spare / 2, "right": spare}[align]
        for piece, top, gap in zip(line, tops, [0, *_gaps(line)], strict=True):
            word, x = piece.word, x + gap
            rise = word.baseline - word.box.top
            placed.append(
                Moved(word.source, word.box, x, baseline + top, piece.scale, word.size, rise)
            )
            if word.is_struck:
                strike = baseline - 0.33 * word.size * piece.scale
                placed.append(Ruled(Box(x - gap / 2, strike, x + piece.width + 0.2, strike)))
            x += piece.width
        y = baseline + max(_DESCENT * em, *bottoms) + sizes.leading * em / 2
    return y


def _gap(before: _Piece, after: _Piece) -> float:
    """As on the page, but a space is neither very narrow nor very wide."""
    em = min(before.word.size * before.scale, after.word.size * after.scale)
    if before.line != after.line:
        return (0.1 if before.word.is_unspaced and after.word.is_unspaced else _SPACE) * em
    one, other = sorted((before.word.box, after.word.box))
    gap = (other.left - one.right) * max(before.scale, after.scale)
    is_space = gap > _JOINED * em and not (before.word.is_unspaced or after.word.is_unspaced)
    return min(
        max(gap, _NARROWEST_SPACE * em) if is_space else max(gap, -_JOINED * em), _WIDEST_SPACE * em
    )


def _gaps(line: list[_Piece]) -> list[float]:
    return [_gap(*pair) for pair in itertools.pairwise(line)]


def _width(line: list[_Piece]) -> float:
    return sum(piece.width for piece in line) + sum(_gaps(line))


def _chunks(paragraph: Paragraph, sizes: TypeSizes) -> Iterator[list[_Piece]]:
    """In reading order. A line does not end within one."""
    for number, words in enumerate(paragraph.lines):
        baseline = phrases.phrase(words).baseline
        chunks: list[list[_Piece]] = []
        for word in words:
            scale = sizes.scale(word.size) * (sizes.unspaced_growth if word.is_unspaced else 1)
            piece = _Piece(word, scale, number, word.baseline - baseline)
            if not chunks or not are_bound(chunks[-1][-1].word, word):
                chunks.append([])
            chunks[-1].append(piece)
        yield from _in_reading_order(chunks, paragraph.is_right_to_left)


def are_one(left: Word, right: Word) -> bool:
    return right.box.left - left.box.right < _JOINED * left.size


def are_bound(left: Word, right: Word) -> bool:
    if left.is_unspaced or right.is_unspaced:
        return False
    if are_one(left, right) or right.text in (":", "%"):
        return True
    is_signed = phrases.is_sign(left) and right.is_number
    return is_signed or (left.is_number and phrases.is_sign(right) and right.text != "-")


def _in_reading_order(chunks: list[list[_Piece]], is_right_to_left: bool) -> Iterator[list[_Piece]]:
    """Words of the other direction are read their own way, as a run."""

    def is_contrary(chunk: list[_Piece]) -> bool:
        word = chunk[0].word
        return any(map(str.isalpha, word.text)) and word.is_right_to_left != is_right_to_left

    for contrary, run in itertools.groupby(
        chunks[::-1] if is_right_to_left else chunks, is_contrary
    ):
        yield from list(run)[:: -1 if contrary else 1]


def _as_seen(line: list[_Piece], is_right_to_left: bool) -> list[_Piece]:
    """From left to right. Words from one line of the page keep their order."""
    side = -1 if is_right_to_left else 1
    return sorted(line, key=lambda piece: (side * piece.line, piece.word.box.left))


def _lines(paragraph: Paragraph, sizes: TypeSizes, width: float) -> Iterator[list[_Piece]]:
    width += 0.01
    waiting = list(_chunks(paragraph, sizes))[::-1]
    line: list[_Piece] = []
    used = 0.0
    while waiting:
        chunk = waiting.pop()
        own = _width(chunk)
        start = used + _gap(line[-1], chunk[0]) if line and not paragraph.is_right_to_left else 0
        if line and paragraph.is_right_to_left:
            start = _width(_as_seen(line + chunk, True)) - own
        if start + own <= width:
            line, used = line + chunk, start + own
            continue
        is_too_long = own * _MOST_SQUEEZED > width
        if is_too_long and len(chunk) > 1:
            waiting += [[piece] for piece in (chunk if paragraph.is_right_to_left else chunk[::-1])]
            continue
        may_break = is_too_long or chunk[0].word.is_unspaced
        if may_break and len(chunk) == 1 and (parts := _broken(chunk[0], width - start, not line)):
            line.append(parts[0])
            waiting.append([parts[1]])
        elif line:
            waiting.append(chunk)
        else:
            line = [piece._replace(scale=piece.scale * (width - 0.01) / own) for piece in chunk]
        yield line
        line, used = [], 0
    yield from [line] if line else []


def _broken(piece: _Piece, room: float, is_forced: bool) -> tuple[_Piece, _Piece] | None:
    """The start of a word, as much as fits, and the rest. If forced, it parts anywhere."""
    word, most = piece.word, room / piece.scale
    box = word.box
    lengths = [box.width - at for at in word.breaks] if word.is_right_to_left else word.breaks
    length = max((each for each in lengths if 0.8 * word.size < each <= most), default=0)
    if not length and is_forced and most > word.size:
        length = most
    if not length:
        return None
    at = box.width - length if word.is_right_to_left else length
    left = word._replace(
        box=box._replace(right=box.left + at), breaks=tuple(b for b in word.breaks if b < at)
    )
    right = word._replace(
        box=box._replace(left=box.left + at), breaks=tuple(b - at for b in word.breaks if b > at)
    )
    first, second = (right, left) if word.is_right_to_left else (left, right)
    return piece._replace(word=first), piece._replace(word=second)
