"""Pages that arrive as pixels: images, scans and raster jobs."""

import functools
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from PIL import Image

from tillroll_filter.pages import layout, roll
from tillroll_filter.pages.sheet import Box, Mark
from tillroll_filter.pixels import WHITE, grown
from tillroll_filter.printout import Printout, Task
from tillroll_protocol.profile import MM_PER_INCH, Head

_SCREEN_DPI = 100  # Programs state 72 or 96 when they have nothing to say.


class Picture(NamedTuple):
    """One page. Only a few are in memory at a time, so `load` may be called more than once."""

    load: Callable[[], Image.Image]  # Upright, in mode "1" or "L", with white for transparent.
    size: tuple[int, int]  # Of what `load` gives, in pixels.
    dpi: tuple[float, float] | None = None  # Across and down, if the file states it.
    is_page: bool = False  # A sheet whose dpi gives its true size, as against a loose image.


def printout(pictures: Sequence[Picture], task: Task) -> Printout:
    """Select, lay out and halftone. Pass every page: page-ranges and the limits apply here."""
    roll.check_page_count(len(pictures), task)

    @functools.lru_cache(maxsize=min(task.settings.number_up, 4))
    def load(picture: Picture) -> Image.Image:
        image = picture.load()
        return image if image.mode == "L" else image.convert("L")

    return roll.printout([_PictureSheet(picture, load, task) for picture in pictures], task)


def _dpi(picture: Picture, head: Head) -> tuple[float, float]:
    """How large its pixels print, before any shrinking."""
    own = (head.dpi_across, head.dpi_down)
    dot_wide = (head.dpi_across, head.dpi_across)
    if picture.dpi is None:
        return dot_wide
    if all(abs(stated / true - 1) < 0.005 for stated, true in zip(picture.dpi, own, strict=True)):
        return own  # 203 stands for 203.2.
    across, down = picture.dpi
    too_wide = picture.size[0] / across * MM_PER_INCH > head.width_mm
    made_to_fit = picture.size[0] == head.width_dots
    if not picture.is_page and (made_to_fit or (too_wide and across <= _SCREEN_DPI)):
        return (head.dpi_across, head.dpi_across * down / across)
    return picture.dpi


def _is_dots(picture: Picture, head: Head, load: Callable[[Picture], Image.Image]) -> bool:
    if picture.is_page or picture.size[0] != head.width_dots:
        return False
    return not any(load(picture).histogram()[1:-1])


class _PictureSheet:
    def __init__(
        self, picture: Picture, load: Callable[[Picture], Image.Image], task: Task
    ) -> None:
        head = task.profile.head
        self._picture = picture
        self._load = load
        self.origin: Literal["page", "image", "dots"] = "page" if picture.is_page else "image"
        dpi = _dpi(picture, head)
        if _is_dots(picture, head, load):
            self.origin = "dots"
            dpi = (head.dpi_across, head.dpi_down)
        length_mm = picture.size[task.settings.rotation in (0, 180)] / dpi[1] * MM_PER_INCH
        label_mm = layout.label_mm(task.settings)
        if not picture.is_page and 0 < label_mm < length_mm - head.row_mm:
            self.origin = "image"
            dpi = (dpi[0] * length_mm / label_mm, dpi[1] * length_mm / label_mm)
        self._per_mm = (dpi[0] / MM_PER_INCH, dpi[1] / MM_PER_INCH)
        self.size = (picture.size[0] / self._per_mm[0], picture.size[1] / self._per_mm[1])

    def marks(self) -> list[Mark]:
        return [Mark("image", Box(0, 0, *self.size))]

    def draw(self, box: Box, size: tuple[int, int]) -> Image.Image:
        image = self._load(self._picture)
        x0, x1, left, right = _overlap(box.left, box.right, self._per_mm[0], image.width, size[0])
        y0, y1, top, bottom = _overlap(box.top, box.bottom, self._per_mm[1], image.height, size[1])
        drawn = Image.new("L", size, WHITE)
        if x0 < x1 and y0 < y1 and left < right and top < bottom:
            # Resizing takes time for all of an image, not only for the box.
            reach = round(3 * max((right - left) / (x1 - x0), (bottom - top) / (y1 - y0))) + 3
            near = grown((int(left), int(top), int(right), int(bottom)), reach, reach, image.size)
            inside = (left - near[0], top - near[1], right - near[0], bottom - near[1])
            part = image.crop(near).resize(
                (x1 - x0, y1 - y0), Image.Resampling.HAMMING, inside, reducing_gap=2
            )
            drawn.paste(part, (x0, y0))
        return drawn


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
