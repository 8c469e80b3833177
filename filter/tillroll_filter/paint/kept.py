"""A page in its own layout, a strip at a time, so that length costs no memory."""

import math
from collections.abc import Iterator

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.geometry import MM_PER_POINT, Box
from tillroll_filter.layout.fitting import Column
from tillroll_filter.layout.placements import Kept
from tillroll_filter.layout.type_sizes import LEGIBLE_POINTS
from tillroll_filter.paint import art, composing, screens
from tillroll_filter.paint.losses import Losses
from tillroll_filter.paint.screens import Press
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read.codes import finding
from tillroll_filter.read.codes.canvas import Canvas
from tillroll_filter.read.page import Layer
from tillroll_protocol.profile import Head

_STRIP_ROWS = 1600
_BREAK_ROWS = 800  # A strip ends somewhere in its last so many rows.
_CONTEXT_ROWS = 32  # Halftoned on either side of a break and thrown away, so that no seam shows.
_GROWTH_ROWS = 64  # Room for a barcode at the very top or bottom to grow into.
_PACKED_ROWS = 320  # At a time, so that the backend sends some while we encode the rest.


def is_dot_for_dot(kept: Kept) -> bool:
    return kept.page.origin == "dots" and kept.fit.scale == 1


def paint(kept: Kept, press: Press, losses: Losses, has_spare: bool) -> Iterator[bytes]:
    """Packed rows. With `has_spare` there may be blank ones before and after."""
    view = _View(kept, press.head)
    spare = _GROWTH_ROWS if has_spare and not is_dot_for_dot(kept) else 0
    top, end = view.first_row - spare, view.end_row + spare
    above = 0
    while top < end:
        bottom = min(end, top + _STRIP_ROWS + _CONTEXT_ROWS)
        start = top - above
        dots, rows = _strip(
            view, (0, start, view.width_dots, bottom), above, bottom == end, press, losses
        )
        for row in range(above, rows, _PACKED_ROWS):
            part = dots.crop((0, row, dots.width, min(rows, row + _PACKED_ROWS)))
            yield part.tobytes("raw", "1;I")
        top, above = start + rows, _CONTEXT_ROWS


def _strip(
    view: "_View", rect: Rect, above: int, is_last: bool, press: Press, losses: Losses
) -> tuple[Image.Image, int]:
    """The dots, and the row at which the strip ends."""
    page, start = view.kept.page, rect[1]
    if is_dot_for_dot(view.kept):
        grey = view.draw("seen", rect)
        return screens.halftone(grey, start, press), grey.height - (0 if is_last else _CONTEXT_ROWS)
    if page.origin != "document" and press.dither != "Auto":  # The user wants it as it is.
        drawing, text = view.draw("seen", rect), None
    else:
        drawing, text = (
            view.draw("art", rect),
            screens.solid(view.draw("text", rect), press.darkness),
        )
    grey = ImageChops.darker(drawing, text.convert("L")) if text else drawing.copy()
    rows = grey.height if is_last else _quiet_row(grey)
    codes = _repaired_codes(view.canvas(grey, start, (above, rows)), losses)
    for place in codes:
        if text and pixels.extrema(text.crop(place))[0] < WHITE:
            # A band beside a code may have been taken for a part of it.
            grey.paste(WHITE, place, composing.on_bands(drawing.crop(place), text.crop(place)))
        drawing.paste(WHITE, place)
    dots = art.halftone(drawing, start, press)
    if text:
        dots = composing.with_text(dots, drawing, text)
        if page.has_stamps():
            dots = composing.with_stamps(dots, view.draw("stamps", rect), text, start)
    view.check_type(text if text and page.origin == "document" else dots, start, losses)
    for place in codes:
        dots.paste(screens.bits(grey.crop(place)), place)
    return dots, rows


def _repaired_codes(canvas: Canvas, losses: Losses) -> list[Rect]:
    """Redraw the strip's codes on the dot grid, in place. Gives where they are."""
    if not (suspects := finding.suspects(canvas)):
        return []
    from tillroll_filter.paint import code_redrawing

    outcome = code_redrawing.repair(canvas, suspects)
    if outcome.has_failed:
        losses.add("code")
    return outcome.places


def _quiet_row(grey: Image.Image) -> int:
    """Where to end a strip: amid the longest stretch of least detail, so never in a barcode."""
    first = grey.height - _CONTEXT_ROWS - _BREAK_ROWS
    tail = pixels.edges(grey.crop((0, first, grey.width, first + _BREAK_ROWS)), 1, 0)
    detail = tail.reduce((tail.width, 1))
    quiet = pixels.darker_than(detail, pixels.extrema(detail)[0] + 2).tobytes()
    start, end = max(pixels.runs(quiet), key=lambda run: (min(run[1] - run[0], 96), run[0]))
    return first + max((start + end) // 2, end - 48)


class _View:
    """A page on the head's grid. Row 0 is the top of the page."""

    def __init__(self, kept: Kept, head: Head) -> None:
        self.kept = kept
        self.width_dots = head.width_dots
        self._dot_shape = head.dpi_across / head.dpi_down  # A dot's height over its width.
        self._down = kept.fit.scale / head.row_mm
        self._across = self._down * self._dot_shape
        self.first_row = math.floor(kept.top * self._down + 0.01)
        # A whole page is as long as its nearest count of rows, so that labels do not creep.
        self.end_row = min(
            math.ceil(kept.bottom * self._down), max(1, round(kept.page.size[1] * self._down))
        )
        least = LEGIBLE_POINTS * MM_PER_POINT / kept.fit.scale
        self._small = [box for box, size in kept.page.type_sizes() if size < least - 0.01]

    def draw(self, layer: Layer, rect: Rect, zoom: tuple[int, int] = (1, 1)) -> Image.Image:
        left, top, right, bottom = rect
        y0, y1 = max(top, self.first_row), min(bottom, self.end_row)
        size = ((right - left) * zoom[0], (bottom - top) * zoom[1])
        columns = [
            each
            for each in self.kept.fit.columns
            if left < each.x + each.width_dots and each.x < right
        ]
        if len(columns) == 1 and y0 < y1 and right <= columns[0].x + columns[0].width_dots:
            grey = self.kept.page.draw(layer, self._box(columns[0], rect), size)
            grey.paste(WHITE, (0, 0, size[0], (y0 - top) * zoom[1]))
            grey.paste(WHITE, (0, (y1 - top) * zoom[1], *size))
            return grey
        grey = Image.new("L", size, WHITE)
        for column in columns if y0 < y1 else []:
            x0, x1 = max(left, column.x), min(right, column.x + column.width_dots)
            box = self._box(column, (x0, y0, x1, y1))
            part = self.kept.page.draw(layer, box, ((x1 - x0) * zoom[0], (y1 - y0) * zoom[1]))
            grey.paste(part, ((x0 - left) * zoom[0], (y0 - top) * zoom[1]))
        return grey

    def _box(self, column: Column, rect: Rect) -> Box:
        box = Box(*rect).moved(-column.x, 0).scaled(1 / self._across, 1 / self._down)
        return box.moved(column.left_mm, 0)

    def canvas(self, grey: Image.Image, start: int, rows: tuple[int, int]) -> Canvas:
        """For a strip that begins at row `start`."""

        def magnify(rect: Rect, zoom: tuple[int, int]) -> Image.Image:
            return self.draw("seen", (rect[0], start + rect[1], rect[2], start + rect[3]), zoom)

        return Canvas(grey, rows, self._dot_shape, magnify)

    def check_type(self, text: Image.Image, start: int, losses: Losses) -> None:
        """Type that is too small counts only if it is not hidden."""
        for left, top, right, bottom in self._small:
            rows = (int(top * self._down) - start, math.ceil(bottom * self._down) - start)
            rect = pixels.grown(
                (int(self._x(left)), rows[0], math.ceil(self._x(right)), rows[1]), 0, 0, text.size
            )
            if not pixels.is_empty(rect) and pixels.extrema(text.crop(rect))[0] < WHITE:
                losses.add("legibility")
                return

    def _x(self, mm: float) -> float:
        for left_mm, x, dots in reversed(self.kept.fit.columns):
            if mm >= left_mm:
                return x + min(dots, (mm - left_mm) * self._across)
        return 0
