"""What layout gives: parts of pages, and where on the roll each goes. Lengths are millimetres."""

from typing import NamedTuple

from tillroll_filter.geometry import Box
from tillroll_filter.layout.fitting import Fit
from tillroll_filter.printout import Emphasis
from tillroll_filter.read.page import Code, Page, Source


class Moved(NamedTuple):
    """A word or a picture, with its top left corner at x and y."""

    source: Source
    box: Box
    x: float
    y: float
    scale: float
    size: float = 0  # Of its type on the page. A picture has none.
    rise: float = 0  # From its top down to its baseline, on the page.

    @property
    def target(self) -> Box:
        return Box(0, 0, self.box.width * self.scale, self.box.height * self.scale).moved(
            self.x, self.y
        )


class Redrawn(NamedTuple):
    """A code. Its target is a whole number of dots for each module."""

    code: Code
    target: Box
    is_along_roll: bool = False


class Ruled(NamedTuple):
    target: Box
    is_dotted: bool = False


class Typed(NamedTuple):
    """Characters of the printer's own font. All that have the same top are on one line."""

    target: Box
    column: int
    text: str
    emphases: tuple[Emphasis, ...]  # One for each character.


Placement = Moved | Redrawn | Ruled | Typed


class Kept(NamedTuple):
    """A page from `top` to `bottom`, in its own layout."""

    page: Page
    top: float
    bottom: float
    fit: Fit

    @property
    def length_mm(self) -> float:
        return (self.bottom - self.top) * self.fit.scale


class Rearranged(NamedTuple):
    page: Page
    placements: list[Placement]
    length_mm: float


Stretch = Kept | Rearranged


class PagePlan(NamedTuple):
    number: int  # As the user counts pages.
    stretches: list[Stretch]
    exact_mm: float = 0  # The length that it must have. 0: that of its ink.

    @property
    def length_mm(self) -> float:
        return max(self.exact_mm, sum(each.length_mm for each in self.stretches))
