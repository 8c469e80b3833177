"""Grey to dots by one rule for a whole drawing. Results are in mode "1"."""

from functools import cache
from typing import Literal, NamedTuple

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE
from tillroll_protocol.profile import Head

# A dot spreads beyond its square, most of all in the middle tones, where half the dots look about
# two thirds black. So 50 % grey gets 38 % of the dots.
_SPREAD = 0.17
_STEP = 1.25  # One step of Darkness raises the tone to this power.
_SOLID, _CLEAR = 32, 247  # Beyond these levels a few stray dots would only look like dirt.
_MATRIX = 8
_FAINTEST = 14  # The least depth of a stroke.
_PATCH_ROWS = 96  # Small patches skip blank paper, and their memory is used again.


class Press(NamedTuple):
    """The few settings that painting goes by."""

    head: Head
    dither: Literal["Auto", "Threshold", "Diffusion", "Ordered"] = "Auto"
    darkness: int = 0  # The steps that the halftone has to make, as the printer cannot.


def halftone(grey: Image.Image, first_row: int, press: Press) -> Image.Image:
    if press.dither == "Diffusion":
        return diffused(grey, press)
    if press.dither == "Ordered":
        return _ordered(grey, first_row, press)
    return bits(pixels.at_least(grey, 128 + 24 * press.darkness))


def solid(grey: Image.Image, darkness: int) -> Image.Image:
    """Strokes on white. Measured against its own core, a hairline or a pale letter is solid."""
    dots = Image.new("1", grey.size, WHITE)
    for top in range(0, grey.height, _PATCH_ROWS):
        start = max(0, top - 1)
        depth = ImageChops.invert(
            grey.crop((0, start, grey.width, min(grey.height, top + _PATCH_ROWS + 1)))
        )
        if rect := depth.getbbox():
            depth = depth.crop(rect)
            needed = pixels.widen(depth).point(_share(darkness))
            patch = bits(ImageChops.subtract(needed, depth, scale=1 / WHITE, offset=WHITE))
            skipped = max(0, top - start - rect[1])
            dots.paste(patch.crop((0, skipped, *patch.size)), (rect[0], start + rect[1] + skipped))
    return dots


@cache
def _share(darkness: int) -> list[int]:
    """How deep a dot must be, for each depth of the deepest beside it."""
    return pixels.curve(lambda depth: max(_FAINTEST, depth * (0.5 - 0.07 * darkness)))


def bits(image: Image.Image) -> Image.Image:
    return image.convert("1", dither=Image.Dither.NONE)


def diffused(grey: Image.Image, press: Press) -> Image.Image:
    return _widened(_toned(grey, press).convert("1"), grey, press)


def _ordered(grey: Image.Image, first_row: int, press: Press) -> Image.Image:
    toned = _toned(grey, press)
    width, height = toned.size
    rows = [(row * (width // _MATRIX + 1))[:width] for row in _bayer()]
    data = b"".join(rows[(first_row + y) % _MATRIX] for y in range(height))
    over = ImageChops.subtract(toned, Image.frombytes("L", toned.size, data))
    return _widened(bits(pixels.at_least(over, 1)), grey, press)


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


def _dots_to_a_strike(press: Press) -> int:
    """A pin is two half dots wide, and cannot strike both."""
    return 2 if press.head.kind == "impact" else 1


def _toned(grey: Image.Image, press: Press) -> Image.Image:
    return grey.reduce((_dots_to_a_strike(press), 1)).point(_tone_curve(press.darkness))


def _widened(dots: Image.Image, grey: Image.Image, press: Press) -> Image.Image:
    size = (dots.width * _dots_to_a_strike(press), dots.height)
    return dots if size == dots.size else dots.resize(size).crop((0, 0, *grey.size))


@cache
def _tone_curve(steps: int) -> list[int]:
    def paper_left(level: int) -> float:
        tone: float = min(1, max(0, level - _SOLID) / (_CLEAR - _SOLID)) ** (_STEP**steps)
        return WHITE * (tone + 4 * _SPREAD * tone * (1 - tone))

    return pixels.curve(paper_left)
