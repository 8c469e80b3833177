"""Strokes that are no part of the document: dust, grain, and the edges of things."""

import numpy as np

from tillroll_filter.pixels import WHITE
from tillroll_filter.read.tracing import arrays
from tillroll_filter.read.tracing.arrays import Grey, Mask, Parts

_DUST = 0.45  # The most width and height of a speck, in heights of the usual letter.
_GRAIN = 0.4  # The most depth of a grain of the paper, as a share of the strokes' depth.
_LEAST_STEP = 20  # From one ground's level to another's.
_EDGE_LENGTH = 4.0  # In letters.


def dust(strokes: Parts, shape: tuple[int, ...], letter: float, is_noisy: bool) -> Mask:
    """A speck is small, far from any letter, and in no dotted line. A letter has some weight."""
    extents = np.maximum(strokes.widths, strokes.heights)
    is_letter = (extents > _DUST * letter) & (strokes.areas > 0.08 * letter**2 * is_noisy)
    step = max(1, round(letter / 2))
    lettered, inked = np.zeros((2, shape[0] // step + 1, shape[1] // step + 1), np.uint8)
    for left, top, right, bottom in (strokes.boxes[is_letter] // step).tolist():
        lettered[top : bottom + 1, left : right + 1] = 1
    cells = strokes.boxes[:, 1] // step, strokes.boxes[:, 0] // step
    inked[cells] = 1
    dotted = arrays.without_light(arrays.lightest(inked, 3, 1), 17, 1)
    is_near = (arrays.lightest(lettered, 7, 3) | dotted)[cells] > 0
    return ~(is_letter | (is_near & (strokes.areas > 0.008 * letter**2 * is_noisy)))


def grains(strokes: Parts, text: Grey, letter: float, usual_depth: float) -> Mask:
    """Specks that are much paler than the type, as a dot of it is not. One could make 8.69 8:69."""
    is_small = np.maximum(strokes.widths, strokes.heights) <= _DUST * letter
    return is_small & (_most(strokes, WHITE - text) < _GRAIN * usual_depth)


def rims(strokes: Parts, depth: Grey, ground: Grey, reach: int) -> Mask:
    """The ragged or rounded edge of a ground. A letter in a crease is deeper than the crease."""
    coarse = ground[::2, ::2]
    step = arrays.lightest(coarse, reach, reach) - arrays.darkest(coarse, reach, reach)
    owners, rows, starts, ends = strokes.runs.T
    least = np.maximum(_LEAST_STEP, 0.6 * _most(strokes, depth))
    is_on_edge = step[rows // 2, (starts + ends - 1) // 4] > least[owners]
    on_edge = np.bincount(owners, (ends - starts) * is_on_edge, len(strokes.areas))
    return on_edge > 0.9 * strokes.areas


def surroundings(strokes: Parts, shape: tuple[int, ...], letter: float) -> Mask:
    """In a photograph, a long stroke that runs out of the picture is some edge or shadow."""
    left, top, right, bottom = strokes.boxes.T
    runs_out = (np.minimum(left, top) < 2) | (right > shape[1] - 2) | (bottom > shape[0] - 2)
    is_long: Mask = np.maximum(strokes.widths, strokes.heights) > _EDGE_LENGTH * letter
    return is_long & np.asarray(runs_out, np.bool_)


def _most(strokes: Parts, levels: Grey) -> Grey:
    """The highest level along the middle of each stroke."""
    owners, rows, starts, ends = strokes.runs.T
    most = np.zeros(len(strokes.areas), np.uint8)
    np.maximum.at(most, owners, levels[rows, (starts + ends - 1) // 2])
    return most
