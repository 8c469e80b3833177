"""A source page, whatever its format. Lengths are in millimetres from its top left corner."""

from typing import Literal, NamedTuple, Protocol

from PIL import Image


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top


class Mark(NamedTuple):
    """Something on a sheet. It may be hidden or smaller than its box, but all ink is in one."""

    kind: Literal["text", "drawing", "image"]
    box: Box


class Sheet(Protocol):
    @property
    def size(self) -> tuple[float, float]: ...

    @property
    def origin(self) -> Literal["page", "image", "dots"]:
        """A page has paper around its ink and an image may not. Dots are the head's own."""

    def marks(self) -> list[Mark]: ...

    def draw(self, box: Box, size: tuple[int, int]) -> Image.Image:
        """That box in mode "L", stretched to `size` pixels. It is white beyond the sheet."""
