"""What goes on the paper. A mark knows its size at once, and is drawn only when asked.

`ink` gives a mode "1" image that is set where the paper darkens, stretched to the height given.
"""

from typing import NamedTuple

from PIL import Image, ImageChops, ImageDraw

from tillroll_emulator import glyphs


class Bitmap(NamedTuple):
    data: bytes
    columns: int
    rows: int
    by_columns: bool = False  # As in ESC * and FS q: down each column in turn.
    wide: int = 1
    tall: int = 1

    @property
    def width(self) -> int:
        return self.columns * self.wide

    @property
    def height(self) -> int:
        return self.rows * self.tall

    def inked_height(self) -> int:
        """From its top to its last dot."""
        if not self.by_columns:
            row_bytes = (self.columns + 7) // 8
            return -(-len(self.data.rstrip(b"\0")) // row_bytes) * self.tall
        column_bytes = self.rows // 8
        for index in reversed(range(column_bytes)):
            if bytes_across := set(self.data[index::column_bytes]) - {0}:
                lowest_bit = min(byte & -byte for byte in bytes_across)
                return (8 * index + 9 - lowest_bit.bit_length()) * self.tall
        return 0

    def ink(self, max_width: int, height: int) -> Image.Image:
        columns = min(self.columns, -(-max_width // self.wide))
        if self.by_columns:
            image = Image.frombytes("1", (self.rows, columns), self.data)
            image = image.transpose(Image.Transpose.TRANSPOSE)
        else:
            row_bytes = (self.columns + 7) // 8
            image = Image.frombytes("1", (columns, self.rows), self.data, "raw", "1", row_bytes)
        return image.resize((columns * self.wide, height))


class Style(NamedTuple):
    cell: tuple[int, int]  # A character's width and height in dots, before it is enlarged.
    wide: int = 1
    tall: int = 1
    spacing: int = 0
    bold: bool = False
    underline: int = 0  # Its thickness.
    inverse: bool = False
    turned: bool = False  # A quarter turn clockwise.

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.cell[0] * self.wide, self.cell[1] * self.tall
        return (height, width) if self.turned else (width, height)

    @property
    def pitch(self) -> int:
        return self.size[0] + self.spacing * self.wide


class Text(NamedTuple):
    text: str
    style: Style

    @property
    def width(self) -> int:
        return len(self.text) * self.style.pitch

    @property
    def height(self) -> int:
        return self.style.size[1]

    def inked_height(self) -> int:
        return 0 if self.text.isspace() else self.height

    def ink(self, max_width: int, height: int) -> Image.Image:
        style = self.style
        width, cell_height = style.size[0], max(style.cell[1] * height // self.height, 1)
        image = Image.new("1", (min(self.width, max_width), height))
        for index, character in enumerate(self.text):
            glyph = glyphs.draw(character, style.cell[0], cell_height, style.bold)
            if style.turned:
                glyph = glyph.transpose(Image.Transpose.ROTATE_270)
            image.paste(glyph.resize((width, height)), (index * style.pitch, 0))
        if style.inverse:
            return ImageChops.logical_xor(image, Image.new("1", image.size, 1))
        if style.underline and not style.turned:
            ImageDraw.Draw(image).rectangle((0, height - style.underline, image.width, height), 1)
        return image


Mark = Bitmap | Text


class Placed(NamedTuple):
    mark: Mark
    x: int
    y: int
    upside_down: bool = False

    @property
    def ink_bottom(self) -> int | None:
        """The row below its last dot; None if it is blank."""
        inked = self.mark.inked_height()
        return self.y + (self.mark.height if self.upside_down else inked) if inked else None
