"""Dither=Auto: strokes solid, areas dithered.

It goes by the pixels, since scans, raster jobs and much PostScript have nothing else. The strip is
judged in cells of 4 by 4 dots. Near a stroke, which is anything under 12 dots wide that differs
from what surrounds it, each dot is either ink or paper by its contrast with the surroundings. So
grey text turns black, and a tint clears around the text on it. The rest is dithered, and so is
all of a photograph. What a PDF says of its text and images settles the doubtful cases.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.halftone import screens
from tillroll_filter.pixels import BLACK, WHITE, Rect
from tillroll_filter.printout import Task

_CELL = 4
_FAINTEST = 14  # The least contrast of a stroke that was drawn.
_FAINTEST_IN_IMAGE = 26  # Above noise.
_FAINTEST_LIGHT = 72  # A light stroke blackens its surroundings, so it has to be worth it.
_FULL_CONTRAST = 216
_PAPER = 240
_PHOTO_CELLS = 10  # The least width and height of a photograph.


class Hints(NamedTuple):
    images: list[Rect]
    texts: list[Rect]
    large_texts: list[Rect]  # Whose strokes may be too wide to pass for strokes.


class _Cells(NamedTuple):
    sharp: Image.Image  # A mask of where not to dither.
    ground: Image.Image  # The lightest level nearby.
    least: Image.Image  # How much darker than that a dot must be to be ink.


def halftone(grey: Image.Image, hints: Hints, task: Task) -> Image.Image:
    darkest, lightest = _pooled(grey)
    cells = _judged(grey, darkest, lightest, hints)
    ground = _enlarged(cells.ground.point(_at_least_mid_grey()), grey.size)
    depth = ImageChops.difference(ground, grey)
    # Measured against its own core, a hairline or a grey letter is as solid as a black one.
    core = ImageChops.difference(ground, pixels.narrow(grey))
    needed = core.point(_share(screens.darkness(task)))
    needed = ImageChops.lighter(needed, _enlarged(cells.least, grey.size))
    dots = screens.bits(ImageChops.subtract(needed, depth, scale=1 / WHITE, offset=WHITE))
    soft = ImageChops.invert(cells.sharp)
    shaded = ImageChops.darker(soft, pixels.darker_than(darkest, WHITE - 4))
    for top, bottom in pixels.runs(shaded.getprojection()[1], 4):
        extent = shaded.crop((0, top, shaded.width, bottom)).getbbox()
        assert extent
        area = (extent[0], top, extent[2], bottom)
        rect = _in_dots(area, grey.size)
        part = grey.crop(rect)
        mask = screens.bits(_enlarged(soft.crop(area), part.size))
        dots.paste(screens.diffused(part, task), rect, mask)
    return dots


@cache
def _at_least_mid_grey() -> list[int]:
    """The lightest of a black area is still no paper."""
    return pixels.curve(lambda level: max(level, 128))


@cache
def _share(darkness: int) -> list[int]:
    """How deep a dot must be, for each depth of the deepest beside it."""
    return pixels.curve(lambda depth: depth * (0.5 - 0.07 * darkness))


def _pooled(grey: Image.Image) -> tuple[Image.Image, Image.Image]:
    """The darkest and the lightest level in each cell."""
    width, height = (-(-side // _CELL) for side in grey.size)

    def picks(image: Image.Image, across: int, down: int) -> Iterator[Image.Image]:
        size = (width if across > 1 else image.width, height)
        for offset in range(_CELL):
            shift = offset - (_CELL - 1) / 2
            matrix = (across, 0, shift * (across > 1), 0, down, shift * (down > 1))
            yield image.transform(size, Image.Transform.AFFINE, matrix, fillcolor=WHITE)

    a, b, c, d = picks(grey, 1, _CELL)
    found = []
    for pick in (ImageChops.darker, ImageChops.lighter):
        e, f, g, h = picks(pick(pick(a, b), pick(c, d)), _CELL, 1)
        found.append(pick(pick(e, f), pick(g, h)))
    return found[0], found[1]


def _enlarged(cells: Image.Image, size: tuple[int, int]) -> Image.Image:
    box = (0, 0, size[0] / _CELL, size[1] / _CELL)
    return cells.resize(size, Image.Resampling.NEAREST, box)


def _in_cells(rect: Rect, size: tuple[int, int], margin: int = 0) -> Rect:
    left, top, right, bottom = rect
    cells = (left // _CELL, top // _CELL, -(-right // _CELL), -(-bottom // _CELL))
    return pixels.grown(cells, margin, margin, size)


def _in_dots(rect: Rect, size: tuple[int, int]) -> Rect:
    left, top, right, bottom = (edge * _CELL for edge in rect)
    return pixels.grown((left, top, right, bottom), 0, 0, size)


def _judged(grey: Image.Image, darkest: Image.Image, lightest: Image.Image, hints: Hints) -> _Cells:
    size = darkest.size
    low, high = pixels.narrow(darkest), pixels.widen(lightest)
    contrast = ImageChops.difference(high, low)
    # The strip without its dark strokes, and without its light ones. Each reaches one cell
    # further than it must, so that the edge of an area is not taken for a stroke.
    behind_dark, behind_light = pixels.narrow(high, 2), pixels.widen(low, 2)

    images = Image.new("L", size, BLACK)
    for rect in hints.images:
        images.paste(WHITE, _in_cells(rect, size))
    least = Image.new("L", size, _FAINTEST)
    least.paste(contrast.point(_above_ringing()), None, images)
    dark_strokes = ImageChops.subtract(ImageChops.subtract(behind_dark, darkest), least)
    light_strokes = ImageChops.subtract(lightest, behind_light, offset=-_FAINTEST_LIGHT)
    strokes = pixels.widen(ImageChops.lighter(dark_strokes, light_strokes))
    sharp = ImageChops.lighter(
        pixels.at_least(strokes, 1), pixels.at_least(contrast, _FULL_CONTRAST)
    )
    # On a tint, the tint itself is darker than white paper nearby, but is no stroke.
    tinted = pixels.darker_than(behind_dark, _PAPER)
    least.paste(ImageChops.lighter(least, contrast.point(_share(0))), None, tinted)

    cells = _Cells(sharp, high, least)
    if hints.images:
        _soften_photographs(cells, grey, ImageChops.darker(tinted, images), hints.texts)
    for rect in hints.large_texts:
        area = _in_cells(rect, size, 1)
        if area[0] < area[2] and area[1] < area[3] and not images.crop(area).getbbox():
            _sharpen_large_text(cells, area, darkest, lightest)
    return cells


@cache
def _above_ringing() -> list[int]:
    """JPEG leaves ripples beside whatever has contrast."""
    return pixels.curve(lambda contrast: _FAINTEST_IN_IMAGE + contrast / 8)


def _soften_photographs(
    cells: _Cells, grey: Image.Image, shaded: Image.Image, texts: list[Rect]
) -> None:
    photos = None
    for area in pixels.islands(shaded):
        if min(area[2] - area[0], area[3] - area[1]) < _PHOTO_CELLS:
            continue
        mask = shaded.crop(area)
        if _is_photograph(grey.crop(_in_dots(area, grey.size)), cells.ground.crop(area), mask):
            photos = photos or Image.new("L", shaded.size, BLACK)
            # Its highlights are a part of it.
            photos.paste(pixels.narrow(pixels.widen(mask, 4), 3), area)
    if photos:
        for rect in texts:
            photos.paste(BLACK, _in_cells(rect, photos.size, 1))
        cells.sharp.paste(BLACK, None, photos)


def _is_photograph(grey: Image.Image, ground: Image.Image, mask: Image.Image) -> bool:
    """A drawing has a few levels; a snapshot of a document has many, but light paper all over."""
    grounds = ground.histogram(mask)
    if sum(grounds[:140]) < 0.1 * sum(grounds):
        return False
    counts = grey.histogram()
    coarse = sorted(sum(counts[level : level + 8]) for level in range(0, _PAPER, 8))
    return sum(coarse[-3:]) < 0.6 * sum(coarse)


def _sharpen_large_text(
    cells: _Cells, area: Rect, darkest: Image.Image, lightest: Image.Image
) -> None:
    low, high = pixels.extrema(darkest.crop(area))[0], pixels.extrema(lightest.crop(area))[1]
    dithered = darkest.crop(area).histogram(ImageChops.invert(cells.sharp.crop(area)))
    if high - low > _FAINTEST and any(dithered[8:_PAPER]):
        cells.ground.paste(high, area)
        cells.least.paste((high - low) // 2, area)
        cells.sharp.paste(WHITE, area)
