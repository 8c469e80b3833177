"""Decoding what may be a barcode, looking as closely as it takes."""

from collections.abc import Iterator
from typing import NamedTuple

import zxingcpp
from PIL import Image

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read.codes import modules
from tillroll_filter.read.codes.canvas import Canvas, Suspect

FINE = 0.035  # Strokes to a dot. Anything coarser decodes without magnifying, if it is a code.
_MARGIN_DOTS = 24  # Around a suspect: its faint ends, and some quiet zone.
_MOST_PIXELS = 3_000_000


class Look(NamedTuple):
    zoom: tuple[int, int]
    formats: tuple[zxingcpp.BarcodeFormat, ...]
    step: tuple[int, int] = (1, 1)  # Bars are the same all along, so few lines need decoding.

    @property
    def is_magnified(self) -> bool:
        return self.zoom[0] > 1 and self.step == (1, 1)


def surroundings(canvas: Canvas, suspect: Suspect) -> Rect:
    return pixels.grown(suspect.rect, _MARGIN_DOTS, _MARGIN_DOTS, canvas.grey.size)


def looks(suspect: Suspect, canvas: Canvas) -> Iterator[Look]:
    left, top, right, bottom = surroundings(canvas, suspect)
    for look in _looks(suspect, canvas.dot_shape):
        if (right - left) * (bottom - top) * look.zoom[0] * look.zoom[1] <= _MOST_PIXELS:
            yield look


def _looks(suspect: Suspect, dot_shape: float) -> Iterator[Look]:
    """The cheapest that is likely to do comes first."""
    # PDFium rounds rectangles to whole pixels, so bars are first measured magnified.
    if suspect.bars == "upright":
        yield Look((3, 1), modules.LINEAR, (1, 6))
    elif suspect.bars == "sideways":
        yield Look((1, 3), modules.LINEAR, (6, 1))
    elif dot_shape == 1:
        yield Look((1, 1), modules.PLANAR)
    for across in (1, 2, 3, 5):
        yield Look((across, max(1, round(across * dot_shape))), modules.LINEAR + modules.PLANAR)


def sightings(canvas: Canvas, rect: Rect, look: Look) -> list[modules.Sighting]:
    zoom, formats, step = look
    view = canvas.grey.crop(rect) if zoom == (1, 1) else canvas.magnify(rect, zoom)
    size = (max(1, view.width // step[0]), max(1, view.height // step[1]))
    stretch = (view.width / size[0], view.height / size[1])
    return [
        modules.Sighting(code, view, modules.corners(code, stretch))
        for code in _decode(view.resize(size, Image.Resampling.NEAREST), formats)
    ]


def explains(done: list[Rect], suspect: Rect) -> bool:
    """Whether the codes found leave no room for a finer one beside them."""
    left, top, right, bottom = suspect
    rest = Image.new("L", (right - left, bottom - top), WHITE)
    for x0, y0, x1, y1 in done:
        rest.paste(0, (x0 - left, y0 - top, x1 - left, y1 - top))
    return pixels.narrow(rest.reduce(8), 2).getbbox() is None


def _decode(
    view: Image.Image, formats: tuple[zxingcpp.BarcodeFormat, ...]
) -> list[zxingcpp.Barcode]:
    return zxingcpp.read_barcodes(
        view,
        zxingcpp.BarcodeFormats(formats),
        try_downscale=False,
        try_invert=False,
        ean_add_on_symbol=zxingcpp.EanAddOnSymbol.Read,
    )


def scans(code: zxingcpp.Barcode, drawn: Image.Image, dot_shape: float) -> bool:
    return bool(_read_again(code, drawn, dot_shape))


def reads_as(code: zxingcpp.Barcode, drawn: Image.Image, dot_shape: float) -> bool:
    """As well as it did, since error correction would hide modules that were read wrongly."""
    return any(spare(other) >= spare(code) for other in _read_again(code, drawn, dot_shape))


def _read_again(
    code: zxingcpp.Barcode, drawn: Image.Image, dot_shape: float
) -> list[zxingcpp.Barcode]:
    if dot_shape != 1:
        size = (drawn.width * 3, round(drawn.height * 3 * dot_shape))
        drawn = drawn.resize(size, Image.Resampling.NEAREST)
    margin = Image.new("L", (drawn.width + 32, drawn.height + 32), WHITE)  # The head's own.
    margin.paste(drawn, (16, 16))
    again = _decode(margin, (code.symbology,))
    if not again:  # The decoder does not find all codes with modules of one dot.
        again = _decode(margin.resize((margin.width * 2, margin.height * 2), 0), (code.symbology,))
    return [other for other in again if other.bytes == code.bytes]


def spare(code: zxingcpp.Barcode) -> float:
    """The share of its error correction that decoding did not use."""
    return float(code.extra.get("UEC", 1)) if isinstance(code.extra, dict) else 1.0
