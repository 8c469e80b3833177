"""Finding what may be a barcode, so cheaply that a page without one never loads the decoder."""

from collections.abc import Iterator

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read.codes.canvas import Canvas, Suspect

_CELL = 8
_INK = 176
_DENSE = 72  # Of 255. Text covers under a quarter of its paper, and a code about half.
_LEAST_DOTS = 24
_SMUDGE_DOTS = 64
_APART_ROWS = 8
_LINES = 7  # Looked along, each way.


def suspects(canvas: Canvas) -> list[Suspect]:
    return [_to_both_ends(canvas.grey, suspect) for suspect in _suspects(canvas)]


def _to_both_ends(grey: Image.Image, suspect: Suspect) -> Suspect:
    """A stretch of thin bars and wide spaces is too light to be noticed, but belongs to it."""
    left, top, right, bottom = suspect.rect
    if suspect.bars is None:
        return suspect
    x, y = (left + right) // 2, (top + bottom) // 2
    is_upright = suspect.bars == "upright"
    line = grey.crop((0, y, grey.width, y + 1) if is_upright else (x, 0, x + 1, grey.height))
    widest_space = round(1.6 / suspect.strokes_per_dot)
    for start, end in pixels.runs(pixels.dark_flags(line, _INK), widest_space):
        if start <= (x if is_upright else y) < end:
            rect = (start, top, end, bottom) if is_upright else (left, start, right, end)
            return suspect._replace(rect=rect)
    return suspect


def _suspects(canvas: Canvas) -> Iterator[Suspect]:
    grey = canvas.grey
    halved = grey.resize((-(-grey.width // 2), -(-grey.height // 2)), Image.Resampling.NEAREST)
    cells = pixels.darker_than(halved, _INK).reduce(_CELL // 2)
    if min(cells.size) < 3:
        return
    # Scaling down and up again blurs, and needs no ImageFilter.
    blurred = cells.resize((cells.width // 2, cells.height // 2), Image.Resampling.BILINEAR)
    cover = blurred.resize(cells.size, Image.Resampling.BILINEAR)
    # A dark background is dense too. So is a very fine code, but that is not flat.
    detail = pixels.edges(halved, 1, 1).reduce(_CELL // 2).crop((0, 0, *cells.size))
    flat = ImageChops.darker(pixels.at_least(cover, 236), pixels.darker_than(detail, 8))
    dense = ImageChops.subtract(pixels.at_least(cover, _DENSE), flat)
    for area in pixels.islands(pixels.widen(pixels.narrow(dense), 2)):
        left, top, right, bottom = (edge * _CELL for edge in area)
        rect = (left, max(top, canvas.rows[0]), min(right, grey.width), min(bottom, canvas.rows[1]))
        parts = list(_parted(grey, rect)) if rect[1] < rect[3] else []
        whole = _examined(grey, rect) if len(parts) > 1 else None
        if whole and whole.bars == "sideways":
            yield whole
        else:
            yield from filter(None, (_examined(grey, part) for part in parts))


def _parted(grey: Image.Image, rect: Rect) -> Iterator[Rect]:
    """At blank rows, as between a barcode and the QR code under it."""
    left, top, _, _ = rect
    part = grey.crop(rect)
    rows = pixels.dark_flags(part.reduce((part.width, 1)), 248)
    for start, end in pixels.runs(rows, _APART_ROWS):
        columns = part.reduce((1, end - start), (0, start, part.width, end))
        inked = pixels.dark_flags(columns, 248)
        if any(inked):
            yield left + inked.find(WHITE), top + start, left + inked.rfind(WHITE) + 1, top + end


def _examined(grey: Image.Image, rect: Rect) -> Suspect | None:
    width, height = rect[2] - rect[0], rect[3] - rect[1]
    if min(width, height) < _LEAST_DOTS:
        return None
    rows = grey.resize((width, _LINES), Image.Resampling.NEAREST, rect)
    columns = grey.resize((_LINES, height), Image.Resampling.NEAREST, rect)
    across, down = (
        len(pixels.runs(pixels.dark_flags(lines, sum(pixels.extrema(lines)) // 2))) / _LINES
        for lines in (rows, columns.transpose(Image.Transpose.TRANSPOSE))
    )
    strokes_per_dot = max(across / width, down / height)
    if across >= 6 and across / width > 2 * down / height:
        return Suspect(rect, "upright", strokes_per_dot)
    if down >= 6 and down / height > 2 * across / width:
        return Suspect(rect, "sideways", strokes_per_dot)
    is_small_square = max(width, height) <= min(_SMUDGE_DOTS, 1.5 * min(width, height))
    if is_small_square and max(across, down) > 1 and pixels.mean(grey.crop(rect)) < _INK:
        return Suspect(rect, None, 0.5)  # So fine a code runs together at this size.
    # A line of text is crossed at most three times from top to bottom.
    return Suspect(rect, None, strokes_per_dot) if min(across, down) >= 2.2 else None
