"""What can be seen on a PDF page. Its text says where the words are, and a drawing the rest."""

import math

import numpy as np
from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.geometry import Box, Index, clusters, union
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read import pdf_objects, pdf_words
from tillroll_filter.read.codes import finding, listing
from tillroll_filter.read.codes.canvas import Canvas, Suspect
from tillroll_filter.read.page import Code, Content, Figure, Layer, Mark, Source, Word
from tillroll_filter.read.pdf_layers import Layers
from tillroll_filter.read.pdf_objects import Handle
from tillroll_filter.read.tracing import arrays, separation
from tillroll_filter.read.tracing.content import traced

_PER_MM = 8.0
_MOST_PIXELS = 16_000_000
_FAINT = WHITE - 14  # Text that stands out less from its ground cannot be made out.
_LETTER_MM = 2.0  # The art has no usual letter, so it is traced as if it had that of 10 point type.
_LOGO_MM = 50.0  # Lettering in the art that is no wider stays in one piece.
_LOGO_GAP_MM = 1.6
_LOGO_WORDS = 6  # So does lettering of so few words, up to twice that width.
_FRAME_LEVEL = 205  # The mean of a drawing that is nearly all paper.
_SEAL_LEVEL = 240  # The middle of a frame is lighter, and that of a seal darker.
_LEAST_BAR_MM = 12.0
_LEAST_CODE_MM = 4.0
_EMPTY = Content([], [], [], [], [], [])


class _Drawing:
    """The inked part of a page, in layers."""

    def __init__(self, layers: Layers, inked: Box) -> None:
        self._layers = layers
        per_mm = min(_PER_MM, math.sqrt(_MOST_PIXELS / inked.area))
        left, top = (math.floor(edge * per_mm) for edge in inked[:2])
        self.size = (math.ceil(inked.right * per_mm) - left, math.ceil(inked.bottom * per_mm) - top)
        self.window = Box(0, 0, *self.size).moved(left, top).scaled(1 / per_mm, 1 / per_mm)
        self.letter = _LETTER_MM * per_mm
        self.text, self.art = self.layer("text"), self.layer("art")

    def layer(self, layer: Layer) -> Image.Image:
        return self._layers.draw(layer, self.window, self.size)

    def rect(self, box: Box) -> Rect:
        return pixels.pixel_rect(box, self.window, self.size)

    def box(self, rect: Rect) -> Box:
        return pixels.page_box(rect, self.window, self.size)

    def magnify(self, rect: Rect, zoom: tuple[int, int]) -> Image.Image:
        size = ((rect[2] - rect[0]) * zoom[0], (rect[3] - rect[1]) * zoom[1])
        return self._layers.draw("seen", self.box(rect), size)

    def has_ink(self, image: Image.Image, box: Box) -> bool:
        rect = self.rect(box)
        return not pixels.is_empty(rect) and pixels.extrema(image.crop(rect))[0] < _FAINT

    def is_mostly_art(self, rect: Rect) -> bool:
        return pixels.mean(self.art.crop(rect)) < pixels.mean(self.text.crop(rect))

    def wipe(self, image: Image.Image, box: Box) -> None:
        image.paste(WHITE, pixels.grown(self.rect(box), 1, 1, self.size))


def content(
    layers: Layers, page: Handle, text_page: Handle, marks: list[Mark], checks_spelling: bool
) -> Content:
    if not marks:
        return _EMPTY
    inked = union(box for _, box in marks)
    drawing = _Drawing(layers, inked.grown(1, 1))
    canvas = Canvas(
        ImageChops.darker(drawing.text, drawing.art), (0, drawing.size[1]), 1, drawing.magnify
    )
    # Bold words are suspected too. A code made of a font is coarse, so one look at them will do.
    suspects = [
        each if each.bars or drawing.is_mostly_art(each.rect) else each._replace(strokes_per_dot=0)
        for each in finding.suspects(canvas)
    ]
    codes = listing.codes(canvas, suspects, drawing.window)
    for code in codes:
        for image in (drawing.text, drawing.art):
            drawing.wipe(image, code.box)
    spelt = _visible_words(layers, page, text_page, drawing)
    words = [word for word, _ in spelt]
    if checks_spelling:
        from tillroll_filter.read import pdf_spelling

        words = pdf_spelling.checked(spelt, drawing.text, drawing.window)
    words = pdf_words.without_overprints(words)
    bands = [ground.box for ground in layers.grounds if ground.is_band]
    art = _art(drawing, bands, [box for kind, box in marks if kind == "image"], words)
    figures, more_codes = _without_codes(art.figures, canvas, drawing)
    figures += _unlisted_text(drawing, words)
    figures = [
        each._replace(box=each.box.within(inked)) for each in figures if each.box.touches(inked)
    ]
    # A line may run off the page, and what is lost there must not take room.
    words = [_clipped(word, inked) for word in words]
    stamps = _stamps(layers, drawing)
    return Content(words + art.words, figures, art.rules, bands, codes + more_codes, stamps)


def _visible_words(
    layers: Layers, page: Handle, text_page: Handle, drawing: _Drawing
) -> list[tuple[Word, list[pdf_words.Character]]]:
    styles = {
        pdf_words.address(text.handle): style
        for text, style in zip(layers.texts, layers.styles, strict=True)
        if style not in layers.stamp_styles
    }
    return [
        (word, characters)
        for word, characters in pdf_words.words(page, text_page, styles)
        if drawing.has_ink(drawing.text, word.box.turned(word.source.degrees))
    ]


def _clipped(word: Word, page: Box) -> Word:
    if word.source.degrees or word.box.right <= page.right or word.box.left >= page.right:
        return word
    return word._replace(box=word.box._replace(right=page.right))


def _unlisted_text(drawing: _Drawing, words: list[Word]) -> list[Figure]:
    """Text that is no word, since it lies askew or its font misstates its size, is still ink."""
    for word in words:
        drawing.wipe(drawing.text, word.box.grown(0.1, 0.1).turned(word.source.degrees))
    if pixels.extrema(drawing.text)[0] >= 128:
        return []
    boxes = [drawing.box(rect) for rect in arrays.parts(np.asarray(drawing.text) < _FAINT).rects()]
    whole = (union(boxes[each] for each in group) for group in clusters(boxes, _LOGO_GAP_MM, 0.5))
    return [Figure(box, Source("text")) for box in whole if min(box.width, box.height) > 0.5]


def _art(drawing: _Drawing, bands: list[Box], images: list[Box], stated: list[Word]) -> Content:
    for band in bands:  # What is left of one is whatever it has on it, dark on light.
        rect = drawing.rect(band)
        if not pixels.is_empty(inner := pixels.grown(rect, -3, -3, drawing.size)):
            reverse = ImageChops.invert(drawing.art.crop(inner))
            drawing.wipe(drawing.art, band)
            drawing.art.paste(reverse, inner)
    if not (inked := pixels.ink_box(drawing.art, WHITE - 8)):
        return _EMPTY
    inked = pixels.grown(inked, 4, 4, drawing.size)
    levels = np.asarray(drawing.art.crop(inked))
    found = separation.separate(levels, drawing.letter, is_drawn=True)
    art = traced(
        found, drawing.letter, drawing.box(inked), Source("art"), has_text=len(stated) < _LOGO_WORDS
    )
    art = _with_whole_pictures(art, images, stated)
    lettered = Index(word.box.turned(word.source.degrees) for word in stated)

    def is_frame(box: Box) -> bool:
        """It would be left empty, since its text moves by itself."""
        if not lettered.touching(box.grown(-0.5, -0.5)):
            return False
        is_drawn = not any(each.touches(box) for each in images)
        is_pale = pixels.mean(drawing.art.crop(drawing.rect(box))) > _FRAME_LEVEL
        middle = drawing.art.crop(drawing.rect(box.grown(-box.width / 5, -box.height / 5)))
        is_seal = max(box.width, box.height) < _LOGO_MM and pixels.mean(middle) < _SEAL_LEVEL
        return (is_drawn and is_pale and not is_seal) or is_plain(box)

    def is_plain(box: Box) -> bool:
        counts = drawing.art.crop(drawing.rect(box.grown(-0.3, -0.3))).histogram()
        return max(sum(counts[level : level + 8]) for level in range(WHITE - 8)) > 0.9 * sum(counts)

    figures = [each for each in art.figures if not is_frame(each.box)]
    bars = [
        box
        for box, _ in figures
        if _is_long(box) and (min(box.width, box.height) < 1.5 or is_plain(box))
    ]
    figures = [each for each in figures if each.box not in bars]
    return art._replace(figures=figures, rules=art.rules + bars)


def _is_long(box: Box) -> bool:
    thickness, length = sorted((box.width, box.height))
    return length > max(8 * thickness, _LEAST_BAR_MM)


def _with_whole_pictures(art: Content, images: list[Box], stated: list[Word]) -> Content:
    """A logo is traced as letters and shapes, which must stay together. A line of text need not."""
    lettered = Index(word.box.turned(word.source.degrees) for word in stated)
    frames = [
        box
        for box in images
        if max(box.width, box.height) < _LOGO_MM or not lettered.touching(box.grown(-1, -1))
    ]
    boxes = [each.box for each in art.words] + [each.box for each in art.figures]
    words, figures, wholes = [], [], []
    for group in clusters(
        boxes + [box.grown(-1, -1) for box in frames], _LOGO_GAP_MM, _LOGO_GAP_MM / 2
    ):
        if not (inked := [boxes[each] for each in group if each < len(boxes)]):
            continue
        own = [art.words[each] for each in group if each < len(art.words)]
        shapes = inked[len(own) :]
        whole = union(inked)
        most_mm = _LOGO_MM * (2 if len(own) <= _LOGO_WORDS else 1)
        is_wide = whole.width > most_mm or len(art.words) > 4 * len(stated) + 20
        if is_wide and len(own) > 2 and sum(box.area for box in shapes) < 0.5 * whole.area:
            words += own
            figures += shapes
        else:
            wholes.append(whole)
    rules = [
        rule
        for rule in art.rules
        if not any(box.grown(1, 1).shared_area(rule) > 0.9 * rule.area for box in wholes)
    ]
    return art._replace(words=words, figures=[Figure(box) for box in figures + wholes], rules=rules)


def _without_codes(
    figures: list[Figure], canvas: Canvas, drawing: _Drawing
) -> tuple[list[Figure], list[Code]]:
    """A code that is pale, or very coarse, has passed for a picture so far."""
    kept, codes = [], []
    for figure in figures:
        found = []
        if min(figure.box.width, figure.box.height) > _LEAST_CODE_MM:
            found = listing.codes(
                canvas,
                [Suspect(drawing.rect(figure.box), None, _strokes_per_dot(drawing, figure.box))],
                drawing.window,
            )
            found = [code for code in found if drawing.has_ink(drawing.art, code.box)]
        codes += found
        if sum(code.box.area for code in found) < 0.6 * figure.box.area:
            kept.append(figure)
    return kept, codes


def _strokes_per_dot(drawing: _Drawing, box: Box) -> float:
    """Along its busiest of a few rows."""
    part = drawing.art.crop(drawing.rect(box))
    rows = (
        part.crop((0, y, part.width, y + 1)) for y in range(0, part.height, part.height // 7 + 1)
    )
    most = max(len(pixels.runs(pixels.dark_flags(row, 128))) for row in rows)
    return most / min(part.size)


def _stamps(layers: Layers, drawing: _Drawing) -> list[Figure]:
    if not layers.stamp_styles:
        return []
    drawn, found = drawing.layer("stamps"), []
    for style in sorted(layers.stamp_styles):
        pairs = zip(layers.texts, layers.styles, strict=True)
        texts = [text for text, own in pairs if own == style and drawing.has_ink(drawn, text.box)]
        boxes = [pdf_objects.upright_box(text, style.degrees) for text in texts]
        for group in clusters(boxes, 0.8 * style.size, 0):
            found.append(
                Figure(union(boxes[each] for each in group), Source("stamps", style.degrees))
            )
    return found
