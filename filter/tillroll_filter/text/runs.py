"""Split a line into what is drawn in one go, and place each part in its columns.

Most characters stand alone in a cell. Scripts whose letters join, stack or run right to left are
drawn a phrase at a time, across the columns that its letters would take.
"""

import functools
import unicodedata
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from tillroll_filter.text.wrapping import clusters, columns_of

if TYPE_CHECKING:
    import ctypes

# Hebrew to Myanmar, Khmer and Mongolian, Balinese and its neighbours, presentation forms.
_SHAPED = (
    ("\u0590", "\u109f"),
    ("\u1780", "\u18af"),
    ("\u1900", "\u1cff"),
    ("\ua800", "\uaaff"),
    ("\ufb1d", "\ufdff"),
    ("\ufe70", "\ufefc"),
)
_MIRRORED = str.maketrans("()[]{}<>«»", ")(][}{><»«")
_FRIBIDI_AUTO = 0x40  # The line's first letter gives its direction.


class Run(NamedTuple):
    text: str
    column: int
    columns: int
    is_shaped: bool
    level: int  # Unicode's embedding level: odd ones run right to left.

    @property
    def is_right_to_left(self) -> bool:
        return self.level % 2 == 1


def needs_shaping(text: str) -> bool:
    return not text.isascii() and any(map(_is_shaped, text))


def _is_shaped(character: str) -> bool:
    return any(first <= character <= last for first, last in _SHAPED) and (
        unicodedata.category(character)[0] in "LM"
    )


def runs(line: str, columns: int) -> Iterator[Run]:
    """From left to right. A line that reads right to left starts at the right edge."""
    levels, starts_right = _levels(line)
    ordered = _logical_runs(line, levels)
    for level in range(max(levels, default=0), 0, -1):
        start = 0
        for end in range(len(ordered) + 1):
            if end == len(ordered) or ordered[end].level < level:
                ordered[start:end] = reversed(ordered[start:end])
                start = end + 1
    column = max(0, columns - columns_of(line)) if starts_right else 0
    for run in ordered:
        is_mirrored = run.is_right_to_left and not run.is_shaped
        text = run.text.translate(_MIRRORED) if is_mirrored else run.text
        yield run._replace(text=text, column=column)
        column += run.columns


def _logical_runs(line: str, levels: list[int]) -> list[Run]:
    found: list[Run] = []
    at = 0
    for cluster in clusters(line):
        run = Run(cluster, 0, columns_of(cluster), _is_shaped(cluster[0]), levels[at])
        at += len(cluster)
        # One space is part of the phrase. More than one leads to another column of a table.
        reach = 2 if found and found[-1].text == " " else 1
        if run.is_shaped and len(found) >= reach and _continues(found[-reach], run):
            text = "".join(part.text for part in found[-reach:]) + cluster
            found[-reach:] = [run._replace(text=text, columns=columns_of(text))]
        else:
            found.append(run)
    return found


def _continues(phrase: Run, letter: Run) -> bool:
    same_script = script_of(phrase.text) == script_of(letter.text)
    return phrase.is_shaped and phrase.level == letter.level and same_script


def script_of(text: str) -> str:
    """As the name of its first character has it: "ARABIC", "THAI"."""
    return unicodedata.name(text[0], "").partition(" ")[0]


def _levels(line: str) -> tuple[list[int], bool]:
    """Each character's embedding level, and whether the line as a whole reads right to left."""
    is_rtl = [unicodedata.bidirectional(character) in ("R", "AL") for character in line]
    if not any(is_rtl) or (fribidi := _fribidi()) is None:
        return list(map(int, is_rtl)), False
    import ctypes

    text = (ctypes.c_uint32 * len(line))(*map(ord, line))
    direction = ctypes.c_uint32(_FRIBIDI_AUTO)
    levels = (ctypes.c_int8 * len(line))()
    fribidi.fribidi_log2vis(text, len(line), ctypes.byref(direction), None, None, None, levels)
    return list(levels), direction.value % 2 == 1


@functools.cache
def _fribidi() -> "ctypes.CDLL | None":
    """Pillow shapes with this library too, but orders only what one font draws."""
    import ctypes

    try:
        return ctypes.CDLL("libfribidi.so.0")
    except OSError:
        return None
