"""The small header and footer that a browser adds: date, title, address and page number."""

import re
from typing import NamedTuple

from tillroll_filter.geometry import Box, Span, merged
from tillroll_filter.read.page import Content, Page

_TALLEST_MM = 4.4  # A line of 10 point type, measured roughly.
_HEADER_MM = 14.0  # How far from its edge of the page it may reach.
_FOOTER_MM = 25.0
_LINE_GAP_MM = 0.5  # Closer than this, as the dot is to its i, ink is one line.
_ADDRESS = re.compile(r"\b(https?://|file:/|about:|data:|blob:)|\w\.\w+/|localhost|\d\.\d+:\d+")
_PAGE_NUMBER = re.compile(r"(?<![\d/])\d{1,4}(/| \w{1,4} )\d{1,4}(?![\d/])")
_TIME = re.compile(r"\d:\d\d|\d[/.-]\d\d?[/.-]\d")


class Edges(NamedTuple):
    """The rows of one small line at the top of a page, and of one at its foot."""

    header: Span | None = None
    footer: Span | None = None


def edges(boxes: list[Box], page_height: float) -> Edges:
    """By place and size alone, which may mistake a line of the document for one."""
    lines = merged((box.down for box in boxes), _LINE_GAP_MM)
    small = [line for line in lines if line[1] - line[0] <= _TALLEST_MM]
    is_header = lines and lines[0] in small and lines[0][1] <= _HEADER_MM
    is_footer = lines and lines[-1] in small and lines[-1][0] >= page_height - _FOOTER_MM
    if is_header and is_footer and len(lines) == 1:
        return Edges()
    return Edges(lines[0] if is_header else None, lines[-1] if is_footer else None)


def are_a_browsers(page: Page, found: Edges) -> bool:
    """Only then may they be left out. A shop's own lines seldom have all of these."""
    if not (found.header and found.footer):
        return False
    said = " ".join(
        page.characters(Box(0, top, page.size[0], bottom))
        for top, bottom in (found.header, found.footer)
    )
    return all(pattern.search(said) for pattern in (_ADDRESS, _PAGE_NUMBER, _TIME))


def within(content: Content, rows: Span) -> Content:
    """The part of the content whose middle is in those rows."""

    def is_in(box: Box, degrees: float = 0) -> bool:
        return rows[0] <= box.turned(degrees).centre[1] <= rows[1]

    return Content(
        [each for each in content.words if is_in(each.box, each.source.degrees)],
        [each for each in content.figures if is_in(each.box)],
        [each for each in content.rules if is_in(each)],
        [each for each in content.bands if is_in(each)],
        [each for each in content.codes if is_in(each.box)],
        [each for each in content.stamps if is_in(each.box, each.source.degrees)],
    )
