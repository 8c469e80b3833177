"""Grey to dots by one rule for the whole strip. Results are in mode "1"."""

from functools import cache

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE
from tillroll_filter.printout import Task

# A dot spreads beyond its square, most of all in the middle tones, where half the dots look about
# two thirds black. So 50 % grey gets 38 % of the dots.
_SPREAD = 0.17
_STEP = 1.25  # One step of Darkness raises the tone to this power.
_SOLID, _CLEAR = 32, 247  # Beyond these levels a few stray dots would only look like dirt.
_MATRIX = 8


def darkness(task: Task) -> int:
    """The steps that the halftone has to make, as the printer cannot."""
    return task.settings.darkness if task.profile.darkness.command == "none" else 0


def halftone(grey: Image.Image, first_row: int, task: Task) -> Image.Image:
    if task.settings.dither == "Diffusion":
        return diffused(grey, task)
    if task.settings.dither == "Ordered":
        return _ordered(grey, first_row, task)
    return bits(pixels.at_least(grey, 128 + 24 * darkness(task)))


def bits(image: Image.Image) -> Image.Image:
    return image.convert("1", dither=Image.Dither.NONE)


def diffused(grey: Image.Image, task: Task) -> Image.Image:
    return _widened(_toned(grey, task).convert("1"), grey, task)


def _ordered(grey: Image.Image, first_row: int, task: Task) -> Image.Image:
    toned = _toned(grey, task)
    width, height = toned.size
    rows = [(row * (width // _MATRIX + 1))[:width] for row in _bayer()]
    data = b"".join(rows[(first_row + y) % _MATRIX] for y in range(height))
    over = ImageChops.subtract(toned, Image.frombytes("L", toned.size, data))
    return _widened(bits(pixels.at_least(over, 1)), grey, task)


@cache
def _bayer() -> list[bytes]:
    ranks = [[0]]
    while len(ranks) < _MATRIX:
        ranks = [
            [4 * rank + quarter for quarter in quarters for rank in row]
            for quarters in ((0, 2), (3, 1))
            for row in ranks
        ]
    return [bytes(4 * rank + 2 for rank in row) for row in ranks]


def _dots_to_a_strike(task: Task) -> int:
    """A pin is two half dots wide, and cannot strike both."""
    return 2 if task.profile.head.kind == "impact" else 1


def _toned(grey: Image.Image, task: Task) -> Image.Image:
    return grey.reduce((_dots_to_a_strike(task), 1)).point(_tone_curve(darkness(task)))


def _widened(dots: Image.Image, grey: Image.Image, task: Task) -> Image.Image:
    size = (dots.width * _dots_to_a_strike(task), dots.height)
    return dots if size == dots.size else dots.resize(size).crop((0, 0, *grey.size))


@cache
def _tone_curve(steps: int) -> list[int]:
    def paper_left(level: int) -> float:
        tone: float = min(1, max(0, level - _SOLID) / (_CLEAR - _SOLID)) ** (_STEP**steps)
        return WHITE * (tone + 4 * _SPREAD * tone * (1 - tone))

    return pixels.curve(paper_left)
