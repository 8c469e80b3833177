"""Pages that arrive as pixels: images, scans and raster jobs."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from PIL import Image

from tillroll_filter.pages.selection import select
from tillroll_filter.printout import PageEnd, Piece, Printout, Strip, Task


class Picture(NamedTuple):
    """One page. Only a few are in memory at a time, so `load` may be called more than once."""

    load: Callable[[], Image.Image]  # Upright, in mode "1" or "L", with white for transparent.
    size: tuple[int, int]  # Of what `load` gives, in pixels.
    dpi: tuple[float, float] | None = None  # Across and down, if the file states it.
    is_page: bool = False  # A sheet whose dpi gives its true size, as against a loose image.


def printout(pictures: Sequence[Picture], task: Task) -> Printout:
    """Select, lay out and halftone. Pass every page: page-ranges and the limits apply here."""
    head = task.profile.head

    def pieces() -> Iterator[Piece]:
        for index in select(len(pictures), task.settings):
            image = pictures[index].load().convert("L")
            width = min(image.width, head.width_dots)
            height = image.height * width / image.width * head.dpi_down / head.dpi_across
            paper = Image.new("L", (head.width_dots, max(1, round(height))), 255)
            paper.paste(image.resize((width, paper.height)))
            yield Strip(paper.convert("1").tobytes("raw", "1;I"))
            yield PageEnd()

    return Printout(0.0, pieces())
