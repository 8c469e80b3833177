"""Finding what may be a barcode, so cheaply that a page without one never loads the decoder."""

from collections.abc import Callable, Iterator

from PIL import Image

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE, Rect

# Draws a part of the strip afresh from the document, with so many pixels to a dot across and down.
Magnifier = Callable[[Rect, tuple[int, int]], Image.Image]

_CELL = 8
_INK = 176
_DENSE = 72  # Of 255. Text covers under a quarter of its paper, and a code about half.
_LEAST_DOTS = 24


def repair(grey: Image.Image, rows: tuple[int, int], magnify: Magnifier, dot_shape: float) -> None:
    """Redraw on the dot grid, in place, the codes that lie between those rows."""
    for rect, has_bars in _suspects(grey, rows):
        from tillroll_filter.barcodes import redrawing

        redrawing.redraw(redrawing.Canvas(grey, rows, dot_shape), rect, has_bars, magnify)


def _suspects(grey: Image.Image, rows: tuple[int, int]) -> Iterator[tuple[Rect, bool]]:
    ink = pixels.darker_than(grey, _INK)
    cells = ink.reduce(_CELL)
    if min(cells.size) < 3:
        return
    # Scaling down and up again blurs, and needs no ImageFilter.
    blurred = cells.resize((cells.width // 2, cells.height // 2), Image.Resampling.BILINEAR)
    dense = pixels.at_least(blurred.resize(cells.size, Image.Resampling.BILINEAR), _DENSE)
    solid = pixels.widen(pixels.narrow(dense), 2)
    for left, top, right, bottom in pixels.islands(solid):
        rect = (
            left * _CELL,
            max(rows[0], top * _CELL),
            right * _CELL,
            min(rows[1], bottom * _CELL),
        )
        rect = pixels.grown(rect, 0, 0, grey.size)
        if min(rect[2] - rect[0], rect[3] - rect[1]) < _LEAST_DOTS:
            continue
        part = ink.crop(rect)
        across = pixels.mean(pixels.edges(part, 1, 0)) / WHITE
        down = pixels.mean(pixels.edges(part, 0, 1)) / WHITE
        has_bars = max(across, down) > 2.2 * min(across, down)
        crossings = sorted((across * part.width, down * part.height))
        if crossings[1] >= 8 if has_bars else crossings[0] >= 3.5:
            yield rect, has_bars
