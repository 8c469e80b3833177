"""A PDF page: its marks, its content and its layers."""

import ctypes
import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import pypdfium2_raw as pdfium
from PIL import Image

from tillroll_filter.geometry import Box
from tillroll_filter.read import pdf_objects
from tillroll_filter.read.page import Content, Layer, Mark, Page
from tillroll_filter.read.pdf_layers import Layers
from tillroll_filter.read.pdf_objects import Handle, PageObject

_BACKGROUND_MM = 25.0  # A white shape this large is a background, which many programs start with.
_SCAN_SHARE = 0.5  # Of the page, that its images cover.
_SCAN_PER_MM = (8.0, 12.0)  # The least and the most.
_MOST_PIXELS = 24_000_000


class LoadedPage:
    """A page while PDFium has it open."""

    def __init__(
        self, handle: Handle, size: tuple[float, float], objects: list[PageObject], is_alone: bool
    ) -> None:
        self.handle, self.size, self.objects, self._is_alone = handle, size, objects, is_alone
        self._text_page: Handle = None

    @cached_property
    def layers(self) -> Layers:
        return Layers(self.handle, self.size, self.objects, self._is_alone)

    @property
    def text_page(self) -> Handle:
        if not self._text_page:
            self.layers.show_all()  # PDFium lists no characters of an object that is switched off.
            self._text_page = pdfium.FPDFText_LoadPage(self.handle)
        return self._text_page

    @cached_property
    def scan(self) -> Page | None:
        """The page as pixels, if it is a picture of a page and has no text of its own."""
        images = [each for each in self.objects if each.kind == "image"]
        width, height = self.size
        if (
            sum(each.box.area for each in images) < _SCAN_SHARE * width * height
            or self.layers.texts
        ):
            return None
        from tillroll_filter.read.pixel_page import PixelPage

        largest = max(images, key=lambda each: each.box.area)
        own = math.sqrt(math.prod(pdf_objects.pixel_size(largest.handle)) / largest.box.area)
        per_mm = min(
            max(own, _SCAN_PER_MM[0]), _SCAN_PER_MM[1], math.sqrt(_MOST_PIXELS / width / height)
        )
        size = (max(1, round(width * per_mm)), max(1, round(height * per_mm)))
        drawn = self.layers.draw("seen", Box(0, 0, width, height), size)
        return PixelPage.alone(drawn, self.size)

    def close(self) -> None:
        if self._text_page:
            pdfium.FPDFText_ClosePage(self._text_page)
        pdfium.FPDF_ClosePage(self.handle)


class PdfPage:
    origin: Literal["document"] = "document"

    def __init__(
        self, load: Callable[[], LoadedPage], size: tuple[float, float], checks_spelling: bool
    ) -> None:
        """Checking takes time, and is only for words that may go in the printer's own font."""
        self._load, self._checks_spelling = load, checks_spelling
        self.size = size
        self._marks: list[Mark] | None = None

    def marks(self) -> list[Mark]:
        if self._marks is None:
            objects = self._load().objects
            self._marks = [Mark(each.kind, each.box) for each in objects if not _is_unseen(each)]
        return self._marks

    def type_sizes(self) -> list[tuple[Box, float]]:
        if scan := self._load().scan:
            return scan.type_sizes()
        layers = self._load().layers
        pairs = zip(layers.texts, layers.styles, strict=True)
        return [(text.box, style.size) for text, style in pairs]

    def characters(self, box: Box) -> str:
        page = self._load()
        a, b, c, d, e, f = pdf_objects.to_millimetres(page.handle)
        scale = a * d - b * c
        back = (d / scale, -b / scale, -c / scale, a / scale, 0, 0)
        left, bottom, right, top = pdf_objects.transformed(back, *box.moved(-e, -f))
        room = (ctypes.c_ushort * 1024)()
        count = pdfium.FPDFText_GetBoundedText(
            page.text_page, left, top, right, bottom, room, len(room)
        )
        return bytes(room)[: 2 * count].decode("utf-16-le", "replace").rstrip("\0")

    def has_stamps(self) -> bool:
        return bool(self._load().layers.stamp_styles)

    def content(self) -> Content:
        from tillroll_filter.read import pdf_content

        page = self._load()
        if page.scan:
            return page.scan.content()
        return pdf_content.content(
            page.layers, page.handle, page.text_page, self.marks(), self._checks_spelling
        )

    def draw(self, layer: Layer, box: Box, size: tuple[int, int]) -> Image.Image:
        page = self._load()
        return (page.scan or page.layers).draw(layer, box, size)


def _is_unseen(each: PageObject) -> bool:
    if each.kind == "text":
        return pdf_objects.is_invisible(each)
    return min(each.box.width, each.box.height) > _BACKGROUND_MM and pdf_objects.is_white(each)
