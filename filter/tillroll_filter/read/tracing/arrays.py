"""Morphology and connected parts, on arrays of grey levels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tillroll_filter.pixels import Rect

Grey = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Numbers = NDArray[np.intp]


def _running(pick: np.ufunc, levels: Grey, length: int, axis: int, beyond: int | None) -> Grey:
    """The pick of each odd-sized window along an axis, in as many steps as its length has bits."""
    reach = length // 2
    if not reach or _is_plain(levels, beyond):
        return levels
    margins = [(0, 0), (0, 0)]
    margins[axis] = (reach, reach)
    if beyond is None:
        padded = np.pad(levels, margins, "edge")
    else:
        padded = np.pad(levels, margins, constant_values=beyond)
    result, covered = np.swapaxes(padded, 0, axis), 1
    while covered < 2 * reach + 1:
        step = min(covered, 2 * reach + 1 - covered)
        result = pick(result[:-step], result[step:])
        covered += step
    return np.swapaxes(result, 0, axis)


def _is_plain(levels: Grey, level: int | None) -> bool:
    """Whether all of it has one level: that one, if it is given."""
    return bool(levels.size and levels.min() == levels.max() and level in (None, levels.flat[0]))


def lightest(levels: Grey, across: int, down: int, beyond: int | None = None) -> Grey:
    return _running(np.maximum, _running(np.maximum, levels, across, 1, beyond), down, 0, beyond)


def darkest(levels: Grey, across: int, down: int) -> Grey:
    return _running(np.minimum, _running(np.minimum, levels, across, 1, None), down, 0, None)


def without_dark(levels: Grey, across: int, down: int, beyond: int | None = None) -> Grey:
    """Without whatever is dark and holds no box of that size: a closing.

    `beyond` is the level outside the picture. By default its edge goes on.
    """
    return darkest(lightest(levels, across, down, beyond), across, down)


def without_light(levels: Grey, across: int, down: int) -> Grey:
    """An opening."""
    return lightest(darkest(levels, across, down), across, down)


def commonest(levels: Grey) -> int:
    return int(np.bincount(levels.ravel(), minlength=256).argmax())


def resized(levels: Grey, size: tuple[int, int], how: Image.Resampling) -> Grey:
    return np.asarray(Image.fromarray(levels).resize(size, how))


def window(rect: Rect) -> tuple[slice, slice]:
    return slice(rect[1], rect[3]), slice(rect[0], rect[2])


class Parts(NamedTuple):
    """The connected parts of a mask, and the runs along its rows that they are made of."""

    boxes: Numbers  # A row for each part: left, top, right, bottom.
    areas: Numbers
    runs: Numbers  # A row for each run: its part, its row, its start and its end.

    @property
    def widths(self) -> Numbers:
        return self.boxes[:, 2] - self.boxes[:, 0]

    @property
    def heights(self) -> Numbers:
        return self.boxes[:, 3] - self.boxes[:, 1]

    def rects(self, chosen: Mask | None = None) -> list[Rect]:
        return [
            tuple(row) for row in (self.boxes if chosen is None else self.boxes[chosen]).tolist()
        ]

    def mask(self, chosen: Mask, rect: Rect) -> Mask:
        """The pixels of those parts, which must lie within the rect."""
        left, top, right, bottom = rect
        _, rows, starts, ends = self.runs[chosen[self.runs[:, 0]]].T
        steps = np.zeros((bottom - top, right - left + 1), np.int8)
        steps[rows - top, starts - left] = 1
        steps[rows - top, ends - left] = -1
        return steps.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0


def parts(mask: Mask) -> Parts:
    stride = mask.shape[1] + 2
    padded = np.zeros((mask.shape[0], stride), np.bool_)
    padded[:, 1:-1] = mask
    flat = padded.ravel()
    edges = np.flatnonzero(flat[1:] != flat[:-1])
    starts, ends = edges[::2], edges[1::2]
    # Each run touches a range of runs in the row above, at its corners too.
    first = np.searchsorted(ends, starts - stride, "left")
    counts = np.maximum(np.searchsorted(starts, ends - stride, "right") - first, 0)
    lower = np.repeat(np.arange(len(starts)), counts)
    upper = np.repeat(first - (counts.cumsum() - counts), counts) + np.arange(len(lower))
    leaders, owners = np.unique(_leaders(len(starts), lower, upper), return_inverse=True)
    rows, lefts = np.divmod(starts, stride)
    rights = lefts + ends - starts
    boxes = np.zeros((len(leaders), 4), np.intp)
    boxes[:, 0], boxes[:, 1] = stride, rows[leaders]
    np.minimum.at(boxes[:, 0], owners, lefts)
    np.maximum.at(boxes[:, 2], owners, rights)
    np.maximum.at(boxes[:, 3], owners, rows + 1)
    areas = np.bincount(owners, ends - starts, len(leaders)).astype(np.intp)
    return Parts(boxes, areas, np.stack([owners, rows, lefts, rights], axis=1))


def _leaders(count: int, ones: Numbers, others: Numbers) -> Numbers:
    """For each of so many things, the first that a chain of those pairs links it to."""
    leaders = np.arange(count)
    while len(ones):
        np.minimum.at(leaders, np.maximum(ones, others), np.minimum(ones, others))
        while not np.array_equal(further := leaders[leaders], leaders):
            leaders = further
        ones, others = leaders[ones], leaders[others]
        apart = ones != others
        ones, others = ones[apart], others[apart]
    return leaders
