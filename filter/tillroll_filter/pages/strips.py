"""A block of a sheet as rows of dots, a strip at a time, so that length costs no memory."""

import math
from collections.abc import Iterator

from PIL import Image

from tillroll_filter import pixels
from tillroll_filter.barcodes import finding
from tillroll_filter.barcodes.canvas import Canvas
from tillroll_filter.halftone import auto, screens
from tillroll_filter.pages.layout import Block
from tillroll_filter.pages.sheet import Box
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.printout import Task
from tillroll_protocol.profile import Head

_STRIP_ROWS = 1600
_BREAK_ROWS = 800  # A strip ends somewhere in its last so many rows.
_CONTEXT_ROWS = 32  # Halftoned on either side of a break and thrown away, so that no seam shows.
_GROWTH_ROWS = 64  # Room for a barcode at the very top or bottom to grow into.
_PACKED_ROWS = 320  # At a time, so that the backend sends some while we encode the rest.
_LARGE_TEXT_MM = (4.0, 40.0)


def render(block: Block, task: Task) -> Iterator[bytes]:
    """Packed rows. Where the job is trimmed, there may be blank ones before and after."""
    view = _View(block, task.profile.head)
    is_exact = block.sheet.origin == "dots" and block.fit.scale == 1
    spare = _GROWTH_ROWS if task.settings.trim_blank and not is_exact else 0
    top, end = view.first_row - spare, view.end_row + spare
    above = 0
    while top < end:
        bottom = min(end, top + _STRIP_ROWS + _CONTEXT_ROWS)
        start = top - above
        grey = view.draw((0, start, view.width_dots, bottom))
        rows = grey.height if bottom == end else _quiet_row(grey)
        if not is_exact:
            finding.repair(view.canvas(grey, start, (above, rows)))
        if task.settings.dither == "Auto" and not is_exact:
            dots = auto.halftone(grey, view.hints(start, bottom), task)
        else:
            dots = screens.halftone(grey, start, task)
        for row in range(above, rows, _PACKED_ROWS):
            part = dots.crop((0, row, dots.width, min(rows, row + _PACKED_ROWS)))
            yield part.tobytes("raw", "1;I")
        top, above = start + rows, _CONTEXT_ROWS


def _quiet_row(grey: Image.Image) -> int:
    """Where to end a strip: amid the longest stretch of least detail, so never in a barcode."""
    first = grey.height - _CONTEXT_ROWS - _BREAK_ROWS
    tail = pixels.edges(grey.crop((0, first, grey.width, first + _BREAK_ROWS)), 1, 0)
    detail = tail.reduce((tail.width, 1))
    quiet = pixels.darker_than(detail, pixels.extrema(detail)[0] + 2).tobytes()
    start, end = max(pixels.runs(quiet), key=lambda run: (min(run[1] - run[0], 96), run[0]))
    return first + max((start + end) // 2, end - 48)


class _View:
    """A block on the head's grid. Row 0 is the top of the sheet."""

    def __init__(self, block: Block, head: Head) -> None:
        self._block = block
        self.width_dots = head.width_dots
        self._dot_shape = head.dpi_across / head.dpi_down  # A dot's height over its width.
        self._down = block.fit.scale / head.row_mm
        self._across = self._down * self._dot_shape
        self.first_row = math.floor(block.top * self._down + 0.01)
        # A whole sheet is as long as its nearest count of rows, so that labels do not creep.
        self.end_row = min(
            math.ceil(block.bottom * self._down), max(1, round(block.sheet.size[1] * self._down))
        )
        white = block.white
        self._whiten = pixels.curve(lambda level: level * WHITE / white) if white < WHITE else None
        self._marks = [
            mark
            for mark in block.sheet.marks()
            if mark.kind == "image" or (mark.kind == "text" and mark.box.height < _LARGE_TEXT_MM[1])
        ]

    def draw(self, rect: Rect, zoom: tuple[int, int] = (1, 1)) -> Image.Image:
        left, top, right, bottom = rect
        grey = Image.new("L", ((right - left) * zoom[0], (bottom - top) * zoom[1]), WHITE)
        y0, y1 = max(top, self.first_row), min(bottom, self.end_row)
        for left_mm, x, dots in self._block.fit.columns:
            x0, x1 = max(left, x), min(right, x + dots)
            if x0 < x1 and y0 < y1:
                start_mm, end_mm = (left_mm + (edge - x) / self._across for edge in (x0, x1))
                box = Box(start_mm, y0 / self._down, end_mm, y1 / self._down)
                part = self._block.sheet.draw(box, ((x1 - x0) * zoom[0], (y1 - y0) * zoom[1]))
                grey.paste(part, ((x0 - left) * zoom[0], (y0 - top) * zoom[1]))
        return grey.point(self._whiten) if self._whiten else grey

    def canvas(self, grey: Image.Image, start: int, rows: tuple[int, int]) -> Canvas:
        """For a strip that begins at row `start`."""

        def magnify(rect: Rect, zoom: tuple[int, int]) -> Image.Image:
            return self.draw((rect[0], start + rect[1], rect[2], start + rect[3]), zoom)

        return Canvas(grey, rows, self._dot_shape, magnify)

    def hints(self, start: int, end: int) -> auto.Hints:
        hints = auto.Hints([], [], [])
        for kind, box in self._marks:
            top, bottom = box.top * self._down, box.bottom * self._down
            if bottom > start and top < end:
                left, right = self._x(box.left), self._x(box.right)
                rect = (int(left), int(top) - start, math.ceil(right), math.ceil(bottom) - start)
                (hints.images if kind == "image" else hints.texts).append(rect)
                if kind == "text" and box.height * self._block.fit.scale > _LARGE_TEXT_MM[0]:
                    hints.large_texts.append(rect)
        return hints

    def _x(self, mm: float) -> float:
        for left_mm, x, dots in reversed(self._block.fit.columns):
            if mm >= left_mm:
                return x + min(dots, (mm - left_mm) * self._across)
        return 0
