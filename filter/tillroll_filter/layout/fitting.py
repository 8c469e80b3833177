"""Fitting the ink across the head: one scale, and which stretch of the page goes where."""

import itertools
import math
from typing import NamedTuple

from tillroll_core.settings import FitMode
from tillroll_filter.geometry import Span, merged

GUTTER_MM = 4.0  # What is left of a closed gutter: enough for a barcode's quiet zone.
_SLACK_MM = 0.15  # Programs round a page to whole pixels or points. That is no cause to shrink.
_MOST_ENLARGED = 12.0
ROLL_MARGINS_MM = 12.0  # A page up to this much wider than the head was made for the roll.


class Room(NamedTuple):
    """The part of the head that prints."""

    width_dots: int
    dots_per_mm: float
    rows_per_mm: float
    unbroken_rows: int = 0  # If the head leaves a blank row after each so many.

    @property
    def width_mm(self) -> float:
        return self.width_dots / self.dots_per_mm


class Column(NamedTuple):
    """A stretch of the page from `left_mm` on, and the dots that it goes to."""

    left_mm: float
    x: int
    width_dots: int


class Fit(NamedTuple):
    scale: float
    columns: list[Column]
    clipped_mm: float = 0.0


def fit(spans: list[Span], page_mm: float, room: Room, mode: FitMode) -> Fit:
    """`spans` are the stretches that hold ink, over all pages that share the fit."""
    spans = merged(spans, GUTTER_MM) or [(0.0, min(page_mm, room.width_mm))]
    left, right = spans[0][0], spans[-1][1]
    excess = right - left - room.width_mm
    if mode == "Width":
        scale = min(_MOST_ENLARGED, room.width_mm / max(right - left, 0.1))
        return _window((left + right - room.width_mm / scale) / 2, scale, room)
    if excess <= _SLACK_MM:
        return _window(_true_size_left(left, right, page_mm, room), 1.0, room)
    if mode == "Actual":
        return _window(left, 1.0, room)._replace(clipped_mm=excess)
    return _closed_up(spans, excess, room)


def _window(left_mm: float, scale: float, room: Room) -> Fit:
    return Fit(scale, [Column(left_mm, 0, room.width_dots)])


def _true_size_left(left: float, right: float, page_mm: float, room: Room) -> float:
    """A page made for the roll keeps its place, or moves as little as it must. Ink is centred."""
    start = (left + right - room.width_mm) / 2
    if page_mm <= room.width_mm + ROLL_MARGINS_MM and right - left < room.width_mm:
        start = min(left, max(right - room.width_mm, (page_mm - room.width_mm) / 2))
    # On the page's own dot grid, so that a page drawn for this head stays crisp.
    return round(start * room.dots_per_mm) / room.dots_per_mm


def _closed_up(spans: list[Span], excess: float, room: Room) -> Fit:
    """Narrow the widest gutters first, and shrink only for what that cannot save."""
    gaps = [after[0] - before[1] for before, after in itertools.pairwise(spans)]
    widest = GUTTER_MM
    for count, total in enumerate(itertools.accumulate(sorted(gaps, reverse=True)), 1):
        widest = max(widest, (total - excess) / count)
    # Each column takes half of what is left of the gutters beside it.
    stretches = merged([(start - widest / 2, end + widest / 2) for start, end in spans])
    stretches[0] = (spans[0][0], stretches[0][1])
    stretches[-1] = (stretches[-1][0], spans[-1][1])
    scale = room.width_mm / sum(end - start for start, end in stretches)
    scale = 1.0 if math.isclose(scale, 1) else scale
    columns = []
    x, used_mm = 0, 0.0
    for start, end in stretches:
        used_mm += end - start
        right = round(used_mm * scale * room.dots_per_mm)
        if right > x:
            columns.append(Column(start, x, right - x))
        x = right
    return Fit(scale, columns)
