"""How large the type of a rearranged page prints. Sizes are ems, in millimetres."""

import math
from typing import NamedTuple

from tillroll_filter.geometry import MM_PER_POINT
from tillroll_filter.layout.fitting import Room

KEPT_POINTS = 6.0  # A page keeps its layout if its body type stays this large.
LEGIBLE_POINTS = 5.0  # Anything smaller gets a warning.
_LEAST_POINTS = 7.3
_BODY_POINTS = (8.0, 9.0)  # On narrow rolls, and the most on wide ones.
_MOST_POINTS = 15.0
_WIDE_ROLL_MM = 60
_HEADINGS = 0.7  # A heading that was n times the body's size becomes n to this power times it.
_INK_HEIGHT = 0.98  # From the top of a capital to the foot of a g, in ems.
_COARSE_IDEOGRAPHS = 1.5
_STEP = 0.025  # Words whose scales are the same are drawn together.


class TypeSizes(NamedTuple):
    page_body: float
    body: float
    least: float
    most: float
    leading: float = 0.18  # Between lines, in ems.
    unspaced_growth: float = 1  # Ideographs need more rows than letters do.

    def scale(self, size: float) -> float:
        ratio = size / self.page_body
        wanted = self.body * (ratio**_HEADINGS if ratio > 1 else ratio)
        return math.ceil(min(max(wanted, self.least), self.most) / size / _STEP - 0.01) * _STEP

    def tightened(self) -> "TypeSizes":
        """For a table that is short of room."""
        return self._replace(body=self.least)


def coarseness(room: Room) -> float:
    """How much larger type must be on a head whose rows are far apart."""
    return 1.35 if room.rows_per_mm < 5 else 1.0


def for_page(page_body: float, room: Room) -> TypeSizes:
    if room.unbroken_rows:  # A taller line would have a blank row through it.
        size = room.unbroken_rows / room.rows_per_mm / _INK_HEIGHT
        return TypeSizes(page_body, size, size, size, 0.8, _COARSE_IDEOGRAPHS)
    unit = MM_PER_POINT * coarseness(room)
    widest = _BODY_POINTS[room.width_mm > _WIDE_ROLL_MM] * unit
    body = min(max(page_body, _BODY_POINTS[0] * unit), widest)
    sizes = TypeSizes(page_body, body, _LEAST_POINTS * unit, _MOST_POINTS * unit)
    return sizes._replace(unspaced_growth=_COARSE_IDEOGRAPHS) if coarseness(room) > 1 else sizes
