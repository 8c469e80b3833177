"""The standard options that move whole pages: selection, number-up and quarter turns."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from PIL import Image, ImageChops

from tillroll_core.settings import Settings
from tillroll_filter.geometry import Box
from tillroll_filter.pixels import WHITE
from tillroll_filter.read.page import Content, Figure, Layer, Mark, Page
from tillroll_filter.read.selection import select

_BETWEEN_MM = 4.0  # Pages side by side may have no margins of their own.
_QUARTERS = {
    90: Image.Transpose.ROTATE_90,
    180: Image.Transpose.ROTATE_180,
    270: Image.Transpose.ROTATE_270,
}


class Side(NamedTuple):
    """What counts and is cut as one page."""

    number: int
    pages: list[Page]  # From the top down.


def arrange(pages: Sequence[Page], settings: Settings) -> list[Side]:
    """As elsewhere in CUPS, page numbers count the pages that number-up makes."""
    degrees = -settings.rotation if settings.rotation in (90, 270) else 0
    # A roll has no height to fill, so the grid is as square as it can be, and never turned.
    across = math.ceil(math.sqrt(settings.number_up))
    groups = _batches(pages, settings.number_up)
    sides = []
    for index in select(len(groups), settings):
        side = groups[index]
        if degrees or across > 1:
            side = [Mounted(row, degrees) for row in _batches(side, across)]
        sides.append(Side(index + 1, side))
    return sides


def _batches(pages: Sequence[Page], count: int) -> list[list[Page]]:
    return [list(pages[start : start + count]) for start in range(0, len(pages), count)]


def draw_turned(
    page: Page, layer: Layer, degrees: float, box: Box, size: tuple[int, int]
) -> Image.Image:
    """A box of the page as it is once turned back, anticlockwise, by so many degrees."""
    degrees %= 360
    if not degrees:
        return page.draw(layer, box, size)
    source = box.turned(degrees)
    if degrees in _QUARTERS:
        drawn = page.draw(layer, source, size if degrees == 180 else size[::-1])
        return drawn.transpose(_QUARTERS[int(degrees)])
    per_mm = 2 * size[0] / box.width
    drawn = page.draw(
        layer, source, (math.ceil(source.width * per_mm), math.ceil(source.height * per_mm))
    )
    drawn = drawn.rotate(degrees, Image.Resampling.BILINEAR, expand=True, fillcolor=WHITE)
    x, y = drawn.width / 2, drawn.height / 2
    across, down = box.width * per_mm / 2, box.height * per_mm / 2
    return drawn.resize(
        size,
        Image.Resampling.BOX,
        (max(0, x - across), max(0, y - down), min(2 * x, x + across), min(2 * y, y + down)),
    )


class Mounted:
    """Pages side by side, each turned clockwise by a number of quarters."""

    def __init__(self, pages: list[Page], degrees: int) -> None:
        self.pages, self._degrees = pages, degrees
        self._shifts: list[tuple[float, float]] = []
        left, height = 0.0, 0.0
        for page in pages:
            turned = Box(0, 0, *page.size).turned(degrees)
            self._shifts.append((left - turned.left, -turned.top))
            left, height = left + turned.width + _BETWEEN_MM, max(height, turned.height)
        self.size = (left - _BETWEEN_MM, height)
        self.origin: Literal["document", "raster", "image"] = (
            "image" if pages[0].origin == "dots" else pages[0].origin
        )

    def _each(self) -> Iterable[tuple[Page, tuple[float, float]]]:
        return zip(self.pages, self._shifts, strict=True)

    def _placed(self, box: Box, shift: tuple[float, float]) -> Box:
        return box.turned(self._degrees).moved(*shift)

    def marks(self) -> list[Mark]:
        return [
            Mark(kind, self._placed(box, shift))
            for page, shift in self._each()
            for kind, box in page.marks()
        ]

    def type_sizes(self) -> list[tuple[Box, float]]:
        return [
            (self._placed(box, shift), size)
            for page, shift in self._each()
            for box, size in page.type_sizes()
        ]

    def characters(self, box: Box) -> str:
        return ""

    def has_stamps(self) -> bool:
        return any(page.has_stamps() for page in self.pages)

    def content(self) -> Content:
        """Only its shapes: it keeps its layout, or else its pages are rearranged one by one."""
        whole = Content([], [], [], [], [], [])
        for page, shift in self._each():
            own = page.content()
            whole.figures.extend(Figure(self._placed(box, shift)) for box in own.solids())
            whole.rules.extend(self._placed(box, shift) for box in own.rules + own.bands)
        return whole

    def draw(self, layer: Layer, box: Box, size: tuple[int, int]) -> Image.Image:
        drawn = Image.new("L", size, WHITE)
        for page, (x, y) in self._each():
            if self._placed(Box(0, 0, *page.size), (x, y)).touches(box):
                own = draw_turned(page, layer, -self._degrees, box.moved(-x, -y), size)
                drawn = ImageChops.darker(drawn, own)
        return drawn
