"""Shapes in grey images. All of it is made of Pillow's C operations, which are quick."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from PIL import Image, ImageChops

Rect = tuple[int, int, int, int]  # Left, top, right, bottom, as Pillow takes it.
Span = tuple[float, float]

BLACK = 0
WHITE = 255


@cache
def _step(level: int, under: int) -> list[int]:
    return [under] * level + [WHITE - under] * (256 - level)


def darker_than(image: Image.Image, level: int) -> Image.Image:
    """A mask: 255 where it is so, 0 elsewhere."""
    return image.point(_step(level, WHITE))


def dark_flags(line: Image.Image, level: int) -> bytes:
    """The bytes of `darker_than`, which is slow to set up for so few pixels."""
    return line.tobytes().translate(b"\xff" * level + bytes(256 - level))


def at_least(image: Image.Image, level: int) -> Image.Image:
    return image.point(_step(level, BLACK))


def curve(function: Callable[[int], float]) -> list[int]:
    """A table for Image.point."""
    return [min(WHITE, max(BLACK, round(function(level)))) for level in range(256)]


def extrema(image: Image.Image) -> tuple[int, int]:
    darkest, lightest = image.getextrema()
    assert isinstance(darkest, int)
    assert isinstance(lightest, int)
    return darkest, lightest


def mean(image: Image.Image) -> float:
    counts = image.histogram()
    return sum(level * count for level, count in enumerate(counts) if count) / max(1, sum(counts))


def widen(image: Image.Image, reach: int = 1) -> Image.Image:
    """Each pixel becomes the lightest within `reach`: ten times as fast as MaxFilter."""
    width, height = image.size
    for across, down in ((1, 0), (0, 1)) * reach:
        before = image.crop((-across, -down, width - across, height - down))
        after = image.crop((across, down, width + across, height + down))
        image = ImageChops.lighter(image, ImageChops.lighter(before, after))
    return image


def narrow(image: Image.Image, reach: int = 1) -> Image.Image:
    """Each pixel becomes the darkest within `reach`."""
    return ImageChops.invert(widen(ImageChops.invert(image), reach))


def edges(image: Image.Image, across: int, down: int) -> Image.Image:
    """How much each pixel differs from its neighbour. Smaller than the image by that step."""
    width, height = image.size
    return ImageChops.difference(
        image.crop((0, 0, width - across, height - down)), image.crop((across, down, width, height))
    )


def runs(flags: Iterable[int], bridge: int = 0) -> list[tuple[int, int]]:
    """Where bytes are not 0, from start to end. Gaps of up to `bridge` do not count."""
    pattern = rb"[^\0]+(?:\0{1,%d}[^\0]+)*" % bridge if bridge else rb"[^\0]+"
    return [found.span() for found in re.finditer(pattern, bytes(flags))]


def merged(spans: Iterable[Span], bridge: float = 0) -> list[Span]:
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1] + bridge:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def islands(mask: Image.Image, within: Rect | None = None) -> Iterator[Rect]:
    """The boxes of a mask that empty rows and columns part, from the top down."""
    left, top, _, _ = within = within or (0, 0, *mask.size)
    columns, rows = map(runs, mask.crop(within).getprojection())
    for y0, y1 in rows:
        for x0, x1 in columns:
            part = (left + x0, top + y0, left + x1, top + y1)
            if len(rows) == len(columns) == 1:
                yield part
            else:
                yield from islands(mask, part)


def grown(rect: Rect, across: int, down: int, size: tuple[int, int]) -> Rect:
    """With a margin, as far as an image of that size reaches."""
    left, top, right, bottom = rect
    return (
        min(size[0], max(0, left - across)),
        min(size[1], max(0, top - down)),
        max(0, min(size[0], right + across)),
        max(0, min(size[1], bottom + down)),
    )
