"""Where, and how large, a code can be drawn again without covering anything."""

import math
from collections.abc import Iterator

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.pixels import WHITE, Rect
from tillroll_filter.read.codes.modules import Symbol


def _pitches(dots: float, least: int) -> list[int]:
    """The whole sizes to try for a module, best first. Under `least` is a last resort."""
    nearest = max(least, round(dots))
    return [*dict.fromkeys((nearest, *range(nearest - 1, max(0, math.floor(dots) - 1), -1)))]


def attempts(symbol: Symbol, paper: Image.Image) -> Iterator[tuple[Image.Image, Rect]]:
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
