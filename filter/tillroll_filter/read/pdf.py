"""PDF, drawn by PDFium."""

import ctypes
import mmap
import os
import weakref
from collections.abc import Iterator
from functools import cache, partial
from typing import BinaryIO

import pypdfium2_raw as pdfium

from tillroll_core.config import Limits
from tillroll_core.settings import Settings
from tillroll_filter import document, overload
from tillroll_filter.geometry import MM_PER_POINT
from tillroll_filter.printout import Printout, Task
from tillroll_filter.read import pdf_objects
from tillroll_filter.read.pdf_objects import Handle
from tillroll_filter.read.pdf_page import LoadedPage, PdfPage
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
    pdf = _Document(file, task.settings.number_up, task.limits)
    if pdf.page_count < 1:
        raise TillrollError(f"The PDF is damaged: it has no pages. {_AGAIN}")
    document.check_page_count(pdf.page_count, task)
    is_typed = document.is_typed(task)
    pages = [
        PdfPage(partial(pdf.page, index), pdf.size(index), is_typed)
        for index in range(pdf.page_count)
    ]
    return document.printout(pages, task)


def warm_up() -> None:
    """Print a little page for nobody. PDFium lists the system's fonts for the first that asks."""
    with open(os.memfd_create("warm-up"), "w+b") as file:
        file.write(_WARM_UP_PAGE)
        file.flush()
        for settings in (Settings(), Settings(fit="Reflow")):
            list(read_file(file, Task(Profile("warm-up"), settings, Limits(), print)).pieces)


@cache
def _start_pdfium() -> None:
    pdfium.FPDF_InitLibrary()


class _Document:
    def __init__(self, file: BinaryIO, open_pages: int, limits: Limits) -> None:
        _start_pdfium()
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
        self._limits = limits
        self._open: dict[int, LoadedPage] = {}
        self.page_count: int = pdfium.FPDF_GetPageCount(self.handle)
        weakref.finalize(self, _close, self.handle, self._open, content).atexit = False
        # PDFium makes what it can of half a file, and would print half a receipt without a word.
        if not has_end and not pdfium.FPDF_DocumentHasValidCrossReferenceTable(self.handle):
            raise TillrollError(_refusal(0, has_end))

    def size(self, index: int) -> tuple[float, float]:
        points = pdfium.FS_SIZEF()
        if not pdfium.FPDF_GetPageSizeByIndexF(self.handle, index, points):
            raise _damaged(index)
        return points.width * MM_PER_POINT, points.height * MM_PER_POINT

    def page(self, index: int) -> LoadedPage:
        """Valid until another page is asked for: an open page keeps its images, decoded."""
        if index not in self._open:
            if len(self._open) >= self._most_open:
                self._open.pop(next(iter(self._open))).close()
            page = self._load(index)
            if set(_annotation_kinds(page)) - {pdfium.FPDF_ANNOT_LINK, pdfium.FPDF_ANNOT_POPUP}:
                _flatten(self.handle, page)
                pdfium.FPDF_ClosePage(page)
                page = self._load(index)
            size = self.size(index)
            objects = pdf_objects.objects(page, index + 1, size, self._limits)
            self._open[index] = LoadedPage(page, size, objects, self.page_count == 1)
        return self._open[index]

    def _load(self, index: int) -> Handle:
        with overload.blamed_on(pdf_objects.too_deep(index + 1)):
            page = pdfium.FPDF_LoadPage(self.handle, index)
        if not page:
            raise _damaged(index)
        return page


def _annotation_kinds(page: Handle) -> Iterator[int]:
    for index in range(pdfium.FPDFPage_GetAnnotCount(page)):
        if annotation := pdfium.FPDFPage_GetAnnot(page, index):
            yield pdfium.FPDFAnnot_GetSubtype(annotation)
            pdfium.FPDFPage_CloseAnnot(annotation)


def _flatten(pdf: Handle, page: Handle) -> None:
    """Make fields and notes a part of the page, which shows once it is loaded again."""
    # They often come without an appearance. Opening them for editing makes one.
    callbacks = pdfium.FPDF_FORMFILLINFO(version=1)
    form = pdfium.FPDFDOC_InitFormFillEnvironment(pdf, callbacks)
    pdfium.FORM_OnAfterLoadPage(page, form)
    pdfium.FORM_OnBeforeClosePage(page, form)
    pdfium.FPDFDOC_ExitFormFillEnvironment(form)
    # Flattening takes a page that inherits its size for Letter.
    shown = pdfium.FS_RECTF()
    pdfium.FPDF_GetPageBoundingBox(page, shown)
    pdfium.FPDFPage_SetMediaBox(page, shown.left, shown.bottom, shown.right, shown.top)
    pdfium.FPDFPage_Flatten(page, pdfium.FLAT_PRINT)


def _refusal(error: int, has_end: bool) -> str:
    if error == pdfium.FPDF_ERR_PASSWORD:
        return "The PDF is protected by a password. Open it in a viewer and print from there."
    if error == pdfium.FPDF_ERR_SECURITY:
        return "The PDF is encrypted in an unknown way. Open it in a viewer and print from there."
    if not has_end:
        return f"The PDF is damaged or truncated: it is cut short. {_AGAIN}"
    return f"The PDF is damaged and cannot be read. {_AGAIN}"


def _damaged(index: int) -> TillrollError:
    return TillrollError(f"The PDF is damaged: page {index + 1} cannot be read. {_AGAIN}")


def _close(handle: Handle, pages: dict[int, LoadedPage], _content: object) -> None:
    """The content comes along so that it outlives the document."""
    for page in pages.values():
        page.close()
    pdfium.FPDF_CloseDocument(handle)
