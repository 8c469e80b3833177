"""What is on a PDF page and where, as PDFium lists it."""

from collections.abc import Iterator
from typing import Literal

from tillroll_core.config import Limits
from tillroll_filter.pages import pdfium
from tillroll_filter.pages.sheet import Box, Mark
from tillroll_filter.printout import LimitError
from tillroll_protocol.profile import MM_PER_INCH

MM_PER_POINT = MM_PER_INCH / 72

_Matrix = tuple[float, float, float, float, float, float]  # As in PDF.
_Kind = Literal["text", "drawing", "image"]
_Found = tuple[_Kind, list[float], _Matrix]  # With its bounds, and what takes them to the sheet.

_KINDS: dict[int, _Kind] = {pdfium.TEXT: "text", pdfium.IMAGE: "image"}
_SPILL_MM = 0.13  # Smoothing and hairlines reach a dot beyond their bounds.


def marks(page: int, size: tuple[float, float], limits: Limits) -> list[Mark]:
    width, height = size
    to_sheet = _to_sheet(page)
    count = pdfium.FPDFPage_CountObjects(page)
    objects = (pdfium.FPDFPage_GetObject(page, index) for index in range(count))
    placed = list(_walk(objects, to_sheet, limits))
    placed += [("drawing", bounds, to_sheet) for _, bounds in _annotations(page)]
    found = []
    for kind, (x0, y0, x1, y1), (a, b, c, d, e, f) in placed:
        x, y = (a * (x0 + x1) + c * (y0 + y1)) / 2 + e, (b * (x0 + x1) + d * (y0 + y1)) / 2 + f
        across = (abs(a * (x1 - x0)) + abs(c * (y1 - y0))) / 2
        down = (abs(b * (x1 - x0)) + abs(d * (y1 - y0))) / 2 + _SPILL_MM
        left, top, right, bottom = x - across, y - down, x + across, y + down
        if left < width and top < height and right > 0 and bottom > 0:
            box = Box(max(0, left), max(0, top), min(width, right), min(height, bottom))
            found.append(Mark(kind, box))
    return found


def has_fields(page: int) -> bool:
    return any(kind == pdfium.FIELD for kind, _ in _annotations(page))


def _to_sheet(page: int) -> _Matrix:
    """From the page's points to the sheet's millimetres, through its CropBox and /Rotate."""
    rect = pdfium.Floats4()
    pdfium.FPDF_GetPageBoundingBox(page, rect)
    left, top, right, bottom = (points * MM_PER_POINT for points in rect)
    mm = MM_PER_POINT
    turns: list[_Matrix] = [
        (mm, 0, 0, -mm, -left, top),
        (0, mm, mm, 0, -bottom, -left),
        (-mm, 0, 0, mm, right, -bottom),
        (0, -mm, -mm, 0, top, right),
    ]
    return turns[int(pdfium.FPDFPage_GetRotation(page)) % 4]


def _walk(objects: Iterator[int], matrix: _Matrix, limits: Limits) -> Iterator[_Found]:
    bounds = pdfium.Floats4()
    slots = pdfium.slots(bounds)
    for each in objects:
        kind = pdfium.FPDFPageObj_GetType(each)
        if kind == pdfium.FORM:
            count = pdfium.FPDFFormObj_CountObjects(each)
            inner = [pdfium.FPDFFormObj_GetObject(each, index) for index in range(count)]
            yield from _walk(iter(inner), _within(each, matrix), limits)
        elif pdfium.FPDFPageObj_GetBounds(each, *slots) and not _is_unseen(each, kind, bounds[:]):
            if kind == pdfium.IMAGE:
                _check_pixels(each, limits)
            yield _KINDS.get(kind, "drawing"), bounds[:], matrix


def _within(form: int, outer: _Matrix) -> _Matrix:
    own = pdfium.Floats6(1, 0, 0, 1, 0, 0)
    pdfium.FPDFPageObj_GetMatrix(form, own)
    a, b, c, d, e, f = own
    p, q, r, s, t, u = outer
    return (
        *(a * p + b * r, a * q + b * s),
        *(c * p + d * r, c * q + d * s),
        *(e * p + f * r + t, e * q + f * s + u),
    )


def _is_unseen(each: int, kind: int, bounds: list[float]) -> bool:
    """The text layer of a scan, or a large white rectangle, which many programs start with."""
    if kind == pdfium.TEXT:
        return bool(pdfium.FPDFTextObj_GetTextRenderMode(each) == pdfium.INVISIBLE_TEXT)
    if kind != pdfium.PATH or min(bounds[2] - bounds[0], bounds[3] - bounds[1]) < 72:
        return False
    answers = pdfium.Ints4()
    slots = pdfium.slots(answers)
    is_stroked = not pdfium.FPDFPath_GetDrawMode(each, *slots[:2]) or answers[1]
    has_colour = pdfium.FPDFPageObj_GetFillColor(each, *slots)
    return bool(not is_stroked and has_colour and answers[:3] == [255, 255, 255])


def _check_pixels(image: int, limits: Limits) -> None:
    size = pdfium.Ints4()
    pdfium.FPDFImageObj_GetImagePixelSize(image, *pdfium.slots(size)[:2])
    if size[0] * size[1] > limits.pixels:
        excess = f"The document holds an image of {size[0]:,} by {size[1]:,} pixels"
        raise LimitError(excess, "pixels", limits)


def _annotations(page: int) -> Iterator[tuple[int, list[float]]]:
    """The kind and the bounds of each."""
    rect = pdfium.Floats4()
    for index in range(pdfium.FPDFPage_GetAnnotCount(page)):
        if annotation := pdfium.FPDFPage_GetAnnot(page, index):
            kind = pdfium.FPDFAnnot_GetSubtype(annotation)
            has_rect = pdfium.FPDFAnnot_GetRect(annotation, rect)
            pdfium.FPDFPage_CloseAnnot(annotation)
            if has_rect and kind not in (pdfium.LINK, pdfium.POPUP):
                yield kind, rect[:]
