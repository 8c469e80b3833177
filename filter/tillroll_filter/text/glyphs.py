"""Draw one character or phrase to fit its cells. Here ink is white on black, as Pillow draws."""

import math

from PIL import Image, ImageDraw, ImageFont

from tillroll_filter.text import boxes, fonts
from tillroll_filter.text.fonts import Face
from tillroll_filter.text.grid import Grid

# The size of type, as a share of a character's height. Latin letters leave room for accents.
_MAIN_EM, _IDEOGRAPH_EM, _OTHER_EM = 5 / 6, 0.96, 0.92
_BASELINE = 0.79  # From a character's top, likewise.
_LEGIBLE_EM_ROWS = 11  # With fewer, a 3 looks like an 8.
_THRESHOLD = [0] * 100 + [255] * 156  # Under half: a lost stroke costs more than a bold one.


def draw(text: str, face: Face, columns: int, grid: Grid, align: float = 0.5) -> Image.Image:
    """Squeezed if too wide; if too narrow, `align` of the room to spare is put on its left."""
    room_dots, rows = math.ceil(columns * grid.cell_dots), math.ceil(grid.line_rows)
    if boxes.is_box(text):
        return boxes.draw(text, (room_dots, rows), grid)
    is_main = face == fonts.main_face()
    em = _MAIN_EM if is_main else _IDEOGRAPH_EM if (len(text), columns) == (1, 2) else _OTHER_EM
    em_rows = round(max(grid.character_rows * em, min(grid.character_rows, _LEGIBLE_EM_ROWS)))
    # Type is hinted for the number of rows, which keeps strokes even, then stretched across.
    drawn = _drawn(text, fonts.load(face, em_rows), grid, is_main)
    natural_dots = round(drawn.width * 2 * grid.cell_dots / grid.character_rows)
    width = max(1, min(room_dots, natural_dots))
    cells = Image.new("1", (room_dots, rows))
    fitted = drawn.resize((width, rows), Image.Resampling.BOX).point(_THRESHOLD, "1")
    cells.paste(fitted, (int((room_dots - width) * align), 0))
    return cells


def _drawn(text: str, font: ImageFont.FreeTypeFont, grid: Grid, is_main: bool) -> Image.Image:
    """As tall as the line, or taller if stacked marks or deep tails need it."""
    # Where a stroke is one dot, only DejaVu's hinting for black and white keeps it whole.
    mode = "1" if is_main and font.size < 16 else "L"
    baseline = round((grid.line_rows - grid.character_rows) / 2 + grid.character_rows * _BASELINE)
    left, top, right, bottom = map(int, font.getbbox(text, mode, anchor="ls"))
    left, right = min(0, left), max(right, round(font.getlength(text, mode)), 1)
    top, bottom = min(top, -baseline), max(bottom, math.ceil(grid.line_rows) - baseline)
    image = Image.new("L", (right - left, bottom - top))
    pen = ImageDraw.Draw(image)
    pen.fontmode = mode
    pen.text((-left, -top), text, 255, font, anchor="ls")
    return image
