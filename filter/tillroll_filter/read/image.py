"""PNG, JPEG, WebP, AVIF, GIF, BMP, TIFF and PNM files."""

import contextlib
import functools
import struct
import warnings
from collections.abc import Iterator

from PIL import Image

from tillroll_filter.printout import LimitError, Printout, Task
from tillroll_filter.read import pictures
from tillroll_filter.read.pictures import Picture
from tillroll_protocol.errors import TillrollError

Image.MAX_IMAGE_PIXELS = None  # The administrator's limit applies instead.

# No other decoder sees a job.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "PPM", "TIFF", "WEBP", "AVIF")
_SUBFILE_TYPE, _ORIENTATION, _X_RESOLUTION = 254, 274, 282  # TIFF's and EXIF's tags.
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_SIDEWAYS = (5, 6, 7, 8)


def read(path: str, task: Task) -> Printout:
    return pictures.printout(pages(path, task), task)


def pages(path: str, task: Task) -> list[Picture]:
    """Each page of a TIFF. Of other formats the first frame: the rest is animation."""
    with _opened(path) as image:
        if image.format == "TIFF":
            return _tiff_pages(path, image, task)
        _check_pixels(image, task)
        image.draft("L", None)  # Spares a JPEG its colours.
        grey = _grey(image)
        orientation = _orientation(image)
        dpi = _dpi(image, orientation)
        if orientation in _TURNS:
            grey = grey.transpose(_TURNS[orientation])
    return [Picture(lambda: grey, grey.size, dpi)]


@contextlib.contextmanager
def _opened(path: str) -> Iterator[Image.Image]:
    try:
        # Pillow warns of odd metadata, on the stream that CUPS takes directives from.
        with warnings.catch_warnings(action="ignore"), open(path, "rb") as file:
            yield Image.open(file, formats=_FORMATS)
    except (OSError, SyntaxError, ValueError, EOFError, LookupError, TypeError, struct.error):
        raise TillrollError(
            "The picture is damaged, cut short, or of a rare kind that cannot be read. "
            "Save it again as PNG or JPEG."
        ) from None


def _tiff_pages(path: str, image: Image.Image, task: Task) -> list[Picture]:
    """Pillow turns a TIFF upright itself."""
    found: list[Picture] = []
    for frame in range(2 * task.limits.pages + 1):
        try:
            image.seek(frame)
        except EOFError:
            return found
        tags = image.getexif()
        is_thumbnail = frame > 0 and tags.get(_SUBFILE_TYPE, 0) & 1
        if not is_thumbnail:
            _check_pixels(image, task)
            dpi = _dpi(image, _orientation(image)) if _X_RESOLUTION in tags else None
            found.append(Picture(functools.partial(_tiff_page, path, frame), image.size, dpi))
    raise LimitError(f"The picture has at least {len(found):,} pages", "pages", task.limits)


def _tiff_page(path: str, frame: int) -> Image.Image:
    with _opened(path) as image:
        image.seek(frame)
        return _grey(image)


def _check_pixels(image: Image.Image, task: Task) -> None:
    if image.width * image.height > task.limits.pixels:
        excess = f"The picture has {image.width:,} by {image.height:,} pixels"
        raise LimitError(excess, "pixels", task.limits)


def _orientation(image: Image.Image) -> object:
    try:
        return image.getexif().get(_ORIENTATION)
    except (SyntaxError, ValueError, struct.error):  # Broken EXIF is no reason not to print.
        return None


def _dpi(image: Image.Image, orientation: object) -> tuple[float, float] | None:
    across, down = map(float, image.info.get("dpi", (0, 0)))
    if not (10 < across < 20_000 and 10 < down < 20_000):
        return None
    return (down, across) if orientation in _SIDEWAYS else (across, down)


def _grey(image: Image.Image) -> Image.Image:
    """Mode "L" on white, or "1" if there is only black and white, however the file stored it."""
    image.load()
    if image.mode == "F" or image.mode.startswith("I"):
        grey = _from_deep(image)
    elif image.mode == "LAB":
        grey = image.getchannel("L")
    elif image.has_transparency_data:
        colour = image.convert("LA" if image.mode in ("L", "LA") else "RGBA")
        grey = Image.new("L", image.size, 255)
        grey.paste(colour.convert("L"), mask=colour.getchannel("A"))
    else:
        grey = image.convert("1" if image.mode == "1" else "L")
    if grey.mode == "L" and not any(grey.histogram()[1:255]):
        return grey.convert("1", dither=Image.Dither.NONE)
    return grey


def _from_deep(image: Image.Image) -> Image.Image:
    """Pillow's own conversion clips at 255, which leaves a 16-bit picture all white."""
    if image.mode.startswith("I;16"):
        levels = [level >> 8 for level in range(65536)]
        if isinstance(clear := image.info.get("transparency"), int):
            levels[clear] = 255
        return image.convert("I").point(levels, "L")
    # Floats and 32-bit numbers come with no scale: take the first usual one that holds them.
    brightest = image.getextrema()[1]
    assert not isinstance(brightest, tuple)
    usual = (1, 255, 65535) if image.mode == "F" else (65535,)
    white = next((level for level in usual if brightest <= level), brightest)
    return image.point(lambda level: level * (255 / white) + 0.5).convert("L")
