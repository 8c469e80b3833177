"""A scan, a screenshot or a photograph: cleaned up if it shows a document, else left whole."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps

from tillroll_filter import pixels
from tillroll_filter.geometry import Box, clusters, union
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read.codes import finding, listing
from tillroll_filter.read.codes.canvas import Canvas
from tillroll_filter.read.page import Code, Content, Figure, Layer, Source, Word
from tillroll_filter.read.tracing import arrays, separation, tilt
from tillroll_filter.read.tracing.content import traced

_MOST_PIXELS = 20_000_000
_AMPLE_LETTER = 24  # Pixels. More only takes time.
_LEAST_WORDS = 2
_MANY_WORDS = 20  # So many in a picture are meant to be read.
_PAPER = 215  # A picture whose edge is all this light has a margin, which is no part of it.


class Scan(NamedTuple):
    layers: dict[Layer, Image.Image]
    content: Content
    blur_mm: float = 0  # How far the edge of a stroke may reach.
    is_soft: bool = False  # Its strokes are blurred, as in a photograph, and so too broad already.
    type_mm: float = 0  # The em of its usual type, if it has any.


def examine(
    image: Image.Image, size: tuple[float, float], is_page: bool, may_turn: bool = True
) -> Scan:
    """`size` is in millimetres. A page has paper around its ink, where an image may have none."""
    page = Box(0, 0, *size)
    grey = _workable(image, size)
    letter = separation.letter_height(np.asarray(grey))
    if letter and (factor := int(letter // _AMPLE_LETTER)) > 1:
        grey, letter = grey.reduce(factor), letter / factor
    if not letter:
        return _as_picture(image, grey, page, is_page)
    found = separation.separate(np.asarray(grey), letter)
    if may_turn and (degrees := tilt.quarter_turn(found, letter)):
        upright = examine(image.rotate(degrees, expand=True), size[::-1], is_page, False)
        return upright._replace(
            layers={
                name: own.rotate(-degrees, expand=True) for name, own in upright.layers.items()
            },
            content=tilt.on_its_page(upright.content, page, degrees),
        )
    content = traced(found, letter, page, Source("text"))
    words = [w for w in content.words if len(w.breaks) >= 2 or w.box.width > 2 * w.size]
    # A photograph has strokes too, but few of them stand in rows on a plain ground.
    is_in_rows = 2 * _area(words) > _area(content.words)
    is_plain = not found.is_noisy or (is_in_rows and _area(content.figures) < 0.5 * page.area)
    if len(words) >= _LEAST_WORDS and is_plain:
        scan = _as_document(found, grey, letter, page)
    else:
        scan = _as_picture(image, grey, page, is_page)
    has_type = words and (scan.content.words or (is_in_rows and len(words) >= _MANY_WORDS))
    return scan._replace(type_mm=median(word.size for word in words)) if has_type else scan


def _area(shapes: list[Word] | list[Figure]) -> float:
    return sum(each.box.area for each in shapes)


def _workable(image: Image.Image, size: tuple[float, float]) -> Image.Image:
    """With square pixels, as a fax's are not, and not too many of them."""
    per_mm = max(image.width / size[0], image.height / size[1])
    per_mm = min(per_mm, math.sqrt(_MOST_PIXELS / size[0] / size[1]))
    wanted = (max(1, round(size[0] * per_mm)), max(1, round(size[1] * per_mm)))
    return image if wanted == image.size else image.resize(wanted, Image.Resampling.HAMMING)


def _as_document(found: separation.Separation, grey: Image.Image, letter: float, page: Box) -> Scan:
    degrees = tilt.skew(found.strokes, letter) if found.is_noisy else 0
    if degrees:
        grey = tilt.straightened(grey, degrees)
    codes = _codes(grey, page)
    if degrees or codes:
        found = _without_codes(
            grey, letter, [pixels.pixel_rect(code.box, page, grey.size) for code in codes]
        )
    content = traced(found, letter, page, Source("text"))._replace(codes=codes)
    if found.is_noisy and content.words:  # A line beyond all the text is the edge of the sheet.
        written = union(content.solids()).grown(0, 2 * letter * page.height / grey.height)
        content = content._replace(rules=[rule for rule in content.rules if rule.touches(written)])
    art = Image.fromarray(found.art).copy()
    for code in codes:
        rect = pixels.grown(pixels.pixel_rect(code.box, page, grey.size), 1, 1, grey.size)
        art.paste(ImageOps.autocontrast(grey.crop(rect)), rect)
    layers: dict[Layer, Image.Image] = {
        "seen": grey,
        "text": Image.fromarray(found.text),
        "art": art,
    }
    return Scan(layers, content, found.blur * page.width / grey.width, found.blur > 1)


def _without_codes(grey: Image.Image, letter: float, rects: list[Rect]) -> separation.Separation:
    levels = np.array(grey)
    for rect in rects:
        place = arrays.window(pixels.grown(rect, 2, 2, grey.size))
        levels[place] = np.percentile(levels[place], 85)
    return separation.separate(levels, letter)


def _codes(grey: Image.Image, page: Box) -> list[Code]:
    def magnify(rect: Rect, zoom: tuple[int, int]) -> Image.Image:
        size = ((rect[2] - rect[0]) * zoom[0], (rect[3] - rect[1]) * zoom[1])
        return grey.crop(rect).resize(size, Image.Resampling.BICUBIC)

    canvas = Canvas(grey, (0, grey.height), 1, magnify)
    return listing.codes(canvas, finding.suspects(canvas) + listing.anywhere(grey), page)


def _as_picture(image: Image.Image, grey: Image.Image, page: Box, is_page: bool) -> Scan:
    """Its shapes are its content, so that only a light margin is trimmed."""
    levels = np.asarray(grey)
    rim = np.concatenate([levels[0], levels[-1], levels[:, 0], levels[:, -1]])
    boxes = [page]
    if is_page or np.median(rim) >= _PAPER:
        paper = max(_PAPER, int(np.percentile(rim, 25))) if np.median(rim) >= _PAPER else WHITE
        shapes = arrays.parts(levels < paper - 12)
        is_dust = (shapes.areas < 12) & (paper < WHITE)
        boxes = [pixels.page_box(rect, page, grey.size) for rect in shapes.rects(~is_dust)]
    if len(boxes) > 2000:
        boxes = [union(boxes)]
    figures = [Figure(union(boxes[each] for each in group)) for group in clusters(boxes, 2, 2)]
    return Scan({"seen": image, "art": image}, Content([], figures, [], [], [], []))
