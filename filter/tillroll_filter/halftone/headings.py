"""Large grey text in an image, whose wider strokes would pass for shading."""

from collections.abc import Iterable, Iterator

from PIL import Image, ImageFilter

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE, Rect

_INK = 224
_NEARLY_BLACK = 32  # Prints solid anyway.
_SPACE_REACH = 3  # Cells to the middle of the widest gap between letters.
_STROKE_REACH = 4  # Cells to the middle of the widest stroke.


def find(
    images: Iterable[Rect],
    darkest: Image.Image,
    lightest: Image.Image,
    low: Image.Image,
    shaded: Image.Image,
) -> Iterator[Rect]:
    """Words of one colour on paper, much taller than their strokes are wide. All is in cells.

    `low` is the darkest level nearby, and `shaded` a mask of what is too wide for a stroke.
    """
    for image in images:
        if not any(low.crop(image).histogram(shaded.crop(image))[_NEARLY_BLACK:]):
            continue
        inked = pixels.darker_than(darkest.crop(image), _INK)
        # Joins each letter to the next, but no line to another.
        for word in pixels.islands(inked.filter(ImageFilter.BoxBlur((_SPACE_REACH, 0)))):
            x, y = image[:2]
            area = (x + word[0], y + word[1], x + word[2], y + word[3])
            if _is_thin(lightest.crop(area)) and _is_one_colour(low.crop(area), shaded.crop(area)):
                yield pixels.grown(area, 1, 1, darkest.size)


def _is_thin(lightest: Image.Image) -> bool:
    reach = min(_STROKE_REACH, lightest.height // 5)
    filled = pixels.darker_than(lightest, _INK)
    return pixels.extrema(filled.filter(ImageFilter.BoxBlur(reach)))[1] < WHITE


def _is_one_colour(low: Image.Image, shaded: Image.Image) -> bool:
    """Its wide parts are alike, but for noise, and nothing else is much darker."""
    counts = low.histogram(shaded)
    usual = counts.index(max(counts))
    noise = (WHITE - usual) // 4
    is_even = sum(counts[max(0, usual - noise) : usual + noise]) > 0.9 * sum(counts)
    return is_even and pixels.extrema(low)[0] >= usual - 2 * noise
