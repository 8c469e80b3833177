"""Drawing a code again with a whole number of dots to each module.

A module of 1.6 dots prints as one dot here and two there, and a scanner then measures the wrong
widths. A redraw is kept only if it covers nothing, has its quiet zone, and decodes the same.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import zxingcpp
from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.barcodes import modules
from tillroll_filter.barcodes.finding import Magnifier
from tillroll_filter.barcodes.modules import Symbol
from tillroll_filter.pixels import WHITE, Rect

_MARGIN_DOTS = 24  # Around a suspect: its faint ends, and some quiet zone.
_ZOOMS = (1, 3, 5)
_MOST_PIXELS = 3_000_000
_COARSE_DOTS = 10  # Modules this large scan whatever the grid does to them.


class Canvas(NamedTuple):
    grey: Image.Image
    rows: tuple[int, int]  # Those that may be drawn on.
    dot_shape: float  # A dot's height over its width.


def redraw(canvas: Canvas, suspect: Rect, has_bars: bool, magnify: Magnifier) -> None:
    """Look as closely as it takes to be sure of the modules."""
    rect = pixels.grown(suspect, _MARGIN_DOTS, _MARGIN_DOTS, canvas.grey.size)
    done: list[Rect] = []
    for across in _ZOOMS:
        zoom = (across, max(1, round(across * canvas.dot_shape)))
        if (rect[2] - rect[0]) * (rect[3] - rect[1]) * zoom[0] * zoom[1] > _MOST_PIXELS:
            return
        view = canvas.grey.crop(rect) if zoom == (1, 1) else magnify(rect, zoom)
        codes = _decode(view, modules.FORMATS)
        settled = [_settle(canvas, code, view, rect, zoom, done) for code in codes]
        if codes and all(settled) and (across > 1 or _explains(done, suspect)):
            return
        if not codes and across > 1 and not has_bars and min(view.size) > 600:
            return


def _explains(done: list[Rect], suspect: Rect) -> bool:
    """Whether the codes found leave no room for a finer one beside them."""
    left, top, right, bottom = suspect
    rest = Image.new("L", (right - left, bottom - top), WHITE)
    for x0, y0, x1, y1 in done:
        rest.paste(0, (x0 - left, y0 - top, x1 - left, y1 - top))
    return pixels.narrow(rest.reduce(8), 2).getbbox() is None


def _decode(
    view: Image.Image, formats: tuple[zxingcpp.BarcodeFormat, ...]
) -> list[zxingcpp.Barcode]:
    return zxingcpp.read_barcodes(
        view,
        zxingcpp.BarcodeFormats(formats),
        try_downscale=False,
        try_invert=False,
        ean_add_on_symbol=zxingcpp.EanAddOnSymbol.Read,
    )


def _settle(
    canvas: Canvas,
    code: zxingcpp.Barcode,
    view: Image.Image,
    rect: Rect,
    zoom: tuple[int, int],
    done: list[Rect],
) -> bool:
    """Redraw one code, or leave it for good reason. False if a closer look might help."""
    xs, ys = zip(*modules.corners(code), strict=True)
    xs = tuple(rect[0] + x // zoom[0] for x in xs)
    ys = tuple(rect[1] + y // zoom[1] for y in ys)
    x, y = sum(xs) // 4, sum(ys) // 4
    if any(left <= x <= right and top <= y <= bottom for left, top, right, bottom in done):
        return True
    symbol = modules.measure(code, view)
    if symbol is None:
        return False
    free = (0, canvas.rows[0], canvas.grey.width, canvas.rows[1])
    area = pixels.grown((min(xs), min(ys), max(xs), max(ys)), canvas.grey.width, 160, free[2:])
    area = (area[0], max(free[1], area[1]), *area[2:])
    paper = canvas.grey.crop(area)
    origin, shape = (rect[0] - area[0], rect[1] - area[1]), canvas.dot_shape
    if sideways := modules.is_sideways(code):
        paper = paper.transpose(Image.Transpose.TRANSPOSE)
        origin, zoom, shape = origin[::-1], zoom[::-1], 1 / shape
    left, top, right, bottom = (
        origin[axis % 2] + edge / zoom[axis % 2] for axis, edge in enumerate(symbol.box)
    )
    symbol = symbol._replace(box=(left, top, right, bottom), guard_rows=symbol.guard_rows / zoom[1])
    if (right - left) / symbol.modules.width < _COARSE_DOTS and not _is_on_grid(symbol, paper):
        for attempt, around in _attempts(symbol, paper):
            if _reads_as(code, attempt.crop(around), shape):
                upright = attempt.transpose(Image.Transpose.TRANSPOSE) if sideways else attempt
                canvas.grey.paste(upright, area)
                break
        else:
            return False
    done.append((min(xs), min(ys), max(xs), max(ys)))
    return True


def _is_on_grid(symbol: Symbol, paper: Image.Image) -> bool:
    """Whether its author has already drawn a linear code in whole dots, in any ratio."""
    left, top, right, bottom = map(round, symbol.box)
    line = paper.crop((left, (top + bottom) // 2, right, (top + bottom) // 2 + 1))
    if not symbol.is_linear or any(line.histogram()[1:-1]):
        return False
    bars, spaces = (
        {end - start for start, end in pixels.runs(each.tobytes())}
        for each in (ImageChops.invert(line), line)
    )
    return bars == spaces and len(bars) == 2 and max(bars) >= 2 * min(bars) >= 4


def _reads_as(code: zxingcpp.Barcode, drawn: Image.Image, dot_shape: float) -> bool:
    if dot_shape != 1:
        size = (drawn.width * 3, round(drawn.height * 3 * dot_shape))
        drawn = drawn.resize(size, Image.Resampling.NEAREST)
    margin = Image.new("L", (drawn.width + 32, drawn.height + 32), WHITE)  # The head's own.
    margin.paste(drawn, (16, 16))
    again = _decode(margin, (code.symbology,))
    if not again:  # The decoder does not find all codes with modules of one dot.
        again = _decode(margin.resize((margin.width * 2, margin.height * 2), 0), (code.symbology,))
    # Error correction would hide modules that were read wrongly.
    return any(other.bytes == code.bytes and _spare(other) >= _spare(code) for other in again)


def _spare(code: zxingcpp.Barcode) -> float:
    """The share of its error correction that decoding did not use."""
    return float((code.extra or {}).get("UEC", 1))


def _pitches(dots: float, least: int) -> list[int]:
    """The whole sizes to try for a module, best first. Under `least` is a last resort."""
    nearest = max(least, round(dots))
    return [*dict.fromkeys((nearest, *range(nearest - 1, max(0, math.floor(dots) - 1), -1)))]


def _attempts(symbol: Symbol, paper: Image.Image) -> Iterator[tuple[Image.Image, Rect]]:
    """The paper with the code redrawn in each way that has room, and the part to check."""
    left, top, right, bottom = symbol.box
    columns, rows = symbol.modules.size
    across, down = (right - left) / columns, (bottom - top) / rows
    old = (math.floor(left) - 1, math.floor(top), math.ceil(right) + 1, math.ceil(bottom))
    old = pixels.grown(old, 0, 0 if symbol.is_linear else 1, paper.size)
    if old[0] >= old[2] or old[1] >= old[3]:
        return
    ground = pixels.extrema(paper.crop(pixels.grown(old, 2, 0, paper.size)))[1]
    cleared = paper.copy()
    cleared.paste(WHITE, old)
    _clear_fringes(cleared, symbol, old)
    taken = pixels.darker_than(cleared, ground - 64)
    # Scanners need two dots to a bar, and do better with three to a square.
    for pitch in _pitches(across, 2 if symbol.is_linear or across < 2 or down > 2 * across else 3):
        row_pitch = max(1, round(down * pitch / across))
        size = (columns * pitch, old[3] - old[1] if symbol.is_linear else rows * row_pitch)
        for new, around in _places(symbol, old, size, pitch, taken):
            attempt = cleared.copy()
            attempt.paste(WHITE, around)
            attempt.paste(symbol.modules.resize(size, Image.Resampling.NEAREST), new)
            _add_guards(attempt, symbol, new)
            yield attempt, around
            break


def _guard_rect(symbol: Symbol, bars: Rect) -> Rect:
    left, top, right, bottom = bars
    rows = math.ceil(abs(symbol.guard_rows))
    return (
        (left, bottom, right, bottom + rows)
        if symbol.guard_rows > 0
        else (left, top - rows, right, top)
    )


def _clear_fringes(paper: Image.Image, symbol: Symbol, old: Rect) -> None:
    """Wipe the old guard bars, and the half-covered rows at the ends of the bars."""
    if not symbol.is_linear:
        return
    for y in (old[1] - 1, old[3]):
        row = (old[0], y, old[2], y + 1)
        if 0 <= y < paper.height and pixels.mean(paper.crop(row)) > 64:  # Not a bearer bar.
            paper.paste(WHITE, row)
    if symbol.guards:
        _, top, _, bottom = _guard_rect(symbol, old)
        pitch = (symbol.box[2] - symbol.box[0]) / symbol.guards.width
        for start, end in pixels.runs(ImageChops.invert(symbol.guards).tobytes()):
            left, right = symbol.box[0] + start * pitch, symbol.box[0] + end * pitch
            paper.paste(
                WHITE, (math.floor(left - 0.5), top - 1, math.ceil(right + 0.5), bottom + 1)
            )


def _add_guards(paper: Image.Image, symbol: Symbol, bars: Rect) -> None:
    """They are only for the eye, so they give way to digits that have not moved with the bars."""
    if symbol.guards:
        rect = _guard_rect(symbol, bars)
        size = (rect[2] - rect[0], rect[3] - rect[1])
        ink = ImageChops.invert(symbol.guards).resize(size, Image.Resampling.NEAREST)
        if not ImageChops.darker(
            pixels.widen(ink), pixels.darker_than(paper.crop(rect), 160)
        ).getbbox():
            paper.paste(0, rect, ink)


def _places(
    symbol: Symbol, old: Rect, size: tuple[int, int], pitch: int, taken: Image.Image
) -> Iterator[tuple[Rect, Rect]]:
    """Where a redraw of that size covers nothing, each with its quiet zone. Nearest first."""
    width, height = size
    wanted = symbol.quiet_modules * pitch
    # A quiet zone that was too narrow already need not get wider, only no narrower in modules.
    growth = pitch * symbol.modules.width / (symbol.box[2] - symbol.box[0])
    left, top, right, bottom = (
        min(wanted, math.floor(dots * max(1, growth)))
        for dots in _clearances(symbol, old, wanted, taken)
    )
    xs = _starts(old[0], old[2], width, (left, right), taken.width)
    ys = (
        [old[1]]
        if symbol.is_linear
        else _starts(old[1], old[3], height, (top, bottom), taken.height)
    )
    for y in ys:
        for x in xs:
            new = (x, y, x + width, y + height)
            inset = _inset(symbol, old)
            zone = (x - left, y - top + inset, new[2] + right, new[3] + bottom - inset)
            zone = pixels.grown(zone, 0, 0, taken.size)
            if not taken.crop(new).getbbox() and not taken.crop(zone).getbbox():
                yield new, zone


def _inset(symbol: Symbol, old: Rect) -> int:
    """The quiet zone of a linear code is beside its bars; an EAN's first digit stands in it."""
    return (old[3] - old[1]) // 8 if symbol.is_linear else 0


def _clearances(symbol: Symbol, old: Rect, most: int, taken: Image.Image) -> list[int]:
    """How far the old code is from other ink: to the left, above, to the right and below."""
    left, top, right, bottom = old
    top, bottom = top + _inset(symbol, old), bottom - _inset(symbol, old)
    beside = [
        taken.crop(rect).getbbox()
        for rect in (
            (left - most, top, left, bottom),
            (left, top - most, right, top),
            (right, top, right + most, bottom),
            (left, bottom, right, bottom + most),
        )
    ]
    found = [
        most if box is None else most - box[side + 2] if side < 2 else box[side - 2]
        for side, box in enumerate(beside)
    ]
    return [found[0], 0, found[2], 0] if symbol.is_linear else found


def _starts(start: int, end: int, length: int, quiet: tuple[int, int], limit: int) -> list[int]:
    """Centred on the old code, or flush with either end; the quiet zone on the head if it fits."""
    if length > limit:
        return []
    spare = min(max(quiet), (limit - length) // 2)
    wishes = ((start + end - length) // 2, start + 1, end - 1 - length)
    shifted = (start + 1 + quiet[0] // 2, end - 1 - length - quiet[1] // 2)
    return [
        *dict.fromkeys(
            max(margin, min(limit - length - margin, wish))
            for margin in (spare, 0)
            for wish in (*wishes, *shifted)
        )
    ]
