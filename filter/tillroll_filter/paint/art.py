"""Art as dots. Under Dither=Auto strokes are solid, pale tints are paper, the rest diffused."""

from functools import cache

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.paint import screens
from tillroll_filter.paint.screens import Press
from tillroll_filter.pixels import WHITE, Rect

_STROKE_REACH = 4  # Dots to the middle of the widest stroke.
_GAP_REACH = 14  # What is this near to a shade may be the same shade, between light letters.
_PALE = 215  # An even tint this light would print as a few stray dots.
_TINT = 242  # Where a photograph's highlights end.
_CELL = 4
_PHOTO_CELLS = 10  # The least width and height of a photograph.
_RIPPLE = 8  # Paper is at most this far from white.


def halftone(grey: Image.Image, first_row: int, press: Press) -> Image.Image:
    if press.dither != "Auto":
        return screens.halftone(grey, first_row, press)
    dots = Image.new("1", grey.size, WHITE)
    inked = pixels.darker_than(grey, WHITE - _RIPPLE)
    for top, bottom in pixels.runs(inked.getprojection()[1], 2):
        left, _, right, _ = inked.crop((0, top, grey.width, bottom)).getbbox() or (0, 0, 0, 0)
        rect = (left, top, right, bottom)
        dots.paste(_patch(grey.crop(rect), press), rect)
    return dots


def _patch(grey: Image.Image, press: Press) -> Image.Image:
    counts = grey.histogram()
    if grey.height <= _STROKE_REACH or sum(counts[32 : WHITE - _RIPPLE]) < grey.height:
        return screens.solid(grey, press.darkness)
    ground = _without_strokes(grey)
    strokes = screens.solid(
        ImageChops.invert(ImageChops.subtract(ground, grey)).point(_above_noise()), press.darkness
    )
    if pixels.extrema(ground)[0] >= _TINT:
        return strokes
    # On a dark ground, strokes are diffused with it. Small gaps in an area are no strokes.
    shade = ImageChops.darker(pixels.darker_than(ground, _PALE), pixels.at_least(ground, 48))
    near_shade = pixels.widen(pixels.narrow(shade, 2), _GAP_REACH)
    is_light = screens.bits(ImageChops.subtract(pixels.at_least(ground, _PALE), near_shade))
    dots = screens.diffused(grey, press)
    dots.paste(strokes, None, is_light)
    for rect in _photographs(grey, ground):
        dots.paste(screens.diffused(grey.crop(rect), press), rect)
    return dots


def _without_strokes(grey: Image.Image) -> Image.Image:
    reach = _STROKE_REACH
    padded = Image.new("L", (grey.width + 2 * reach, grey.height + 2 * reach), WHITE)
    padded.paste(grey, (reach, reach))
    closed = pixels.narrow(pixels.widen(padded, reach), reach)
    return closed.crop((reach, reach, reach + grey.width, reach + grey.height))


@cache
def _above_noise() -> list[int]:
    """JPEG leaves ripples beside whatever has contrast."""
    return pixels.curve(lambda level: WHITE if level > WHITE - 24 else level)


def _photographs(grey: Image.Image, ground: Image.Image) -> list[Rect]:
    """Broad areas with many tones. A drawing has few."""
    found = []
    for cells in pixels.islands(pixels.darker_than(ground.reduce(_CELL), _TINT)):
        if min(cells[2] - cells[0], cells[3] - cells[1]) >= _PHOTO_CELLS:
            left, top, right, bottom = (edge * _CELL for edge in cells)
            rect = pixels.grown((left, top, right, bottom), 0, 0, grey.size)
            counts = ground.crop(rect).histogram()
            coarse = sorted(sum(counts[level : level + 8]) for level in range(0, _TINT, 8))
            if sum(coarse[-3:]) < 0.6 * sum(coarse):
                found.append(rect)
    return found
