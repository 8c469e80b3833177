"""Count columns as a terminal does, and break lines that have too many."""

import re
import unicodedata
from collections.abc import Iterator

_TAB_COLUMNS = 8
_OTHER_SPACES = "[\xa0\u2000-\u200a\u202f]"
NEVER_FIRST = "、。，．：；！？）」』】》"  # No line of Chinese or Japanese starts with these.


def character_columns(character: str) -> int:
    if character < "\xad":
        return 1
    is_hangul_tail = "\u1160" <= character <= "\u11ff"
    if unicodedata.category(character) in ("Mn", "Me", "Cf") or is_hangul_tail:
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def columns_of(text: str) -> int:
    return len(text) if text.isascii() else sum(map(character_columns, text))


def clusters(text: str) -> Iterator[str]:
    """Each character with the marks that belong to it."""
    start = 0
    for at in range(1, len(text)):
        if character_columns(text[at]) and unicodedata.category(text[at]) != "Mc":
            yield text[start:at]
            start = at
    if text:
        yield text[start:]


def wrap(text: str, columns: int) -> Iterator[str]:
    """The lines that `text` prints as. Lazy, so that the caller can give up on an endless one."""
    for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
        line = match[0].rstrip()
        if not line.isascii():
            line = unicodedata.normalize("NFC", line)
            line = re.sub("[\xad\ufe00-\ufe0f]", "", line)
        fits = len(line) <= columns and "\t" not in line and columns_of(line) <= columns
        for part in [line] if fits else _broken(line, columns):
            # Not every font has the spaces that kept words together.
            yield (part if part.isascii() else re.sub(_OTHER_SPACES, " ", part)).rstrip()


def _broken(line: str, columns: int) -> Iterator[str]:
    """Break between words, or between ideographs, and inside a word only if it fills a line."""
    held: list[str] = []
    used = 0
    break_at = 0  # In `held`: where the next line had best start.
    has_broken = False
    for cluster in _without_tabs(line):
        width = columns_of(cluster)
        if cluster == " " and (used >= columns or (has_broken and not held)):
            break_at = len(held)
            continue
        if held and _may_break(held[-1], cluster):
            break_at = len(held)
        while held and used + width > columns:
            cut = break_at or len(held)
            if (done := "".join(held[:cut])).strip():
                yield done
            held, break_at, has_broken = held[cut:], 0, True
            used = columns_of("".join(held))
        held.append(cluster)
        used += width
    yield "".join(held)


def _may_break(before: str, after: str) -> bool:
    if after == " " or after in NEVER_FIRST:
        return False
    return before[-1] in " \u200b" or 2 in map(character_columns, (before[0], after[0]))


def _without_tabs(line: str) -> Iterator[str]:
    column = 0
    for cluster in clusters(line):
        if cluster[0] == "\t":
            spaces = _TAB_COLUMNS - column % _TAB_COLUMNS
            yield from " " * (spaces - 1)
            yield " " + cluster[1:]
            column += spaces
        else:
            yield cluster
            column += columns_of(cluster)
