"""Where a sheet's ink is."""

import math
from typing import NamedTuple

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.pages.sheet import Box, Sheet
from tillroll_filter.pixels import BLACK, WHITE, Rect, Span

_PER_MM = (8.0, 2.5)  # Widths decide the scale, so they are measured to the dot.
_MOST_PIXELS = 6_000_000
_LINE_GAP_MM = 0.5  # Closer than this, as the dot is to its i, ink is one band.
_WORD_GAP_MM = 1.0
_RULE_MM = 1.6
_LIGHT = 170  # A background at least this light is taken for paper, and left white.
_BLANK = 215  # A page that is all of one level this light is an empty page.
_DARK_MARGIN_MM = 1.2  # Of a dark background, kept above and below what is on it.


class Band(NamedTuple):
    """Ink between two blank rows: a line of text, a table, a picture."""

    top: float
    bottom: float
    # The stretches across that must stay whole. A rule or a tint may be shortened between them.
    spans: list[Span]


class Ink(NamedTuple):
    bands: list[Band]
    white: int = WHITE  # The level from which up it is paper.
    backdrop: int | None = None  # The level of a background that fills the page.
    is_bare: bool = False  # There is nothing but that background.


def outline(sheet: Sheet) -> Ink:
    """From the boxes of the marks, without drawing: never too little, but maybe far too much."""
    bands: list[Band] = []
    for left, top, right, bottom in sorted((box for _, box in sheet.marks()), key=lambda b: b.top):
        if bands and top <= bands[-1].bottom + _LINE_GAP_MM:
            top, below, ((start, end),) = bands.pop()
            left, right, bottom = min(left, start), max(right, end), max(bottom, below)
        bands.append(Band(top, bottom, [(left, right)]))
    return Ink(bands)


def survey(sheet: Sheet) -> Ink:
    """From a rough drawing, so that what is hidden, clipped or background does not count."""
    marks = sheet.marks()
    width, height = sheet.size
    if not marks:
        return Ink([])
    if sheet.origin == "dots":
        has_ink = pixels.extrema(sheet.draw(Box(0, 0, width, height), _grid(width, height)))[0]
        return Ink([Band(0, height, [(0, width)])] if has_ink < WHITE else [])
    area = Box(0, min(box.top for _, box in marks), width, max(box.bottom for _, box in marks))
    grey = sheet.draw(area, _grid(width, area.height))
    per_mm = (grey.width / width, grey.height / area.height)
    is_scan = any(kind == "image" and box.width > 0.7 * width for kind, box in marks)
    found, ink = _ink(grey, height * per_mm[1], sheet.origin == "page", is_scan)
    if is_scan and found.white < WHITE - 4:
        ink = _without_specks(ink, per_mm)
    bands = []
    for top, bottom, spans in _bands(grey, ink, per_mm):
        if found.backdrop is not None and found.backdrop < _LIGHT:
            top, bottom = _with_dark_margin(grey, (top, bottom), round(_DARK_MARGIN_MM * per_mm[1]))
        in_mm = [(left / per_mm[0], right / per_mm[0]) for left, right in spans]
        bands.append(Band(area.top + top / per_mm[1], area.top + bottom / per_mm[1], in_mm))
    return found._replace(bands=bands)


def _grid(width: float, height: float) -> tuple[int, int]:
    across, down = width * _PER_MM[0], height * _PER_MM[1]
    fewer = max(1.0, math.sqrt(across * down / _MOST_PIXELS))
    return max(1, round(across / fewer)), max(1, round(down / fewer))


def _ink(
    grey: Image.Image, sheet_rows: float, is_page: bool, is_scan: bool
) -> tuple[Ink, Image.Image]:
    """What the background is, and a mask of what stands out from it."""
    plain = pixels.darker_than(grey, WHITE - (12 if is_scan else 4))
    found = _backdrop(grey, sheet_rows)
    if found is None:
        return Ink([]), plain
    level, spread, rect = found
    if not is_page and level < _BLANK:  # An image's own colours are all meant.
        return Ink([]), plain
    if level >= _LIGHT:
        white = level - spread
        ink = pixels.darker_than(grey, white - 12)
    else:
        white = WHITE
        distance = ImageChops.difference(grey, Image.new("L", grey.size, level))
        inside = pixels.grown(rect, -2, -2, grey.size)
        ink = plain.copy()
        ink.paste(BLACK, pixels.grown(rect, 2, 2, grey.size))
        ink.paste(pixels.at_least(distance.crop(inside), spread + 16), inside)
    if ink.getbbox() or (is_page and level >= _BLANK):
        return Ink([], white, level), ink
    return Ink([], WHITE, level, is_bare=True), plain


def _backdrop(grey: Image.Image, sheet_rows: float) -> tuple[int, int, Rect] | None:
    """The level, the noise and the extent of a background that is not plain white."""
    sample = grey.resize((grey.width // 8 + 1, grey.height // 2 + 1), Image.Resampling.NEAREST)
    counts = sample.histogram()
    if counts[WHITE] > 0.75 * sum(counts):
        return None
    level = lowest = max(range(WHITE), key=counts.__getitem__)
    while lowest and counts[lowest - 1] > counts[level] / 50:
        lowest -= 1
    spread = min(48, 2 * (level - lowest) + 2)
    like = grey.point([WHITE * (abs(other - level) <= spread) for other in range(256)])
    # Text in a white margin has some of that level too, so only whole rows and columns count.
    columns, rows = (
        pixels.at_least(like.reduce(line), 24).getbbox()
        for line in ((1, like.height), (like.width, 1))
    )
    if not columns or not rows:
        return None
    rect = (columns[0], rows[1], columns[2], rows[3])
    width, height = rect[2] - rect[0], rect[3] - rect[1]
    if width < 0.7 * grey.width or height < 0.7 * sheet_rows or min(width, height) < 8:
        return None
    return (level, spread, rect) if pixels.mean(like.crop(rect)) > 0.68 * WHITE else None


def _with_dark_margin(grey: Image.Image, rows: tuple[int, int], margin: int) -> tuple[int, int]:
    """Light text must not touch the white paper. A header in the page's white margin may."""
    top, bottom = rows
    if pixels.mean(grey.crop((0, top, grey.width, bottom))) > _LIGHT + 30:
        return rows
    return max(0, top - margin), min(grey.height, bottom + margin)


def _without_specks(ink: Image.Image, per_mm: tuple[float, float]) -> Image.Image:
    """Dust on a scan is a little ink with none other near it."""
    cell = (max(1, round(2 * per_mm[0])), max(1, round(2 * per_mm[1])))
    cells = ink.reduce(cell)
    near = pixels.widen(pixels.at_least(cells, 24), 2)
    whole = near.resize((cells.width * cell[0], cells.height * cell[1]), Image.Resampling.NEAREST)
    return ImageChops.darker(ink, whole.crop((0, 0, *ink.size)))


def _bands(
    grey: Image.Image, ink: Image.Image, per_mm: tuple[float, float]
) -> list[tuple[int, int, list[tuple[int, int]]]]:
    extent = ink.getbbox()
    if extent is None:
        return []
    bridge = round(_WORD_GAP_MM * per_mm[0])
    bands = []
    for top, bottom in pixels.runs(ink.getprojection()[1], int(_LINE_GAP_MM * per_mm[1])):
        spans = []
        for left, right in pixels.runs(ink.crop((0, top, ink.width, bottom)).getprojection()[0], 2):
            parts = [(0, right - left)]
            if right - left > max(bridge, (extent[2] - extent[0]) / 2):
                is_rule = bottom - top <= _RULE_MM * per_mm[1]
                parts = _detail(grey.crop((left, top, right, bottom)), bridge, is_rule)
            spans += [(left + start, left + end) for start, end in parts]
        bands.append((top, bottom, spans))
    return bands


def _detail(long: Image.Image, bridge: int, is_rule: bool) -> list[tuple[int, int]]:
    """The parts of a long stretch of ink where anything changes from left to right."""
    changes = pixels.at_least(pixels.edges(long, 1, 0), 12).getprojection()[0]
    parts = pixels.runs([1, *changes[1:], 1], bridge)
    is_shape = len(parts) <= 2 and not is_rule and sum(changes) < 8  # It keeps its proportions.
    return [(0, long.width)] if is_shape else parts
