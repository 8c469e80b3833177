"""How a picture of a document lies: a little askew, or on its side."""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tillroll_filter.geometry import Box
from tillroll_filter.pixels import WHITE
from tillroll_filter.read.page import Content
from tillroll_filter.read.tracing import arrays
from tillroll_filter.read.tracing.separation import Separation

_SKEW_DEGREES = 6.0  # The most that is set straight.
_LETTER_GAP = 0.45  # In heights of the usual letter. Lines are further apart.
_LEAST_LETTERS = 20


def skew(strokes: arrays.Parts, letter: float) -> float:
    """The slope at which the feet of the letters line up best. 0 if it hardly matters."""
    boxes = strokes.boxes[(strokes.heights > 0.6 * letter) & (strokes.heights < 2 * letter)]
    if len(boxes) < 30:
        return 0
    xs, ys = (boxes[:, 0] + boxes[:, 2]) / 2, boxes[:, 3]

    def alignment(degrees: float) -> int:
        rows = (ys - xs * math.tan(math.radians(degrees))) / (letter / 5)
        return _alignment((rows - rows.min()).astype(np.intp))

    best = max(np.arange(-_SKEW_DEGREES, _SKEW_DEGREES, 0.1).tolist(), key=alignment)
    return best if abs(best) > 0.25 and alignment(best) > 1.05 * alignment(0) else 0


def _alignment(places: NDArray[np.intp]) -> int:
    """The more of them are the same, or nearly, the greater it is."""
    return int((np.convolve(np.bincount(places), [1, 2, 1]) ** 2).sum())


def straightened(grey: Image.Image, degrees: float) -> Image.Image:
    """The corners that come into view carry on its edges, so that they leave no mark."""
    margin = round(max(grey.size) * math.radians(abs(degrees)) / 2) + 2
    padded = Image.fromarray(np.pad(np.asarray(grey), margin, "edge"))
    turned = padded.rotate(degrees, Image.Resampling.BICUBIC)
    return turned.crop((margin, margin, margin + grey.width, margin + grey.height))


def quarter_turn(found: Separation, letter: float) -> int:
    """How far clockwise its text is turned: 0, 90 or 270. Phones send a wide page on its side."""
    if len(found.strokes.areas) < _LEAST_LETTERS:
        return 0
    step = max(1, int(letter // 10))
    ink = (found.text[::step, ::step] < WHITE - 64).view(np.uint8)
    reach = 2 * round(_LETTER_GAP * letter / step / 2) + 1
    across, down = (
        len(arrays.parts(arrays.lightest(ink, *size) > 0).areas)
        for size in ((reach, 1), (1, reach))
    )
    if down > 0.6 * across:  # Letters join into fewer words along their line than across it.
        return 0
    # The feet of letters line up better than their heads. In doubt it is IPP's landscape.
    lefts, rights = (_alignment(found.strokes.boxes[:, side] // step) for side in (0, 2))
    return 90 if lefts > 1.05 * rights else 270


def on_its_page(upright: Content, page: Box, degrees: int) -> Content:
    """What was found in a page that had been turned upright, as that page has it."""
    x, y, _, _ = page.turned(-degrees)

    def placed(box: Box) -> Box:
        return box.moved(x, y).turned(degrees)

    words = [
        word._replace(
            box=word.box.moved(x, y),
            baseline=word.baseline + y,
            source=word.source._replace(degrees=degrees),
        )
        for word in upright.words
    ]
    return Content(
        words,
        [figure._replace(box=placed(figure.box)) for figure in upright.figures],
        list(map(placed, upright.rules)),
        list(map(placed, upright.bands)),
        [code._replace(box=placed(code.box)) for code in upright.codes],
        [],
    )
