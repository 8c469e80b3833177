"""Shapes in grey images. All of it is made of Pillow's C operations, which are quick."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cache

from PIL import Image, ImageChops

from tillroll_filter.geometry import Box

Rect = tuple[int, int, int, int]  # Left, top, right, bottom, as Pillow takes it.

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
    done = 0
    while done < reach:
        step = min(2 * done + 1, reach - done)
        for across, down in ((step, 0), (0, step)):
            before = image.crop((-across, -down, width - across, height - down))
            after = image.crop((across, down, width + across, height + down))
            image = ImageChops.lighter(image, ImageChops.lighter(before, after))
        done += step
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


def islands(mask: Image.Image) -> list[Rect]:
    """The box of each connected part of a small mask, from the top down."""
    data, width = mask.tobytes(), mask.width
    boxes: list[list[int]] = []
    leaders: list[int] = []
    above: list[tuple[int, int, int]] = []
    for y in range(mask.height):
        here = []
        for start, end in runs(data[y * width : (y + 1) * width]):
            own, box = len(boxes), [start, y, end, y + 1]
            leaders.append(own)
            boxes.append(box)
            for left, right, other in above:
                while leaders[other] != other:
                    other = leaders[other]
                if left <= end and start <= right and other != own:
                    leaders[other] = own
                    box[:2] = map(min, box[:2], boxes[other][:2])
                    box[2] = max(box[2], boxes[other][2])
            here.append((start, end, own))
        above = here
    whole = (box for number, box in enumerate(boxes) if leaders[number] == number)
    return sorted(((a, b, c, d) for a, b, c, d in whole), key=lambda rect: rect[1])


def grown(rect: Rect, across: int, down: int, size: tuple[int, int]) -> Rect:
    """With a margin, as far as an image of that size reaches."""
    left, top, right, bottom = rect
    return (
        min(size[0], max(0, left - across)),
        min(size[1], max(0, top - down)),
        max(0, min(size[0], right + across)),
        max(0, min(size[1], bottom + down)),
    )


def ink_box(image: Image.Image, level: int = WHITE) -> Rect | None:
    """Around all that is darker than the level."""
    return darker_than(image, level).getbbox()


def pixel_rect(box: Box, window: Box, size: tuple[int, int]) -> Rect:
    """The pixels that a box touches, in a drawing of that window. There may be none."""
    across, down = size[0] / window.width, size[1] / window.height
    left, top = (box[0] - window[0]) * across, (box[1] - window[1]) * down
    right, bottom = (box[2] - window[0]) * across, (box[3] - window[1]) * down
    return grown(
        (math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom)), 0, 0, size
    )


def page_box(rect: Rect, window: Box, size: tuple[int, int]) -> Box:
    """Where pixels are on the page: the reverse of `pixel_rect`."""
    scaled = Box(*rect).scaled(window.width / size[0], window.height / size[1])
    return scaled.moved(window.left, window.top)


def is_empty(rect: Rect) -> bool:
    return rect[0] >= rect[2] or rect[1] >= rect[3]
