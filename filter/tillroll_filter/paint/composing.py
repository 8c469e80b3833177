"""Text and stamps laid over the art, so that neither spoils the other. Dots are in mode "1"."""

from PIL import Image, ImageChops, ImageFilter

from tillroll_filter import pixels
from tillroll_filter.paint import screens
from tillroll_filter.pixels import BLACK, WHITE

_BAND = 40  # Art this dark has its text in white.
_HALO = (7, 3)  # Dots kept clear beside text, and above and below it.
_STAMP_SCREEN = (b"\0\xff\xff\xff", b"\xff\xff\xff\xff", b"\xff\xff\0\xff", b"\xff\xff\xff\xff")


def with_text(dots: Image.Image, art: Image.Image, text: Image.Image) -> Image.Image:
    """`dots` are those of the art. Text is white on a band, and clears a shade around it."""
    result = ImageChops.logical_and(dots, text)
    for top, bottom in pixels.runs(ImageChops.invert(dots).getprojection()[1], 8):
        rect = (0, top, dots.width, bottom)
        if bottom - top < 8 or pixels.extrema(own := text.crop(rect)) == (WHITE, WHITE):
            continue
        letters, ground = ImageChops.invert(own.convert("L")), art.crop(rect)
        if pixels.extrema(ImageChops.lighter(ground, own.convert("L")))[0] >= 247:
            continue  # The text only stands beside the art.
        broad = pixels.widen(ground, 2)  # Without rules, which stay as they are.
        shade = ImageChops.darker(pixels.darker_than(broad, 247), pixels.at_least(broad, _BAND))
        part = result.crop(rect)
        if shade.getbbox():
            part.paste(own, None, ImageChops.darker(_halo(letters), pixels.widen(shade, 2)))
        part.paste(WHITE, None, _on_bands(broad, letters))
        result.paste(part, rect)
    return result


def on_bands(art: Image.Image, text: Image.Image) -> Image.Image:
    """A mask of the text that prints white."""
    return _on_bands(pixels.widen(art, 2), ImageChops.invert(text.convert("L")))


def _on_bands(broad: Image.Image, letters: Image.Image) -> Image.Image:
    return ImageChops.darker(letters, pixels.darker_than(broad, _BAND))


def with_stamps(
    dots: Image.Image, stamps: Image.Image, text: Image.Image, first_row: int
) -> Image.Image:
    """A stamp prints as a light screen with an outline, and gives way to the text under it."""
    if pixels.extrema(stamps)[0] == WHITE:
        return dots
    shape = ImageChops.invert(screens.solid(stamps, 0).convert("L"))
    width, height = shape.size
    rows = [(row * (width // len(row) + 1))[:width] for row in _STAMP_SCREEN]
    screen = b"".join(rows[(first_row + y) % len(rows)] for y in range(height))
    inside = pixels.narrow(shape)
    ink = ImageChops.subtract(
        shape, ImageChops.darker(inside, Image.frombytes("L", shape.size, screen))
    )
    ink = ImageChops.subtract(ink, _halo(ImageChops.invert(text.convert("L"))))
    white_on_band = _on_bands(pixels.widen(dots.convert("L"), 2), ink)
    dots = dots.copy()
    dots.paste(BLACK, None, ink)
    dots.paste(WHITE, None, white_on_band)
    return dots


def _halo(letters: Image.Image) -> Image.Image:
    return pixels.at_least(letters.filter(ImageFilter.BoxBlur(_HALO)), 1)
