"""What is on a PDF page and where, as PDFium lists it."""

import ctypes
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import pypdfium2_raw as pdfium

from tillroll_core.config import Limits
from tillroll_filter.geometry import MM_PER_POINT, Box, Index
from tillroll_filter.printout import LimitError
from tillroll_protocol.errors import TillrollError

Handle = Any  # One of PDFium's pointers.
Matrix = tuple[float, float, float, float, float, float]  # As in PDF.
_Kind = Literal["text", "drawing", "image"]

_KINDS: dict[int, _Kind] = {pdfium.FPDF_PAGEOBJ_TEXT: "text", pdfium.FPDF_PAGEOBJ_IMAGE: "image"}
_SPILL_MM = 0.13  # Smoothing and hairlines reach a dot beyond their bounds.
_DEEPEST_FORM = 39  # PDFium leaves the next level empty, without a word.
_MOST_IN_FORMS = 500_000
_UPRIGHT_DEGREES = 4  # Text that is less askew counts as straight.
_STAMP_MM = 16 * MM_PER_POINT


class PageObject(NamedTuple):
    kind: _Kind
    box: Box
    handle: Handle
    matrix: Matrix  # From the form or the page that holds it to the page's millimetres.


class Style(NamedTuple):
    size: float  # The em, in millimetres.
    degrees: float  # Clockwise.
    level: int  # The grey of its colour.


def to_millimetres(page: Handle) -> Matrix:
    """From the page's points, through its CropBox and /Rotate."""
    rect = pdfium.FS_RECTF()
    pdfium.FPDF_GetPageBoundingBox(page, rect)
    mm = MM_PER_POINT
    left, top, right, bottom = rect.left * mm, rect.top * mm, rect.right * mm, rect.bottom * mm
    turns: list[Matrix] = [
        (mm, 0, 0, -mm, -left, top),
        (0, mm, mm, 0, -bottom, -left),
        (-mm, 0, 0, mm, right, -bottom),
        (0, -mm, -mm, 0, top, right),
    ]
    return turns[int(pdfium.FPDFPage_GetRotation(page)) % 4]


def transformed(matrix: Matrix, x0: float, y0: float, x1: float, y1: float) -> Box:
    a, b, c, d, e, f = matrix
    if not (b or c) and a > 0 > d and x0 <= x1 and y0 <= y1:  # As on most pages.
        return Box(a * x0 + e, d * y1 + f, a * x1 + e, d * y0 + f)
    x, y = (a * (x0 + x1) + c * (y0 + y1)) / 2 + e, (b * (x0 + x1) + d * (y0 + y1)) / 2 + f
    across = (abs(a * (x1 - x0)) + abs(c * (y1 - y0))) / 2
    down = (abs(b * (x1 - x0)) + abs(d * (y1 - y0))) / 2
    return Box(x - across, y - down, x + across, y + down)


def followed_by(first: Matrix, then: Matrix) -> Matrix:
    a, b, c, d, e, f = first
    p, q, r, s, t, u = then
    return (
        *(a * p + b * r, a * q + b * s),
        *(c * p + d * r, c * q + d * s),
        *(e * p + f * r + t, e * q + f * s + u),
    )


def objects(
    page: Handle, number: int, size: tuple[float, float], limits: Limits
) -> list[PageObject]:
    """Those that reach onto the page, in the order of drawing, with forms unpacked."""
    width, height = size
    bounds = x0, y0, x1, y1 = [ctypes.c_float() for _ in range(4)]
    found = []
    for handle, kind, matrix in _leaves(page, number):
        if not pdfium.FPDFPageObj_GetBounds(handle, *bounds):
            continue
        left, top, right, bottom = transformed(matrix, x0.value, y0.value, x1.value, y1.value)
        top, bottom = top - _SPILL_MM, bottom + _SPILL_MM
        if left < width and top < height and right > 0 and bottom > 0:
            if kind == pdfium.FPDF_PAGEOBJ_IMAGE:
                _check_pixels(handle, limits)
            if left < 0 or top < 0 or right > width or bottom > height:
                left, top, right, bottom = Box(left, top, right, bottom).within(Box(0, 0, *size))
            box = Box(left, top, right, bottom)
            found.append(PageObject(_KINDS.get(kind, "drawing"), box, handle, matrix))
    return found


def _leaves(page: Handle, number: int) -> Iterator[tuple[Handle, int, Matrix]]:
    in_forms = 0

    def unpacked(handles: list[Handle], matrix: Matrix, depth: int) -> Iterator[Any]:
        nonlocal in_forms
        for handle in handles:
            kind = pdfium.FPDFPageObj_GetType(handle)
            if kind != pdfium.FPDF_PAGEOBJ_FORM:
                yield handle, kind, matrix
                continue
            count = pdfium.FPDFFormObj_CountObjects(handle)
            in_forms += count
            if (depth >= _DEEPEST_FORM and not count) or in_forms > _MOST_IN_FORMS:
                raise TillrollError(too_deep(number))
            inner = [pdfium.FPDFFormObj_GetObject(handle, index) for index in range(count)]
            yield from unpacked(inner, followed_by(_matrix(handle), matrix), depth + 1)

    count = pdfium.FPDFPage_CountObjects(page)
    handles = [pdfium.FPDFPage_GetObject(page, index) for index in range(count)]
    return unpacked(handles, to_millimetres(page), 0)


def too_deep(number: int) -> str:
    return (
        f"Page {number} of the PDF cannot be drawn: its forms are nested too deeply, or repeat too "
        "often. Make the PDF again, or print a picture of it."
    )


def _matrix(handle: Handle) -> Matrix:
    own = pdfium.FS_MATRIX(1, 0, 0, 1, 0, 0)
    pdfium.FPDFPageObj_GetMatrix(handle, own)
    return own.a, own.b, own.c, own.d, own.e, own.f


def _check_pixels(image: Handle, limits: Limits) -> None:
    width, height = pixel_size(image)
    if width * height > limits.pixels:
        excess = f"The document holds an image of {width:,} by {height:,} pixels"
        raise LimitError(excess, "pixels", limits)


def pixel_size(image: Handle) -> tuple[int, int]:
    width, height = ctypes.c_uint(), ctypes.c_uint()
    pdfium.FPDFImageObj_GetImagePixelSize(image, width, height)
    return width.value, height.value


def fill_level(handle: Handle) -> int:
    red, green, blue, alpha = ctypes.c_uint(), ctypes.c_uint(), ctypes.c_uint(), ctypes.c_uint()
    pdfium.FPDFPageObj_GetFillColor(handle, red, green, blue, alpha)
    return round(0.3 * red.value + 0.59 * green.value + 0.11 * blue.value)


def is_filled(each: PageObject) -> bool:
    return _draw_mode(each)[0]


def is_white(each: PageObject) -> bool:
    """Whether it is a white shape with no outline, as many programs put behind everything."""
    return _draw_mode(each) == (True, False) and fill_level(each.handle) == 255


def _draw_mode(each: PageObject) -> tuple[bool, bool]:
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    pdfium.FPDFPath_GetDrawMode(each.handle, fill, stroke)
    return bool(fill.value), bool(stroke.value)


def is_invisible(text: PageObject) -> bool:
    """The text layer of a scan is."""
    mode = pdfium.FPDFTextObj_GetTextRenderMode(text.handle)
    return mode in (pdfium.FPDF_TEXTRENDERMODE_INVISIBLE, pdfium.FPDF_TEXTRENDERMODE_CLIP)


def style(text: PageObject) -> Style:
    points = ctypes.c_float()
    pdfium.FPDFTextObj_GetFontSize(text.handle, points)
    size, degrees = _size_and_angle(points.value, _matrix(text.handle)[:4], text.matrix)
    if degrees % 90 == 0:
        # A font of bitmaps may count its size in any unit.
        height = text.box.width if degrees % 180 else text.box.height
        size = size if height / 2.5 < size < height * 20 else height
    return Style(size, degrees, fill_level(text.handle))


@lru_cache(64)  # A browser makes an object of each letter.
def _size_and_angle(
    points: float, own: tuple[float, float, float, float], outer: Matrix
) -> tuple[float, float]:
    a, b, c, d, _, _ = followed_by((*own, 0, 0), outer)
    degrees = math.degrees(math.atan2(b, a)) + (180 if points < 0 else 0)
    straight = round(degrees / 90) * 90
    degrees = (straight if abs(degrees - straight) < _UPRIGHT_DEGREES else round(degrees)) % 360
    return abs(points * (a * d - b * c)) / (math.hypot(a, b) or 1), degrees


def font_of(text: Handle) -> Handle:
    return pdfium.FPDFTextObj_GetFont(text)


def font_name(font: Handle) -> str:
    name = ctypes.create_string_buffer(256)
    pdfium.FPDFFont_GetBaseFontName(font, name, len(name))
    return name.value.decode("latin-1")


def upright_box(text: PageObject, degrees: float) -> Box:
    """Its bounds on the page turned back by that much."""
    quad = pdfium.FS_QUADPOINTSF()
    pdfium.FPDFPageObj_GetRotatedBounds(text.handle, quad)
    a, b, c, d, e, f = followed_by(text.matrix, turning(-degrees))
    points = [(quad.x1, quad.y1), (quad.x2, quad.y2), (quad.x3, quad.y3), (quad.x4, quad.y4)]
    xs, ys = [a * x + c * y + e for x, y in points], [b * x + d * y + f for x, y in points]
    return Box(min(xs), min(ys), max(xs), max(ys))


def turning(degrees: float) -> Matrix:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return cos, sin, -sin, cos, 0, 0


def stamp_styles(texts: list[PageObject], styles: list[Style]) -> set[Style]:
    """A stamp is large, and lies askew or across other text. Each letter may be an object."""
    found = {each for each in styles if each.size >= _STAMP_MM and each.degrees % 90}
    doubtful = {each for each in styles if each.size >= _STAMP_MM or each.degrees % 90} - found
    index = Index(text.box for text in texts if doubtful)

    def lies_across(stamp: int, other: int) -> bool:
        upper, lower = styles[stamp], styles[other]
        if lower.degrees % 90 or not (upper.degrees % 90 or upper.size > 1.5 * lower.size):
            return False
        # Lines that are merely set close overlap by their descenders.
        shared = texts[stamp].box.within(texts[other].box)
        return shared.height > 0.9 * texts[other].box.height and shared.width > lower.size

    for number, own in enumerate(styles):
        if own in doubtful and any(
            lies_across(number, other) for other in index.touching(texts[number].box)
        ):
            found.add(own)
    return found
