"""Drawing a PDF page in layers, by switching its objects on and off.

Text is where the page with its text differs from the page without. So any colour on any ground
comes out dark, while text under a bar, or white on white, makes no difference and stays hidden.
"""

import ctypes
from functools import cached_property

import pypdfium2_raw as pdfium
from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.geometry import MM_PER_POINT, Box, Index, Span, merged, union
from tillroll_filter.pixels import WHITE
from tillroll_filter.read import grounds, pdf_objects
from tillroll_filter.read.grounds import Ground
from tillroll_filter.read.page import Layer
from tillroll_filter.read.pdf_objects import Handle, PageObject

_RULE_MM = 0.8  # What is thinner neither hides text nor is its ground.
_ROUGH_PER_MM = 3
_BACKDROP_SHARE = 0.6  # Of the page's width and of its height.
_CARD_MM = 4.0
_CARD_LEVELS = 48  # How much lighter than its ground a card is.


class Layers:
    def __init__(
        self, page: Handle, size: tuple[float, float], objects: list[PageObject], is_alone: bool
    ) -> None:
        """`is_alone` says that the document has no other page."""
        self._page, self._size, self._objects, self._is_alone = page, size, objects, is_alone
        texts = [each for each in objects if each.kind == "text"]
        self.texts = [each for each in texts if not pdf_objects.is_invisible(each)]
        self.styles = [pdf_objects.style(each) for each in self.texts]
        self.stamp_styles = pdf_objects.stamp_styles(self.texts, self.styles)
        self.members: dict[Layer, list[PageObject]] = {"text": [], "stamps": []}
        for text, style in zip(self.texts, self.styles, strict=True):
            self.members["stamps" if style in self.stamp_styles else "text"].append(text)
        self.members["art"] = [each for each in objects if each.kind != "text"]
        self._shown = set(self.members)
        self._overlaps: dict[Layer, list[Box]] = {}

    def draw(self, layer: Layer, box: Box, size: tuple[int, int]) -> Image.Image:
        if layer == "seen":
            return self._render({"text", "art"}, box, size)
        if not any(each.box.touches(box) for each in self.members[layer]):
            return Image.new("L", size, WHITE)
        drawn = self._render({layer}, box, size)
        if layer == "art":
            return grounds.evened(drawn, box, self.grounds)
        on_art = [each for each in self._on_art(layer) if each.touches(box)]
        for span in merged((each.down for each in on_art), 2):
            near = union(each for each in on_art if _is_in(each, span)).grown(0.3, 0.3)
            rect = pixels.pixel_rect(near, box, size)
            if not pixels.is_empty(rect):
                part, dots = (
                    pixels.page_box(rect, box, size),
                    (rect[2] - rect[0], rect[3] - rect[1]),
                )
                drawn.paste(self._difference(layer, part, dots), rect)
        return drawn

    def _difference(self, layer: Layer, box: Box, size: tuple[int, int]) -> Image.Image:
        """In colour, since red on green may be all one grey."""
        both = self._render({layer, "art"}, box, size, "RGB")
        art = self._render({"art"}, box, size, "RGB")
        red, green, blue, _ = ImageChops.difference(both, art).split()
        return ImageChops.invert(ImageChops.lighter(ImageChops.lighter(red, green), blue))

    @cached_property
    def _areas(self) -> list[PageObject]:
        """The art that is broad enough to lie under text or over it."""
        art = self.members["art"]
        return [each for each in art if min(each.box.width, each.box.height) > _RULE_MM]

    def _on_art(self, layer: Layer) -> list[Box]:
        """The text that has to be drawn twice. White fills behind it change nothing."""
        if layer not in self._overlaps:
            texts = self.members[layer]
            order = {id(each): number for number, each in enumerate(self._objects)}
            index, found = Index(each.box for each in texts), set()
            for area in self._areas:
                touched = index.touching(area.box.grown(-0.1, -0.3))
                if touched and pdf_objects.is_white(area):
                    touched = [each for each in touched if order[id(texts[each])] < order[id(area)]]
                found.update(touched)
            self._overlaps[layer] = [texts[each].box for each in found]
        return self._overlaps[layer]

    @cached_property
    def grounds(self) -> list[Ground]:
        on_art = set(self._on_art("text"))
        letterings = [
            grounds.Lettering(text.box, style.level)
            for text, style in zip(self.texts, self.styles, strict=True)
            if text.box in on_art
        ]
        backdrop = self._backdrop()
        if not letterings and not backdrop:
            return []
        fills = [
            each.box for each in self._areas if each.kind == "image" or pdf_objects.is_filled(each)
        ]
        lettered = Index(on_art)
        under = [box for box in fills if lettered.touching(box)]
        window = union([*on_art, *under, *filter(None, [backdrop])])
        size = (
            max(1, round(window.width * _ROUGH_PER_MM)),
            max(1, round(window.height * _ROUGH_PER_MM)),
        )
        rough = self._render({"art"}, window, size)
        found = grounds.find(letterings, fills, rough, window)
        if backdrop and not any(each.box == backdrop for each in found):
            level = grounds.level_under(backdrop, rough, window)
            found += [] if level is None else [Ground(backdrop, level, False, [])]

        def stands_out(box: Box, ground: Ground) -> bool:
            """A light fill may be clipped to no more than a border."""
            return grounds.level_under(box, rough, window) != ground.level

        return [
            each._replace(spared=[box for box in self._spared(each) if stands_out(box, each)])
            for each in found
        ]

    def _backdrop(self) -> Box | None:
        """A fill behind most of the page. If the document has nothing else, it is meant as ink."""
        if self._is_alone and len(self._objects) < 2:
            return None
        width, height = (_BACKDROP_SHARE * side for side in self._size)
        for each in reversed(self._areas):
            is_large = each.box.width > width and each.box.height > height
            if is_large and pdf_objects.is_filled(each) and not pdf_objects.is_white(each):
                return each.box
        return None

    def _spared(self, ground: Ground) -> list[Box]:
        if ground.is_band or ground.level == WHITE:
            return []
        inner = [
            each
            for each in self._areas
            if min(each.box.width, each.box.height) > _CARD_MM
            and each.box.area < 0.9 * ground.box.area
            and ground.box.holds(each.box.centre)
        ]
        return [each.box for each in inner if each.kind == "image" or self._is_card(each, ground)]

    def _is_card(self, fill: PageObject, ground: Ground) -> bool:
        """A light fill with something on it, as against a light shape."""
        is_lighter = pdf_objects.fill_level(fill.handle) > ground.level + _CARD_LEVELS
        if not (is_lighter and pdf_objects.is_filled(fill)):
            return False
        return any(
            each.box.area < 0.9 * fill.box.area and fill.box.holds(each.box.centre)
            for each in self._objects
        )

    def show_all(self) -> None:
        self._show(set(self.members))

    def _show(self, shown: set[Layer]) -> None:
        for layer in shown ^ self._shown:
            for each in self.members[layer]:
                pdfium.FPDFPageObj_SetIsActive(each.handle, layer in shown)
        self._shown = shown

    def _render(
        self, shown: set[Layer], box: Box, size: tuple[int, int], mode: str = "L"
    ) -> Image.Image:
        self._show(shown)
        width, height = size
        across, down = width / box.width, height / box.height
        x, y = -box.left * across, -box.top * down
        matrix = pdfium.FS_MATRIX(across * MM_PER_POINT, 0, 0, down * MM_PER_POINT, x, y)
        right, bottom = round(x + self._size[0] * across), round(y + self._size[1] * down)
        clip = (max(0, round(x)), max(0, round(y)), min(width, right), min(height, bottom))
        # The order of the colours does not matter to a difference, and this one needs no copy.
        kind, pixel_bytes = (
            (pdfium.FPDFBitmap_Gray, 1) if mode == "L" else (pdfium.FPDFBitmap_BGRx, 4)
        )
        levels = bytearray(b"\xff") * (width * height * pixel_bytes)
        if not pixels.is_empty(clip):
            memory = (ctypes.c_char * len(levels)).from_buffer(levels)
            bitmap = pdfium.FPDFBitmap_CreateEx(width, height, kind, memory, width * pixel_bytes)
            flags = pdfium.FPDF_PRINTING
            pdfium.FPDF_RenderPageBitmapWithMatrix(
                bitmap, self._page, matrix, pdfium.FS_RECTF(*clip), flags
            )
            pdfium.FPDFBitmap_Destroy(bitmap)
        packing = "L" if mode == "L" else "RGBX"
        image = Image.frombuffer(packing, size, levels, "raw", packing, 0, 1)
        image.readonly = 0  # The memory is its own, so a change needs no copy.
        return image


def _is_in(box: Box, rows: Span) -> bool:
    return rows[0] <= box.top and box.bottom <= rows[1]
