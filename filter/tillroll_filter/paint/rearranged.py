"""A rearranged page. The page's own marks are moved, so every font and script survives."""

import math
from collections import defaultdict
from collections.abc import Iterator

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.geometry import MM_PER_POINT, Box, clusters, union
from tillroll_filter.layout import codes
from tillroll_filter.layout.placements import Moved, Placement, Rearranged, Redrawn, Ruled
from tillroll_filter.layout.type_sizes import LEGIBLE_POINTS
from tillroll_filter.paint import art, screens
from tillroll_filter.paint.losses import Losses
from tillroll_filter.paint.screens import Press
from tillroll_filter.pixels import BLACK, WHITE
from tillroll_filter.read.arrange import draw_turned
from tillroll_filter.read.page import Page, Source
from tillroll_protocol.profile import MM_PER_INCH

_STRIP_MM = 150.0  # A strip ends at the first gap after this.
_PACKED_ROWS = 320  # At a time, so that the backend sends some while we encode the rest.
_DRAWN_TOGETHER_MM = (40.0, 5.0)  # Words this near each other on the page, across and down.
_DOTTED = (2, 6)  # Of so many dots, the first so many print.


def paint(stretch: Rearranged, press: Press, losses: Losses, top: float = 0) -> Iterator[bytes]:
    """Packed rows, from `top` on."""
    rows_per_mm = 1 / press.head.row_mm
    first_row = math.floor(top * rows_per_mm) - (top > 0)  # Smoothing reaches a row higher.
    for placements, end_mm in _strips(stretch):
        end_row = math.ceil(end_mm * rows_per_mm) + 1
        strip = _Strip(stretch.page, press, first_row, end_row, losses)
        strip.add(placements)
        for row in range(0, strip.dots.height, _PACKED_ROWS):
            rect = (0, row, strip.dots.width, min(strip.dots.height, row + _PACKED_ROWS))
            yield strip.dots.crop(rect).tobytes("raw", "1;I")
        first_row = end_row


def _strips(stretch: Rearranged) -> Iterator[tuple[list[Placement], float]]:
    """The placements of each, and where it ends."""
    held: list[Placement] = []
    start = reached = 0.0
    for each in sorted(stretch.placements, key=lambda each: each.target.top):
        if reached - start > _STRIP_MM and each.target.top > reached + 1:
            yield held, reached + 0.2
            held, start = [], reached
        held.append(each)
        reached = max(reached, each.target.bottom)
    yield held, max(reached, stretch.length_mm)


class _Strip:
    def __init__(
        self, page: Page, press: Press, first_row: int, end_row: int, losses: Losses
    ) -> None:
        self._page, self._press, self._first_row, self._losses = page, press, first_row, losses
        self._across, self._down = press.head.dpi_across / MM_PER_INCH, 1 / press.head.row_mm
        self.dots = Image.new("1", (press.head.width_dots, max(1, end_row - first_row)), WHITE)

    def add(self, placements: list[Placement]) -> None:
        alike: dict[tuple[Source, float], list[Moved]] = defaultdict(list)
        for each in placements:
            match each:
                case Moved():
                    alike[each.source, each.scale].append(each)
                case Redrawn():
                    self._code(each)
                case Ruled():
                    self._rule(each)
        for moved in alike.values():
            for group in clusters([each.box for each in moved], *_DRAWN_TOGETHER_MM):
                self._move([moved[each] for each in group])

    def _move(self, group: list[Moved]) -> None:
        """They have one source and one scale, so one drawing serves them all."""
        source, scale = group[0].source, group[0].scale
        across, down = self._across * scale, self._down * scale
        near = union(each.box for each in group).scaled(across, down)
        x, y = math.floor(near.left) - 1, math.floor(near.top) - 1
        size = (math.ceil(near.right) + 1 - x, math.ceil(near.bottom) + 1 - y)
        window = Box(0, 0, *size).moved(x, y).scaled(1 / across, 1 / down)
        grey = draw_turned(self._page, source.layer, source.degrees, window, size)
        is_text = source.layer in ("text", "stamps")
        dots = (
            screens.solid(grey, self._press.darkness)
            if is_text
            else art.halftone(grey, 0, self._press)
        )
        ink = ImageChops.invert(dots)
        for each in group:
            rect = pixels.pixel_rect(each.box, window, size)
            part = ink.crop(rect)
            left = rect[0] + x + round(each.x * self._across - each.box.left * across)
            # Each baseline is rounded by itself, so that words from different lines stand level.
            baseline = round((each.y + each.rise * scale) * self._down + 1e-6)
            top = rect[1] + y + baseline - round((each.box.top + each.rise) * down + 1e-6)
            left = max(0, min(left, self.dots.width - part.width))
            self.dots.paste(BLACK, (left, max(0, top - self._first_row)), part)
            if each.size and not part.getbbox():
                self._losses.add("word")
            if 0 < each.size * scale < LEGIBLE_POINTS * MM_PER_POINT:
                self._losses.add("legibility")

    def _rect(self, box: Box) -> pixels.Rect:
        left, top = round(box.left * self._across), round(box.top * self._down) - self._first_row
        return (
            left,
            top,
            left + round(box.width * self._across),
            top + round(box.height * self._down),
        )

    def _code(self, placed: Redrawn) -> None:
        left, top, right, bottom = self._rect(placed.target)
        modules = placed.code.modules
        if placed.is_along_roll:
            modules = modules.transpose(Image.Transpose.ROTATE_270)
        drawn = modules.resize((right - left, bottom - top), Image.Resampling.NEAREST)
        self.dots.paste(screens.bits(drawn), (left, top))
        if drawn.width < codes.LEAST_DOTS * modules.width or right > self.dots.width:
            self._losses.add("code")

    def _rule(self, rule: Ruled) -> None:
        left, top, right, _ = self._rect(rule.target)
        length, step = _DOTTED if rule.is_dotted else (right - left, right - left)
        for x in range(left, right, max(1, step)):
            self.dots.paste(BLACK, (x, top, min(right, x + length), top + 1))
