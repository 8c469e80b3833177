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

from PIL import Image, ImageChops, ImageFilter

from tillroll_filter import pixels
from tillroll_filter.halftone import banners, headings, screens
from tillroll_filter.halftone.grid import Grid
from tillroll_filter.pixels import BLACK, WHITE, Rect
from tillroll_filter.printout import Task

_FAINTEST = 14  # The least contrast of a stroke that was drawn.
_FAINTEST_IN_IMAGE = 26  # Above noise.
_FAINTEST_IN_SHADE = 56  # Where the paper's white does not clip the noise.
_FULL_CONTRAST = 216
_PAPER = 240
_PATCH_CELLS = 48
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
    grid = Grid(grey, task.profile.head)
    darkest, lightest = grid.extrema()
    cells, found = _judged(grid, darkest, lightest, hints)
    if found:
        grid = Grid(banners.blackened(grey, grid, found), task.profile.head)
        darkest, lightest = grid.extrema()
        cells, _ = _judged(grid, darkest, lightest, hints)
    dots = Image.new("1", grey.size, WHITE)
    inked = pixels.darker_than(darkest, WHITE - 4)
    for area in _patches(ImageChops.darker(cells.sharp, inked)):
        near = pixels.grown(area, 0, 1, grid.size)  # A stroke's core may be in the next patch.
        solid = _solid(grid, cells, near, screens.darkness(task))
        _, top, _, bottom = rect = grid.dots(area)
        skipped = top - grid.dots(near)[1]
        dots.paste(solid.crop((0, skipped, solid.width, skipped + bottom - top)), rect)
    soft = ImageChops.invert(cells.sharp)
    for area in _patches(ImageChops.darker(soft, inked), is_divisible=False):
        mask = screens.bits(grid.enlarged(soft, area))
        dots.paste(screens.diffused(grid.grey(area), task), grid.dots(area), mask)
    return dots


def _patches(mask: Image.Image, *, is_divisible: bool = True) -> Iterator[Rect]:
    """Boxes that cover a mask. Small ones skip blank paper, and their memory is used again."""
    for start, end in pixels.runs(mask.getprojection()[1], 4):
        step = _PATCH_CELLS if is_divisible else end - start
        for top in range(start, end, step):
            bottom = min(end, top + step)
            if extent := mask.crop((0, top, mask.width, bottom)).getbbox():
                yield extent[0], top, extent[2], bottom


def _solid(grid: Grid, cells: _Cells, area: Rect, darkness: int) -> Image.Image:
    # Measured against its own core, a hairline or a grey letter is as solid as a black one.
    grey = grid.grey(area)
    least, most = pixels.extrema(cells.least.crop(area))
    if least == most and pixels.extrema(cells.ground.crop(area))[0] == WHITE:  # Plain paper.
        depth = ImageChops.invert(grey)
        needed = pixels.widen(depth).point(_share(darkness, least))
    else:
        ground = grid.enlarged(cells.ground, area)
        depth = ImageChops.difference(ground, grey)
        needed = ImageChops.difference(ground, pixels.narrow(grey)).point(_share(darkness))
        needed = ImageChops.lighter(needed, grid.enlarged(cells.least, area))
    return screens.bits(ImageChops.subtract(needed, depth, scale=1 / WHITE, offset=WHITE))


@cache
def _at_least_mid_grey() -> list[int]:
    """The lightest of a black area is still no paper."""
    return pixels.curve(lambda level: max(level, 128))


@cache
def _share(darkness: int, least: int = 0) -> list[int]:
    """How deep a dot must be, for each depth of the deepest beside it."""
    return pixels.curve(lambda depth: max(least, depth * (0.5 - 0.07 * darkness)))


def _judged(
    grid: Grid, darkest: Image.Image, lightest: Image.Image, hints: Hints
) -> tuple[_Cells, list[banners.Banner]]:
    """Also the bands to blacken, after which the strip has to be judged again."""
    size = grid.size
    low, high = pixels.narrow(darkest), pixels.widen(lightest)
    contrast = ImageChops.difference(high, low)
    # The strip without its dark strokes, and without its light ones. Each reaches one cell
    # further than it must, so that the edge of an area is not taken for a stroke.
    behind_dark, behind_light = pixels.narrow(high, 2), pixels.widen(low, 2)

    images = Image.new("L", size, BLACK)
    least = Image.new("L", size, _FAINTEST)
    pictured = [grid.cells(rect) for rect in hints.images]
    for area in pictured:
        images.paste(WHITE, area)
    least.paste(contrast.point(_above_ringing()), None, images)
    # On a tint, the tint itself is darker than white paper nearby, but is no stroke.
    tinted = pixels.darker_than(behind_dark, _PAPER)
    shaded_images = ImageChops.darker(tinted, images)
    least.paste(_FAINTEST_IN_SHADE, None, shaded_images)
    dark_strokes = ImageChops.subtract(ImageChops.subtract(behind_dark, darkest), least)
    light_strokes = ImageChops.subtract(lightest, behind_light, offset=-banners.FAINTEST_LIGHT)
    for left in (0, size[0] - 2):  # The paper beyond the head makes a margin no stroke.
        light_strokes.paste(BLACK, (left, 0, left + 2, size[1]))
    strokes = pixels.widen(ImageChops.lighter(dark_strokes, light_strokes))
    sharp = ImageChops.lighter(
        pixels.at_least(strokes, 1), pixels.at_least(contrast, _FULL_CONTRAST)
    )
    least.paste(ImageChops.lighter(least, contrast.point(_share(0))), None, tinted)

    cells = _Cells(sharp, high.point(_at_least_mid_grey()), least)
    _clear_tints(cells, ImageChops.darker(dark_strokes, tinted), darkest)
    _soften_photographs(cells, grid, shaded_images, hints.texts)
    words = list(headings.find(pictured, darkest, lightest, low, tinted))
    for area in words:
        _sharpen_heading(cells, area, darkest, lightest)
    for rect in hints.large_texts:
        area = grid.cells(rect, 1)
        if area[0] < area[2] and area[1] < area[3] and not images.crop(area).getbbox():
            _sharpen_large_text(cells, area, darkest, lightest)
            words.append(area)
    under_light = behind_light.histogram(light_strokes)
    return cells, list(banners.find(under_light, darkest, lightest, words))


@cache
def _above_ringing() -> list[int]:
    """JPEG leaves ripples beside whatever has contrast."""
    return pixels.curve(lambda contrast: _FAINTEST_IN_IMAGE + contrast / 8)


def _clear_tints(cells: _Cells, strokes: Image.Image, darkest: Image.Image) -> None:
    """Dots between the words on a tint would read as punctuation."""
    if extent := strokes.getbbox():
        area = pixels.grown(extent, 5, 5, strokes.size)
        # On a mask, a blur widens and narrows in fewer steps than `pixels` does.
        spread = pixels.at_least(strokes.crop(area), 1).filter(ImageFilter.BoxBlur(4))
        lines = pixels.at_least(pixels.at_least(spread, 1).filter(ImageFilter.BoxBlur(2)), WHITE)
        # Only what is much lighter than the strokes: the rest may be a thick part of them.
        levels = darkest.crop(area)
        above = pixels.at_least(ImageChops.difference(levels, pixels.narrow(levels, 4)), 64)
        light = ImageChops.darker(above, pixels.at_least(levels, 128))
        cleared = ImageChops.subtract(ImageChops.darker(lines, light), cells.sharp.crop(area))
        cells.sharp.paste(WHITE, area, cleared)
        cells.least.paste(WHITE, area, cleared)


def _soften_photographs(cells: _Cells, grid: Grid, shaded: Image.Image, texts: list[Rect]) -> None:
    photos = None
    for area in pixels.islands(shaded):
        if min(area[2] - area[0], area[3] - area[1]) < _PHOTO_CELLS:
            continue
        mask = shaded.crop(area)
        if _is_photograph(grid.grey(area), cells.ground.crop(area), mask):
            photos = photos or Image.new("L", shaded.size, BLACK)
            # Its highlights are a part of it.
            photos.paste(pixels.narrow(pixels.widen(mask, 4), 3), area)
    if photos:
        for rect in texts:
            photos.paste(BLACK, grid.cells(rect, 1))
        cells.sharp.paste(BLACK, None, photos)


def _is_photograph(grey: Image.Image, ground: Image.Image, mask: Image.Image) -> bool:
    """A drawing has few levels. A snapshot of a document has many, but is mostly light paper."""
    grounds, counts = ground.histogram(mask), grey.histogram()
    if sum(grounds[:140]) < 0.1 * sum(grounds) and sum(counts[:140]) < 0.25 * sum(counts):
        return False
    coarse = sorted(sum(counts[level : level + 8]) for level in range(0, _PAPER, 8))
    return sum(coarse[-3:]) < 0.6 * sum(coarse)


def _sharpen_heading(
    cells: _Cells, area: Rect, darkest: Image.Image, lightest: Image.Image
) -> None:
    """All that stands above the noise is ink, as paler text may be next to the heading."""
    low, high = pixels.extrema(darkest.crop(area))[0], pixels.extrema(lightest.crop(area))[1]
    cells.ground.paste(high, area)
    cells.least.paste(_above_ringing()[high - low], area)
    cells.sharp.paste(WHITE, area)


def _sharpen_large_text(
    cells: _Cells, area: Rect, darkest: Image.Image, lightest: Image.Image
) -> None:
    low, high = pixels.extrema(darkest.crop(area))[0], pixels.extrema(lightest.crop(area))[1]
    dithered = darkest.crop(area).histogram(ImageChops.invert(cells.sharp.crop(area)))
    if high - low > _FAINTEST and any(dithered[8:_PAPER]):
        cells.ground.paste(high, area)
        cells.least.paste((high - low) // 2, area)
        cells.sharp.paste(WHITE, area)
