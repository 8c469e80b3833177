"""The codes on a page, each with its modules, so that it can be drawn anywhere at any size."""

from typing import cast

import zxingcpp
from PIL import Image, ImageOps

from tillroll_filter import pixels
from tillroll_filter.geometry import Box, around
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read.codes import decoding, modules
from tillroll_filter.read.codes.canvas import Canvas, Suspect
from tillroll_filter.read.codes.modules import Sighting
from tillroll_filter.read.page import Code

_STACKED_ROW_MODULES = 3  # The usual height of a row of PDF417.
# Their AIM identifiers: Code 128, EAN-13, EAN-8, ITF and QR, with no GS1 data, add-on or ECI.
_PLAIN_CODES = ("]C0", "]E0", "]E4", "]I0", "]I1", "]Q1")
_BARS_SHAPE = 0.15  # The least height of a code of bars, as a share of its length.


def codes(canvas: Canvas, suspects: list[Suspect], window: Box) -> list[Code]:
    """The canvas shows that window of the page."""
    found: list[Code] = []
    for suspect in suspects:
        for code in _examined(canvas, suspect, window):
            same = [each for each in found if each.box.holds(code.box.centre)]
            if all(each.box.area < 0.9 * code.box.area for each in same):  # Those were slivers.
                found = [*(each for each in found if not any(each is s for s in same)), code]
    return found


def anywhere(grey: Image.Image) -> list[Suspect]:
    """For a photograph, in which a code may be askew or too faint to be suspected."""
    found = []
    for code in zxingcpp.read_barcodes(
        grey, zxingcpp.BarcodeFormats(modules.LINEAR + modules.PLANAR)
    ):
        left, top, right, bottom = map(int, around(modules.corners(code, (1, 1))))
        reach = max(right - left, bottom - top) // 8
        rect = pixels.grown((left, top, right + 1, bottom + 1), reach, reach, grey.size)
        found.append(Suspect(rect, None, 1))
    return found


def _examined(canvas: Canvas, suspect: Suspect, window: Box) -> list[Code]:
    rect = decoding.surroundings(canvas, suspect)
    place = pixels.page_box(rect, window, canvas.grey.size)
    best: list[Code] = []
    for look in decoding.looks(suspect, canvas):
        if look.is_magnified and not best and suspect.strokes_per_dot <= decoding.FINE:
            break
        seen = decoding.sightings(canvas, rect, look)
        own = [_from_own_modules(each, place) for each in seen]
        found = [code or _encoded_anew(each, place) for code, each in zip(own, seen, strict=True)]
        if len(whole := list(filter(None, found))) >= len(best):
            best = whole
        done = [pixels.pixel_rect(code.box, window, canvas.grey.size) for code in best]
        if own and all(own) and (look.is_magnified or decoding.explains(done, suspect.rect)):
            break
    return best


def _from_own_modules(seen: Sighting, place: Box) -> Code | None:
    symbol = modules.measure(seen)
    if symbol is None:
        return None
    left, top, right, bottom = symbol.box
    turned = (top, left, bottom, right) if seen.is_sideways else symbol.box
    across, down = place.width / seen.view.width, place.height / seen.view.height
    box = Box(*turned).scaled(across, down).moved(place.left, place.top)
    return _code(seen, symbol.modules, box, symbol.quiet_modules)


def _encoded_anew(seen: Sighting, place: Box) -> Code | None:
    """The last resort, for a code that is askew or blurred: the same payload in the same kind."""
    read = seen.code
    is_gs1 = read.content_type == zxingcpp.ContentType.GS1
    is_text = is_gs1 or read.symbology in modules.LINEAR
    try:
        options = {"gs1": True} if is_gs1 else {}
        made = zxingcpp.create_barcode(read.text if is_text else read.bytes, read.format, **options)
    except (ValueError, RuntimeError):
        return None
    drawn = made.to_image(add_quiet_zones=False)
    image = Image.frombytes("L", drawn.shape[::-1], bytes(memoryview(cast(bytes, drawn))))
    image = image.crop(ImageOps.invert(image).getbbox())
    rows = {zxingcpp.BarcodeFormat.PDF417: image.height // _STACKED_ROW_MODULES}
    if read.symbology in modules.LINEAR:
        image = image.crop((0, 0, image.width, 1))
    image = image.resize(
        (image.width, rows.get(read.symbology, image.height)), Image.Resampling.NEAREST
    )
    left, top, right, bottom = map(int, around(seen.corners))
    rect: Rect = (left, top, right + 1, bottom + 1)
    box = pixels.page_box(rect, place, seen.view.size)
    return _code(seen, image, box, modules.quiet_modules(read.symbology))


def _code(seen: Sighting, grid: Image.Image, box: Box, quiet_modules: int) -> Code | None:
    """Only if those modules decode as the original does."""
    length, height = (box.height, box.width) if seen.is_sideways else (box.width, box.height)
    module_mm = length / grid.width
    row_modules: float = 1
    if grid.height == 1:
        row_modules = max(height, _BARS_SHAPE * length) / module_mm
    elif seen.code.symbology == zxingcpp.BarcodeFormat.PDF417:
        row_modules = _STACKED_ROW_MODULES
    size = (grid.width * 3, grid.height * 3 * min(8, round(row_modules)))
    trial = ImageOps.expand(grid.resize(size, Image.Resampling.NEAREST), 24, WHITE)
    if not decoding.reads_as(seen.code, trial, 1):
        return None
    read = seen.code
    is_plain = read.symbology_identifier in _PLAIN_CODES
    symbology = read.format.name if is_plain else ""
    return Code(box, grid, row_modules, quiet_modules, module_mm, symbology, read.bytes)
