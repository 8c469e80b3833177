"""A page that is only pixels. If it shows a document, its text is parted from its art."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Literal

from PIL import Image, ImageChops

from tillroll_filter.geometry import Box
from tillroll_filter.pixels import WHITE, curve, grown, widen
from tillroll_filter.read.page import Content, Layer, Mark

if TYPE_CHECKING:
    from tillroll_filter.read.tracing.scan import Scan

_FRINGE = 0.35  # What is shallower than this share of a stroke beside it is its blur.
_MOST_BLUR = 8
_STRENGTH = 0.7  # The power to which a stroke's depth is raised.


class Pixels:
    """A picture while it is in memory, with what has been made of it."""

    def __init__(self, seen: Image.Image) -> None:
        self.seen = seen
        self.scan: Scan | None = None


class PixelPage:
    def __init__(
        self,
        load: Callable[[], Pixels],
        size: tuple[float, float],
        origin: Literal["raster", "image", "dots"],
    ) -> None:
        self._load = load
        self.size, self.origin = size, origin

    @classmethod
    def alone(cls, image: Image.Image, size: tuple[float, float]) -> "PixelPage":
        held = Pixels(image)
        return cls(lambda: held, size, "raster")

    def marks(self) -> list[Mark]:
        return [Mark("image", Box(0, 0, *self.size))]

    def type_sizes(self) -> list[tuple[Box, float]]:
        type_mm = 0 if self.origin == "dots" else self._scan().type_mm
        return [(Box(0, 0, *self.size), type_mm)] if type_mm else []

    def characters(self, box: Box) -> str:
        return ""

    def has_stamps(self) -> bool:
        return False

    def content(self) -> Content:
        return self._scan().content

    def draw(self, layer: Layer, box: Box, size: tuple[int, int]) -> Image.Image:
        image: Image.Image | None
        if self.origin == "dots":
            image = self._load().seen if layer in ("seen", "art") else None
        else:
            image = self._scan().layers.get(layer)
        drawn = Image.new("L", size, WHITE)
        if image is None:
            return drawn
        across, down = image.width / self.size[0], image.height / self.size[1]
        x0, x1, left, right = _overlap(box.left, box.right, across, image.width, size[0])
        y0, y1, top, bottom = _overlap(box.top, box.bottom, down, image.height, size[1])
        if x0 < x1 and y0 < y1 and left < right and top < bottom:
            # Resizing takes time for all of an image, not only for the box.
            reach = round(3 * max((right - left) / (x1 - x0), (bottom - top) / (y1 - y0))) + 3
            near = grown((int(left), int(top), int(right), int(bottom)), reach, reach, image.size)
            inside = (left - near[0], top - near[1], right - near[0], bottom - near[1])
            is_enlarged = layer == "text" and x1 - x0 > right - left
            how = Image.Resampling.BICUBIC if is_enlarged else Image.Resampling.HAMMING
            part = image.crop(near).resize((x1 - x0, y1 - y0), how, inside, reducing_gap=2)
            if layer == "text" and (blur := round(self._scan().blur_mm * size[0] / box.width)) > 1:
                part = _sharpened(part, min(blur, _MOST_BLUR))
            is_coarse = size[0] / box.width > 1.5 * size[1] / box.height  # An impact head's rows.
            if layer == "text" and not (is_coarse or self._scan().is_soft):
                part = part.point(_strengthened())
            drawn.paste(part, (x0, y0))
        return drawn

    def _scan(self) -> "Scan":
        from tillroll_filter.read.tracing import scan

        held = self._load()
        held.scan = held.scan or scan.examine(held.seen, self.size, self.origin == "raster")
        return held.scan


@cache
def _strengthened() -> list[int]:
    """A thin stroke is paler than the thick one that it joins, and would break off."""
    return curve(lambda level: WHITE * (1 - (1 - level / WHITE) ** _STRENGTH))


def _sharpened(text: Image.Image, reach: int) -> Image.Image:
    """Without the faint fringe of its strokes, which would print as bold type."""
    depth = ImageChops.invert(text)
    fringe = widen(depth, reach).point(curve(lambda deepest: _FRINGE * deepest))
    return ImageChops.invert(ImageChops.subtract(depth, fringe))


def _overlap(
    start_mm: float, end_mm: float, per_mm: float, have: int, want: int
) -> tuple[int, int, float, float]:
    """Along one axis: which of the wanted pixels the image covers, and with which of its own."""
    start = start_mm * per_mm
    step = (end_mm - start_mm) * per_mm / want
    if abs(step - 1) < 1e-6:  # Pixel for pixel: half a pixel's shift would only blur.
        start, step = round(start), 1
    first = max(0, round(-start / step))
    last = min(want, round((have - start) / step))
    return first, last, max(0, start + first * step), min(have, start + last * step)
