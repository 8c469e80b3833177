"""The fills that text stands on. Each prints as paper, or as a black band behind light text."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.geometry import Box, Index
from tillroll_filter.pixels import BLACK, WHITE, Rect

TALLEST_BAND_MM = 30.0  # A taller one is a panel. That much black is slow, and heats the head.
_PALE = 200  # On a ground this light, nothing lighter can be made out.
_NOISE = 3


class Ground(NamedTuple):
    box: Box
    level: int
    is_band: bool
    spared: list[Box]  # Pictures and light cards on a dark ground, which must not be reversed.


class Lettering(NamedTuple):
    box: Box
    level: int


def level_under(box: Box, art: Image.Image, window: Box) -> int | None:
    """The one level that most of the box has. None on a photograph or a gradient."""
    rect = pixels.pixel_rect(box, window, art.size)
    if pixels.is_empty(rect):
        return None
    counts = art.crop(rect).histogram()
    level = counts.index(max(counts))
    alike = sum(counts[max(0, level - _NOISE) : level + _NOISE + 1])
    return level if alike > 0.55 * sum(counts) else None


def find(
    letterings: Iterable[Lettering], fills: list[Box], art: Image.Image, window: Box
) -> list[Ground]:
    """`fills` are in the order of drawing, and `art` is a rough drawing of them in that window."""
    index = Index(fills)
    level_of = cache(lambda number: level_under(fills[number], art, window))
    is_band: dict[tuple[int, int], bool] = {}
    for box, own_level in letterings:
        level = level_under(box, art, window)
        if level is None or level == WHITE or abs(own_level - level) <= _NOISE:
            continue
        holders = [
            each for each in index.touching(box) if fills[each].shared_area(box) > 0.5 * box.area
        ]
        if holders:
            # A fill that lies on a larger one of its own colour cannot be seen.
            holders.sort(key=lambda each: fills[each].area)
            alike = [each for each in holders if level_of(each) == level]
            key = (alike[-1] if alike and level < _PALE else holders[0], level)
            suits = level < min(own_level, _PALE) and fills[key[0]].height <= TALLEST_BAND_MM
            is_band[key] = is_band.get(key, True) and suits
    return [Ground(fills[number], level, band, []) for (number, level), band in is_band.items()]


def evened(art: Image.Image, window: Box, grounds: list[Ground]) -> Image.Image:
    """Make the grounds in a drawing of that window white or black."""
    placed = [
        (ground, rect, art.crop(rect))
        for ground in sorted(grounds, key=lambda each: -each.box.area)
        if ground.box.touches(window)
        and not pixels.is_empty(rect := pixels.pixel_rect(ground.box, window, art.size))
    ]
    for ground, rect, part in placed:
        if ground.level >= _PALE:
            art.paste(part.point(_curve(ground)), rect)
            continue
        art.paste(part.point(_curve(ground)), rect, inside := _inside(part, ground.level))
        if not ground.is_band:
            # The smoothed edge is between the ground's level and the paper's, and would be a line.
            rim = ImageChops.subtract(pixels.widen(inside), inside)
            art.paste(WHITE, rect, rim)
        for box in ground.spared:
            spared = pixels.pixel_rect(box, window, art.size)
            if not pixels.is_empty(spared):
                art.paste(WHITE, pixels.grown(spared, 1, 1, art.size))
                spared = pixels.pixel_rect(
                    box.grown(-0.2, -0.3).within(ground.box), window, art.size
                )
                if not pixels.is_empty(spared):
                    art.paste(part.crop(_from(rect, spared)), spared)
    return art


def _from(outer: Rect, rect: Rect) -> Rect:
    """Counted from the corner of the outer one."""
    x, y = outer[:2]
    return rect[0] - x, rect[1] - y, rect[2] - x, rect[3] - y


def _curve(ground: Ground) -> list[int]:
    """A ramp on either side of the ground's level."""
    level = ground.level
    if ground.is_band:
        return _ramp(level, BLACK, BLACK) + _ramp(WHITE + 1 - level, BLACK, WHITE)
    darker = _ramp(level, BLACK, WHITE) if level > 64 else _ramp(level, WHITE, WHITE)
    return darker + _ramp(WHITE + 1 - level, WHITE, WHITE if level >= _PALE else BLACK)


def _ramp(count: int, first: int, last: int) -> list[int]:
    return [first + (last - first) * step // max(1, count - 1) for step in range(count)]


def _inside(part: Image.Image, level: int) -> Image.Image:
    """A mask of each row from the ground's first pixel to its last. Corners may be rounded."""
    table = bytes(abs(other - level) <= _NOISE for other in range(256))
    flags, width = part.tobytes().translate(table), part.width
    mask = bytearray(len(flags))
    for start in range(0, len(flags), width):
        if (first := flags.find(1, start, start + width)) >= 0:
            end = flags.rfind(1, start, start + width) + 1
            mask[first:end] = b"\xff" * (end - first)
    return Image.frombytes("L", part.size, bytes(mask))
