"""PDF, drawn by PDFium."""

import ctypes
import mmap
import os
import weakref
from typing import BinaryIO, Literal

from PIL import Image

from tillroll_core.config import Limits
from tillroll_core.settings import Settings
from tillroll_filter.pages import pdf_marks, pdfium, roll
from tillroll_filter.pages.pdf_marks import MM_PER_POINT
from tillroll_filter.pages.sheet import Box, Mark
from tillroll_filter.printout import Printout, Task
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_JUNK_BYTES = 16 * 1024  # Before the header or after the end, such as PJL.
_AGAIN = "Save or download it again."
_WARM_UP_PAGE = b"""%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 130 130]/Contents 4 0 R
/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>> endobj
4 0 obj <<>> stream
BT /F 10 Tf 9 110 Td (Total) Tj ET 30 w [1.3 2.1] 0 d 9 70 m 99 70 l S 0.8 g 9 9 90 20 re f
endstream endobj
trailer <</Root 1 0 R>>
%%EOF
"""


def read(path: str, task: Task) -> Printout:
    with open(path, "rb") as file:
        return read_file(file, task)


def read_file(file: BinaryIO, task: Task) -> Printout:
    """The file may be closed as soon as this returns."""
    document = _Document(file, task.settings.number_up)
    count = pdfium.FPDF_GetPageCount(document.handle)
    if count < 1:
        raise TillrollError(f"The PDF is damaged: it has no pages. {_AGAIN}")
    roll.check_page_count(count, task)
    return roll.printout([_PdfSheet(document, index, task.limits) for index in range(count)], task)


def warm_up() -> None:
    """Print a little page for nobody. PDFium lists the system's fonts for the first that asks."""
    with open(os.memfd_create("warm-up"), "w+b") as file:
        file.write(_WARM_UP_PAGE)
        file.flush()
        list(read_file(file, Task(Profile("warm-up"), Settings(), Limits(), print)).pieces)


class _Document:
    def __init__(self, file: BinaryIO, open_pages: int) -> None:
        try:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        except ValueError:
            raise TillrollError(f"The PDF is empty. {_AGAIN}") from None
        start = max(0, data.find(b"%PDF-", 0, _JUNK_BYTES))
        content = (ctypes.c_char * (len(data) - start)).from_buffer(data, start)
        self.handle = pdfium.FPDF_LoadMemDocument64(content, len(content), None)
        has_end = b"%%EOF" in data[-_JUNK_BYTES:].rstrip(b"\0 \r\n")[-1024:]
        if not self.handle:
            raise TillrollError(_refusal(pdfium.FPDF_GetLastError(), has_end))
        self._most_open = open_pages
        self._open: dict[int, int] = {}
        weakref.finalize(self, _close, self.handle, self._open, content).atexit = False
        # PDFium makes what it can of half a file, and would print half a receipt without a word.
        if not has_end and not pdfium.FPDF_DocumentHasValidCrossReferenceTable(self.handle):
            raise TillrollError(_refusal(0, has_end))

    def page(self, index: int) -> int:
        """Valid until another page is asked for: an open page keeps its images, decoded."""
        if index not in self._open:
            if len(self._open) >= self._most_open:
                pdfium.FPDF_ClosePage(self._open.pop(next(iter(self._open))))
            page = self._load(index)
            if pdf_marks.has_fields(page):
                _flatten(self.handle, page)
                pdfium.FPDF_ClosePage(page)
                page = self._load(index)
            self._open[index] = page
        return self._open[index]

    def _load(self, index: int) -> int:
        page: int | None = pdfium.FPDF_LoadPage(self.handle, index)
        if not page:
            raise _damaged(index)
        return page


def _flatten(document: int, page: int) -> None:
    """Make a form's fields a part of the page, which shows once it is loaded again."""
    # Filled fields often come without an appearance. Opening them for editing makes one.
    callbacks = (ctypes.c_int * 256)(1)  # Version 1, and none.
    form = pdfium.FPDFDOC_InitFormFillEnvironment(document, callbacks)
    pdfium.FORM_OnAfterLoadPage(page, form)
    pdfium.FORM_OnBeforeClosePage(page, form)
    pdfium.FPDFDOC_ExitFormFillEnvironment(form)
    # Flattening takes a page that inherits its size for Letter.
    shown = pdfium.Floats4()
    pdfium.FPDF_GetPageBoundingBox(page, shown)
    left, top, right, bottom = shown
    pdfium.FPDFPage_SetMediaBox(page, left, bottom, right, top)
    pdfium.FPDFPage_Flatten(page, pdfium.FLATTEN_FOR_PRINT)


def _refusal(error: int, has_end: bool) -> str:
    if error == pdfium.NEEDS_PASSWORD:
        return "The PDF is protected by a password. Open it in a viewer and print from there."
    if error == pdfium.UNKNOWN_ENCRYPTION:
        return "The PDF is encrypted in an unknown way. Open it in a viewer and print from there."
    if not has_end:
        return f"The PDF is damaged or truncated: it is cut short. {_AGAIN}"
    return f"The PDF is damaged and cannot be read. {_AGAIN}"


def _damaged(index: int) -> TillrollError:
    return TillrollError(f"The PDF is damaged: page {index + 1} cannot be read. {_AGAIN}")


def _close(handle: int, pages: dict[int, int], _content: object) -> None:
    """The content comes along so that it outlives the document."""
    for page in pages.values():
        pdfium.FPDF_ClosePage(page)
    pdfium.FPDF_CloseDocument(handle)


class _PdfSheet:
    origin: Literal["page"] = "page"

    def __init__(self, document: _Document, index: int, limits: Limits) -> None:
        self._document = document
        self._index = index
        self._limits = limits
        self._marks: list[Mark] | None = None
        points = pdfium.Doubles2()
        if not pdfium.FPDF_GetPageSizeByIndex(document.handle, index, *pdfium.slots(points)):
            raise _damaged(index)
        self.size = (points[0] * MM_PER_POINT, points[1] * MM_PER_POINT)

    def marks(self) -> list[Mark]:
        if self._marks is None:
            self._marks = pdf_marks.marks(self._document.page(self._index), self.size, self._limits)
        return self._marks

    def draw(self, box: Box, size: tuple[int, int]) -> Image.Image:
        width, height = size
        across, down = width / box.width, height / box.height
        x, y = -box.left * across, -box.top * down
        matrix = pdfium.Floats6(across * MM_PER_POINT, 0, 0, down * MM_PER_POINT, x, y)
        right, bottom = round(x + self.size[0] * across), round(y + self.size[1] * down)
        clip = (max(0, round(x)), max(0, round(y)), min(width, right), min(height, bottom))
        levels = bytearray(b"\xff") * (width * height)
        if clip[0] < clip[2] and clip[1] < clip[3]:
            memory = (ctypes.c_char * len(levels)).from_buffer(levels)
            bitmap = pdfium.FPDFBitmap_CreateEx(width, height, pdfium.GREY_BITMAP, memory, width)
            page = self._document.page(self._index)
            pdfium.FPDF_RenderPageBitmapWithMatrix(
                bitmap, page, matrix, pdfium.Floats4(*clip), pdfium.FOR_PRINT
            )
            pdfium.FPDFBitmap_Destroy(bitmap)
        return Image.frombuffer("L", size, levels, "raw", "L", 0, 1)
