"""A source page, whatever its format. Lengths are in millimetres from its top left corner."""

from typing import Literal, NamedTuple, Protocol

from PIL import Image

from tillroll_filter.geometry import Box

# A page can be drawn in layers. All but "seen" are dark on white, whatever the page's colours.
#   text    The visible words, each as dark as it stands out from its ground.
#   art     Pictures, rules and fills. The ground of text is white, or black where it is a band.
#   stamps  Text that lies across other text, such as "COPY".
#   seen    The page as it looks, without its stamps.
Layer = Literal["text", "art", "stamps", "seen"]


class Mark(NamedTuple):
    """Something on a page. It may be hidden or smaller than its box, but all ink is in one."""

    kind: Literal["text", "drawing", "image"]
    box: Box


class Source(NamedTuple):
    """Where the ink of a word or a figure is to be had."""

    layer: Layer
    # How far clockwise it is turned on the page. Its box is on the page turned back by as much.
    degrees: float = 0


class Word(NamedTuple):
    box: Box
    baseline: float
    size: float  # Of its type: the em.
    text: str = ""  # Empty if the page is only pixels.
    source: Source = Source("text")
    breaks: tuple[float, ...] = ()  # Where its letters part, as distances from its left edge.
    is_number: bool = False
    is_right_to_left: bool = False
    is_unspaced: bool = False  # Its script has no spaces, so a line may end at any break.
    is_bold: bool = False
    is_struck: bool = False  # A rule runs through it.
    is_underlined: bool = False
    is_on_band: bool = False
    is_exact: bool = False  # It was checked that `text` is what shows.


class Figure(NamedTuple):
    """A picture, a drawing or a stamp, which moves as one piece."""

    box: Box
    source: Source = Source("art")


class Code(NamedTuple):
    box: Box
    modules: Image.Image  # A pixel for each, upright. A code of bars has one row.
    row_modules: float  # How tall a row is, in the widths of a module.
    quiet_modules: int
    module_mm: float
    symbology: str = ""  # As zxing-cpp names it. Empty if the payload alone does not say it all.
    payload: bytes = b""


class Content(NamedTuple):
    """All that can be seen on a page."""

    words: list[Word]
    figures: list[Figure]
    rules: list[Box]  # Across or down.
    bands: list[Box]  # Black behind light text.
    codes: list[Code]
    stamps: list[Figure]

    def solids(self) -> list[Box]:
        """What must keep its shape. Rules and bands may be shortened."""
        placed = (each for kind in (self.words, self.figures, self.stamps) for each in kind)
        boxes = [each.box.turned(each.source.degrees) for each in placed]
        return boxes + [code.box for code in self.codes]


class Page(Protocol):
    @property
    def size(self) -> tuple[float, float]: ...

    @property
    def origin(self) -> Literal["document", "raster", "image", "dots"]:
        """A document states its words, and a raster is only a picture of a page.

        Both have paper around their ink, which an image may not. Dots are the head's own.
        """

    def marks(self) -> list[Mark]:
        """This is quick, since it draws nothing."""

    def type_sizes(self) -> list[tuple[Box, float]]:
        """Where the page has text, and the em of each. This draws nothing."""

    def characters(self, box: Box) -> str:
        """Those that the page states there, hidden or not. This draws nothing."""

    def has_stamps(self) -> bool: ...

    def content(self) -> Content: ...

    def draw(self, layer: Layer, box: Box, size: tuple[int, int]) -> Image.Image:
        """That box in mode "L", stretched to `size` pixels. It is white beyond the page."""
