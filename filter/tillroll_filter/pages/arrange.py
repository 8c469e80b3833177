"""The standard options that move whole pages: selection, number-up, rotation and mirror."""

import math
from collections.abc import Sequence

from PIL import Image, ImageChops

from tillroll_core.settings import Settings
from tillroll_filter.pages.selection import select
from tillroll_filter.pages.sheet import Box, Mark, Sheet
from tillroll_filter.pixels import WHITE

Page = list[Sheet]  # What counts and is cut as one page: its sheets from the top down.

_Flip = Image.Transpose
_TURNS = {90: _Flip.ROTATE_90, 180: _Flip.ROTATE_180, 270: _Flip.ROTATE_270}
_UNDO = {_Flip.ROTATE_90: _Flip.ROTATE_270, _Flip.ROTATE_270: _Flip.ROTATE_90}
_BETWEEN_MM = 4.0  # Pages side by side may have no margins of their own.


def arrange(sheets: Sequence[Sheet], settings: Settings) -> list[Page]:
    """As elsewhere in CUPS, page numbers count the pages that number-up makes."""
    if settings.rotation:
        sheets = [_Flipped(sheet, _TURNS[settings.rotation]) for sheet in sheets]
    # A roll has no height to fill, so the grid is as square as it can be, and never turned.
    across = math.ceil(math.sqrt(settings.number_up))
    groups = _batches(sheets, settings.number_up)
    pages = []
    for number in select(len(groups), settings):
        page = groups[number]
        if across > 1:
            page = [_Row(row) for row in _batches(page, across)]
        if settings.mirror:
            page = [_Flipped(sheet, _Flip.FLIP_LEFT_RIGHT) for sheet in page]
        pages.append(page)
    return pages


def _batches(sheets: Sequence[Sheet], count: int) -> list[list[Sheet]]:
    return [list(sheets[start : start + count]) for start in range(0, len(sheets), count)]


def flipped(box: Box, flip: Image.Transpose, size: tuple[float, float]) -> Box:
    """Where a box goes when its sheet, of that size, is turned or mirrored."""
    left, top, right, bottom = box
    width, height = size
    if flip is _Flip.ROTATE_90:
        return Box(top, width - right, bottom, width - left)
    if flip is _Flip.ROTATE_180:
        return Box(width - right, height - bottom, width - left, height - top)
    if flip is _Flip.ROTATE_270:
        return Box(height - bottom, left, height - top, right)
    return Box(width - right, top, width - left, bottom)


class _Flipped:
    def __init__(self, sheet: Sheet, flip: Image.Transpose) -> None:
        self._sheet = sheet
        self._flip = flip
        self._sideways = flip in _UNDO
        self.size = sheet.size[::-1] if self._sideways else sheet.size
        self.origin = "image" if self._sideways and sheet.origin == "dots" else sheet.origin

    def marks(self) -> list[Mark]:
        size = self._sheet.size
        return [Mark(kind, flipped(box, self._flip, size)) for kind, box in self._sheet.marks()]

    def draw(self, box: Box, size: tuple[int, int]) -> Image.Image:
        source = flipped(box, _UNDO.get(self._flip, self._flip), self.size)
        drawn = self._sheet.draw(source, size[::-1] if self._sideways else size)
        return drawn.transpose(self._flip)


class _Row:
    """Sheets side by side."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self._placed: list[tuple[Sheet, float]] = []
        left = 0.0
        for sheet in sheets:
            self._placed.append((sheet, left))
            left += sheet.size[0] + _BETWEEN_MM
        self.size = (left - _BETWEEN_MM, max(sheet.size[1] for sheet in sheets))
        self.origin = "image" if sheets[0].origin == "dots" else sheets[0].origin

    def marks(self) -> list[Mark]:
        return [
            Mark(kind, _moved(box, left))
            for sheet, left in self._placed
            for kind, box in sheet.marks()
        ]

    def draw(self, box: Box, size: tuple[int, int]) -> Image.Image:
        drawn = Image.new("L", size, WHITE)
        for sheet, left in self._placed:
            if box.left < left + sheet.size[0] and box.right > left:
                drawn = ImageChops.darker(drawn, sheet.draw(_moved(box, -left), size))
        return drawn


def _moved(box: Box, across: float) -> Box:
    return box._replace(left=box.left + across, right=box.right + across)
