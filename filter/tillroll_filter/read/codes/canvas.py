"""What finding a code and redrawing it have in common."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from PIL import Image

from tillroll_filter.pixels import Rect


class Canvas(NamedTuple):
    grey: Image.Image  # A strip, one pixel to a dot.
    rows: tuple[int, int]  # Those that may be drawn on.
    dot_shape: float  # A dot's height over its width.
    # Draws a part afresh from the document, with so many pixels to a dot across and down.
    magnify: Callable[[Rect, tuple[int, int]], Image.Image]


class Suspect(NamedTuple):
    rect: Rect
    bars: Literal["upright", "sideways"] | None
    strokes_per_dot: float  # How fine it is.
