"""A strip in cells of about half a millimetre, which are far fewer to judge than its dots."""

import functools
from collections.abc import Iterator

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE, Rect
from tillroll_protocol.profile import Head

_DOTS = 4


class Grid:
    def __init__(self, grey: Image.Image, head: Head) -> None:
        self._grey = grey
        self._rows = _DOTS if head.dpi_down > 100 else 1  # An impact head's rows are far apart.
        self.size = (-(-grey.width // _DOTS), -(-grey.height // self._rows))

    def extrema(self) -> tuple[Image.Image, Image.Image]:
        """The darkest and the lightest level in each cell."""
        rows = list(_picks(self._grey, 1, self._rows))
        found = []
        for pick in (ImageChops.darker, ImageChops.lighter):
            found.append(functools.reduce(pick, _picks(functools.reduce(pick, rows), _DOTS, 1)))
        return found[0], found[1]

    def cells(self, dots: Rect, margin: int = 0) -> Rect:
        left, top, right, bottom = dots
        area = (left // _DOTS, top // self._rows, -(-right // _DOTS), -(-bottom // self._rows))
        return pixels.grown(area, margin, margin, self.size)

    def dots(self, area: Rect) -> Rect:
        left, top, right, bottom = area
        rect = (left * _DOTS, top * self._rows, right * _DOTS, bottom * self._rows)
        return pixels.grown(rect, 0, 0, self._grey.size)

    def grey(self, area: Rect) -> Image.Image:
        return self._grey.crop(self.dots(area))

    def enlarged(self, cells: Image.Image, area: Rect) -> Image.Image:
        """That area of a map of the cells, with a pixel for each dot."""
        left, top, right, bottom = self.dots(area)
        box = (area[0], area[1], right / _DOTS, bottom / self._rows)
        return cells.resize((right - left, bottom - top), Image.Resampling.NEAREST, box)


def _picks(image: Image.Image, across: int, down: int) -> Iterator[Image.Image]:
    """Of every so many columns or rows: the first of each, then the second, and so on."""
    size = (-(-image.width // across), -(-image.height // down))
    count = max(across, down)
    for offset in range(count):
        shift = offset - (count - 1) / 2
        matrix = (across, 0, shift * (across > 1), 0, down, shift * (down > 1))
        yield image.transform(size, Image.Transform.AFFINE, matrix, fillcolor=WHITE)
