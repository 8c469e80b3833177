"""Pages that arrive as pixels, and how large they are: images, scans and raster jobs."""

import functools
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from PIL import Image

from tillroll_core.settings import Settings
from tillroll_filter import document
from tillroll_filter.printout import Printout, Task
from tillroll_filter.read.page import Page
from tillroll_filter.read.pixel_page import PixelPage, Pixels
from tillroll_protocol.profile import MM_PER_INCH, Head

_SCREEN_DPI = 100  # Programs state 72 or 96 when they have nothing to say.
_MOST_LOPSIDED = 8  # A fax's pixels are twice as tall as wide. Far beyond that, the file is wrong.


class Picture(NamedTuple):
    """One page. Only a few are in memory at a time, so `load` may be called more than once."""

    load: Callable[[], Image.Image]  # Upright, in mode "1" or "L", with white for transparent.
    size: tuple[int, int]  # Of what `load` gives, in pixels.
    dpi: tuple[float, float] | None = None  # Across and down, if the file states it.
    is_page: bool = False  # A sheet whose dpi gives its true size, as against a loose image.


def printout(pictures: Sequence[Picture], task: Task) -> Printout:
    """Pass every page: page-ranges and the limits apply here."""
    document.check_page_count(len(pictures), task)
    return document.printout(pages(pictures, task.profile.head, task.settings), task)


def pages(pictures: Sequence[Picture], head: Head, settings: Settings) -> list[Page]:
    @functools.lru_cache(maxsize=min(settings.number_up, 4))
    def load(picture: Picture) -> Pixels:
        image = picture.load()
        return Pixels(image if image.mode == "L" else image.convert("L"))

    return [_page(each, functools.partial(load, each), head, settings) for each in pictures]


def _page(picture: Picture, load: Callable[[], Pixels], head: Head, settings: Settings) -> Page:
    origin: Literal["raster", "image", "dots"] = "raster" if picture.is_page else "image"
    dpi = _dpi(picture, head)
    is_as_wide = not picture.is_page and picture.size[0] == head.width_dots
    if is_as_wide and not any(load().seen.histogram()[1:-1]):
        origin, dpi = "dots", (head.dpi_across, head.dpi_down)
    length_mm = picture.size[settings.rotation in (0, 180)] / dpi[1] * MM_PER_INCH
    label_mm = document.label_mm(settings)
    if not picture.is_page and 0 < label_mm < length_mm - head.row_mm:
        origin, dpi = "image", (dpi[0] * length_mm / label_mm, dpi[1] * length_mm / label_mm)
    size = (picture.size[0] / dpi[0] * MM_PER_INCH, picture.size[1] / dpi[1] * MM_PER_INCH)
    return PixelPage(load, size, origin)


def _dpi(picture: Picture, head: Head) -> tuple[float, float]:
    """How large its pixels print, before any shrinking."""
    own = (head.dpi_across, head.dpi_down)
    dot_wide = (head.dpi_across, head.dpi_across)
    if picture.dpi is None:
        return dot_wide
    if all(abs(stated / true - 1) < 0.005 for stated, true in zip(picture.dpi, own, strict=True)):
        return own  # 203 stands for 203.2.
    across, down = picture.dpi
    if max(across, down) > _MOST_LOPSIDED * min(across, down):
        across = down = min(across, down)
    too_wide = picture.size[0] / across * MM_PER_INCH > head.width_mm
    made_to_fit = picture.size[0] == head.width_dots
    if not picture.is_page and (made_to_fit or (too_wide and across <= _SCREEN_DPI)):
        return (head.dpi_across, head.dpi_across * down / across)
    return across, down
