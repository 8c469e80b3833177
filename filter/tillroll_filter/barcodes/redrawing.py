"""Drawing a code again with a whole number of dots to each module.

A module of 1.6 dots prints as one dot here and two there, and a scanner then measures the wrong
widths. A redraw is kept only if it covers nothing, has its quiet zone, and decodes the same.
"""

from collections.abc import Iterator
from typing import NamedTuple

import zxingcpp
from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.barcodes import modules, placing
from tillroll_filter.barcodes.canvas import Canvas, Suspect
from tillroll_filter.barcodes.modules import Symbol
from tillroll_filter.pixels import WHITE, Rect

_MARGIN_DOTS = 24  # Around a suspect: its faint ends, and some quiet zone.
_MOST_PIXELS = 3_000_000
_FINE = 0.05  # Strokes to a dot. Anything coarser decodes without magnifying, if it is a code.
_COARSE_DOTS = 10  # Modules this large scan whatever the grid does to them.
_CLEAR_DOTS = 2.8  # Modules this large are not blurred.
_REACH_DOTS = 64  # How far a redraw and its quiet zone may go, besides half the code's size.


class _Look(NamedTuple):
    zoom: tuple[int, int]
    formats: tuple[zxingcpp.BarcodeFormat, ...]
    step: tuple[int, int] = (1, 1)  # Bars are the same all along, so few lines need decoding.


def redraw(canvas: Canvas, suspect: Suspect, done: list[Rect]) -> None:
    """Look as closely as it takes to be sure of the modules. `done` gathers where codes were."""
    rect = pixels.grown(suspect.rect, _MARGIN_DOTS, _MARGIN_DOTS, canvas.grey.size)
    is_worth_magnifying = suspect.strokes_per_dot > _FINE
    for zoom, formats, step in _looks(suspect, canvas.dot_shape):
        if (rect[2] - rect[0]) * (rect[3] - rect[1]) * zoom[0] * zoom[1] > _MOST_PIXELS:
            continue
        if zoom[0] > 1 and step == (1, 1) and not is_worth_magnifying:
            return
        view = canvas.grey.crop(rect) if zoom == (1, 1) else canvas.magnify(rect, zoom)
        size = (max(1, view.width // step[0]), max(1, view.height // step[1]))
        settled = []
        for code in _decode(view.resize(size, Image.Resampling.NEAREST), formats):
            corners = modules.corners(code, (view.width / size[0], view.height / size[1]))
            settled.append(_settle(canvas, modules.Sighting(code, view, corners), rect, zoom, done))
        if not all(settled):
            is_worth_magnifying = True
        elif settled and (min(zoom) > 1 or _explains(done, suspect.rect)):
            return


def _looks(suspect: Suspect, dot_shape: float) -> Iterator[_Look]:
    """The cheapest that is likely to do comes first."""
    # PDFium rounds rectangles to whole pixels, so bars are first measured magnified.
    if suspect.bars == "upright":
        yield _Look((3, 1), modules.LINEAR, (1, 6))
    elif suspect.bars == "sideways":
        yield _Look((1, 3), modules.LINEAR, (6, 1))
    elif dot_shape == 1:
        yield _Look((1, 1), modules.PLANAR)
    for across in (1, 3, 5):
        yield _Look((across, max(1, round(across * dot_shape))), modules.LINEAR + modules.PLANAR)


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
    canvas: Canvas, seen: modules.Sighting, rect: Rect, zoom: tuple[int, int], done: list[Rect]
) -> bool:
    """Redraw one code, or leave it for good reason. False if a closer look might help."""
    xs = [rect[0] + x // zoom[0] for x, _ in seen.corners]
    ys = [rect[1] + y // zoom[1] for _, y in seen.corners]
    x, y = sum(xs) // 4, sum(ys) // 4
    if any(left <= x <= right and top <= y <= bottom for left, top, right, bottom in done):
        return True
    symbol = modules.measure(seen)
    if symbol is None:
        return False
    if _runs_out_of_view(symbol, seen, rect, canvas.grey.size):
        return True  # A sliver of a neighbour, which has its own turn.
    place = (min(xs), min(ys), max(xs), max(ys))
    if _spare(seen.code) < 1:  # Some modules read wrongly: they are blurred, or under a logo.
        if max(place[2] - place[0], place[3] - place[1]) / max(symbol.modules.size) >= _CLEAR_DOTS:
            done.append(place)
            return True
        if zoom[0] == 1:
            return False
    across, down = (_REACH_DOTS + (place[axis + 2] - place[axis]) // 2 for axis in (0, 1))
    area = pixels.grown(place, across, down, (canvas.grey.width, canvas.rows[1]))
    area = (area[0], min(area[3], max(canvas.rows[0], area[1])), *area[2:])
    paper = canvas.grey.crop(area)
    origin, shape = (rect[0] - area[0], rect[1] - area[1]), canvas.dot_shape
    if seen.is_sideways:
        paper = paper.transpose(Image.Transpose.TRANSPOSE)
        origin, zoom, shape = origin[::-1], zoom[::-1], 1 / shape
    left, top, right, bottom = (
        origin[axis % 2] + edge / zoom[axis % 2] for axis, edge in enumerate(symbol.box)
    )
    symbol = symbol._replace(box=(left, top, right, bottom), guard_rows=symbol.guard_rows / zoom[1])
    if top < -1 or bottom > paper.height + 1:  # It goes on in another strip.
        return True
    if (right - left) / symbol.modules.width < _COARSE_DOTS and not _is_on_grid(symbol, paper):
        for attempt, around in placing.attempts(symbol, paper):
            if _reads_as(seen.code, attempt.crop(around), shape):
                flip = Image.Transpose.TRANSPOSE
                canvas.grey.paste(attempt.transpose(flip) if seen.is_sideways else attempt, area)
                break
        else:
            return False
    done.append(place)
    return True


def _runs_out_of_view(
    symbol: Symbol, seen: modules.Sighting, rect: Rect, size: tuple[int, int]
) -> bool:
    axis = 0 if seen.is_sideways else 1  # Along the bars.
    _, top, _, bottom = symbol.box
    return (top <= 0 < rect[axis]) or (
        bottom >= seen.view.size[axis] and rect[axis + 2] < size[axis]
    )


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
    return float(code.extra.get("UEC", 1)) if isinstance(code.extra, dict) else 1.0
