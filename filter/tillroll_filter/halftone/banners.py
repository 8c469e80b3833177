"""Light text on a band of one colour reads best if all the band is black."""

from collections.abc import Iterator
from typing import NamedTuple

from PIL import Image, ImageChops, ImageFilter

from tillroll_filter import pixels
from tillroll_filter.halftone.grid import Grid
from tillroll_filter.pixels import BLACK, WHITE, Rect

FAINTEST_LIGHT = 72  # A light stroke blackens its surroundings, so it has to be worth it.
_LEVELS = range(32, 176)  # From nearly black to the lightest colour that light text is set on.
_LEAST_CELLS = 60
_LEAST_TEXT_CELLS = 8
_TEXT_REACH = 4  # Cells to the middle of the widest stroke on a band.
_NOISE = 2
_RUN_REACH = 16  # Dots. A gradient passes through the band's level in less than twice this.


class Banner(NamedTuple):
    area: Rect
    inside: Image.Image  # A mask of the cells in that area, without those of the band's rim.
    level: int
    text_level: int


def find(
    under_light: list[int], darkest: Image.Image, lightest: Image.Image, words: list[Rect]
) -> Iterator[Banner]:
    """`under_light` counts, for each level, the cells of light strokes that lie on it.

    `words` are the boxes of large text. The gaps in its letters are no light text on a band.
    """
    filled = lightest.histogram()
    for level in _LEVELS:
        if under_light[level] < _LEAST_TEXT_CELLS or filled[level] < _LEAST_CELLS:
            continue
        coloured = darkest.point([BLACK] * level + [WHITE] + [BLACK] * (WHITE - level))
        # Thin light strokes fill in, and stray cells of the same level drop out.
        core = _padded(pixels.narrow(pixels.widen(_padded(coloured, 2)), 2), -2)
        for part in pixels.islands(pixels.widen(core, 2)):
            is_word = any(_holds(pixels.grown(word, 1, 1, core.size), part) for word in words)
            if not is_word:
                yield from _lettered(part, core.crop(part), level, darkest, lightest)


def _holds(outer: Rect, inner: Rect) -> bool:
    return all(outer[side] <= inner[side] and inner[side + 2] <= outer[side + 2] for side in (0, 1))


def _lettered(
    area: Rect, core: Image.Image, level: int, darkest: Image.Image, lightest: Image.Image
) -> Iterator[Banner]:
    """The band, if it encloses light text and no dark text, and is no step of a gradient."""
    room = _TEXT_REACH + 1
    spread = pixels.widen(_padded(core, room), _TEXT_REACH)
    inside = _padded(pixels.narrow(spread, _TEXT_REACH), -room)
    lows, highs = (each.crop(area).histogram(inside) for each in (darkest, lightest))
    around = darkest.crop(area).histogram(ImageChops.invert(inside))
    rim = darkest.crop(area).histogram(ImageChops.subtract(pixels.widen(inside), inside))
    is_flat = around[level - 1] + around[level + 1] <= around[level] / 4
    # A word in grey has narrow strokes, and the gaps between them open onto the paper.
    is_broad = highs[level] >= max(_LEAST_CELLS, sum(highs) / 5)
    is_closed = sum(rim[level + FAINTEST_LIGHT :]) <= 0.03 * sum(rim)
    has_light_text = sum(highs[level + FAINTEST_LIGHT :]) > 0.01 * sum(highs)
    if is_flat and is_broad and is_closed and has_light_text and not any(lows[: level // 2]):
        yield Banner(area, inside, level, max(each for each in range(256) if highs[each]))


def _padded(mask: Image.Image, margin: int) -> Image.Image:
    return mask.crop((-margin, -margin, mask.width + margin, mask.height + margin))


def blackened(grey: Image.Image, grid: Grid, banners: list[Banner]) -> Image.Image:
    """The strip as if those bands had been drawn black and their text white."""
    grey = grey.copy()
    for banner in banners:
        _blacken(grey, grid, banner)
    return grey


def _blacken(grey: Image.Image, grid: Grid, banner: Banner) -> None:
    area, inside, level, text_level = banner

    def enlarged(mask: Image.Image) -> Image.Image:
        cells = Image.new("L", grid.size)
        cells.paste(mask, area)
        return grid.enlarged(cells, area)

    band, middle = grid.grey(area), enlarged(inside)
    # The rim's cells are shared with whatever touches the band, so there each dot is judged.
    own = band.point(pixels.curve(lambda other: WHITE * (abs(other - level) <= _NOISE)))
    rim = ImageChops.darker(own, enlarged(pixels.widen(inside, 2)))
    mask = ImageChops.lighter(middle, _long_runs(ImageChops.lighter(middle, rim)))
    stretched = band.point(pixels.curve(lambda old: WHITE * (old - level) / (text_level - level)))
    grey.paste(stretched, grid.dots(area), mask)


def _long_runs(mask: Image.Image) -> Image.Image:
    across = ImageFilter.BoxBlur((_RUN_REACH, 0))
    return pixels.at_least(pixels.at_least(mask.filter(across), WHITE).filter(across), 1)
