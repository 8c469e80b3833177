"""The small header and footer that a browser adds: date, title, URL and page number.

They span the sheet, so they would force a narrow receipt down to a third of its size. They are
found by their place and size alone, which may mistake a line of the document for one. So none is
ever dropped: each is wrapped to the roll on lines of its own.
"""

from typing import NamedTuple

from tillroll_filter.pages.fitting import GUTTER_MM, Column, Fit, Room
from tillroll_filter.pages.sheet import Box, Sheet
from tillroll_filter.pages.survey import Band
from tillroll_filter.pixels import Span, darker_than, merged, runs

_TALLEST_MM = 4.4  # A line of 10 point type, measured roughly.
_HEADER_MM = 14.0  # How far from its edge of the sheet it may reach.
_FOOTER_MM = 25.0
_FAR_MM = 25.0
_SPACE_MM = 0.7
_BEARING_MM = 0.15


class Parts(NamedTuple):
    header: Band | None
    body: list[Band]
    footer: Band | None

    @property
    def footer_is_far(self) -> bool:
        """Whether the footer is all that would keep a long blank from being trimmed."""
        above = self.body[-1] if self.body else self.header
        return bool(self.footer and above and self.footer.top - above.bottom > _FAR_MM)


def split(bands: list[Band], sheet_height: float) -> Parts:
    body = list(bands)
    header = footer = None
    if body and _is_small(body[0]) and body[0].bottom <= _HEADER_MM:
        header = body.pop(0)
    if body and _is_small(body[-1]) and body[-1].top >= sheet_height - _FOOTER_MM:
        footer = body.pop()
    return Parts(header, body, footer)


def _is_small(band: Band) -> bool:
    return band.bottom - band.top <= _TALLEST_MM


def wrapped(sheet: Sheet, band: Band, white: int, scale: float, room: Room) -> list[Fit]:
    """One Fit for each line that the band takes on the roll."""
    per_mm = room.dots_per_mm * scale
    gutter = round(GUTTER_MM * per_mm)
    lines: list[list[Column]] = []
    x = room.width_dots
    for left, right in merged(band.spans, GUTTER_MM):
        phrase = (left - _BEARING_MM, right + _BEARING_MM)
        for start, end in _pieces(sheet, band, phrase, white, room.width_mm / scale):
            dots = min(room.width_dots, max(1, round((end - start) * per_mm)))
            if x + dots > room.width_dots:
                lines.append([])
                x = 0
            lines[-1].append(Column(start, x, dots))
            x += dots + gutter
    return [Fit(scale, columns) for columns in lines]


def _pieces(sheet: Sheet, band: Band, phrase: Span, white: int, most_mm: float) -> list[Span]:
    """Break a phrase that is too long for a line: between words, or else between letters."""
    start, end = phrase
    if end - start <= most_mm:
        return [phrase]
    size = (min(8000, round((end - start) * 16)), 48)
    drawn = sheet.draw(Box(start, band.top, end, band.bottom), size)
    step = (end - start) / size[0]
    ink = darker_than(drawn, white // 2).getprojection()[0]
    words, letters = (
        [start + first * step for first, _ in runs(ink, bridge)]
        for bridge in (round(_SPACE_MM / step), 0)
    )
    pieces = []
    while end - start > most_mm:
        fitting = (
            [place for place in places if start + most_mm / 2 < place <= start + most_mm]
            for places in (words, letters)
        )
        cut = next((places[-1] - 2 * step for places in fitting if places), start + most_mm)
        pieces.append((start, cut))
        start = cut
    return [*pieces, (start, end)]
