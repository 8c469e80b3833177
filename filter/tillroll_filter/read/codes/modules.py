"""Reading a code's own modules off a picture of it."""

import itertools
from typing import NamedTuple

import zxingcpp
from PIL import Image

from tillroll_filter import pixels
from tillroll_filter.pixels import BLACK, WHITE, Rect

_Format = zxingcpp.BarcodeFormat
_TWO_WIDTHS = (_Format.Code39, _Format.ITF, _Format.Codabar)
_SQUARE_MODULES = (_Format.QRCode, _Format.DataMatrix, _Format.Aztec)
_EAN_MODULES = {59: 95, 43: 67, 33: 51}  # By the count of bars and spaces: EAN-13, EAN-8, UPC-E.
_QUIET_MODULES = {_Format.QRCode: 4, _Format.DataMatrix: 2, _Format.Aztec: 1, _Format.PDF417: 2}
_WORST_FIT = 0.34  # In modules: an edge further than this from the grid is in doubt.

LINEAR = (*_TWO_WIDTHS, _Format.Code128, _Format.Code93, _Format.EANUPC)
PLANAR = tuple(_QUIET_MODULES)


class Symbol(NamedTuple):
    """A code whose bars, if it has any, are upright."""

    modules: Image.Image  # One pixel for each. A linear code has one row.
    box: tuple[float, float, float, float]
    quiet_modules: int
    guards: Image.Image | None = None  # The bars of an EAN that reach down between its digits.
    guard_rows: float = 0  # How far. Negative when it is upside down.

    @property
    def is_linear(self) -> bool:
        return self.modules.height == 1


class Sighting(NamedTuple):
    code: zxingcpp.Barcode
    view: Image.Image
    corners: list[tuple[int, int]]  # In the view, anticlockwise from the code's own top left.

    @property
    def is_sideways(self) -> bool:
        (x0, y0), *_, (x1, y1) = self.corners
        return abs(y1 - y0) > abs(x1 - x0) and self.code.symbology not in _SQUARE_MODULES


def quiet_modules(kind: zxingcpp.BarcodeFormat) -> int:
    return _QUIET_MODULES.get(kind, 10)


def corners(code: zxingcpp.Barcode, stretch: tuple[float, float]) -> list[tuple[int, int]]:
    """In a view that is `stretch` times as large as what was decoded."""
    at = code.position
    points = (at.top_left, at.bottom_left, at.bottom_right, at.top_right)
    return [(int((p.x + 0.5) * stretch[0]), int((p.y + 0.5) * stretch[1])) for p in points]


def measure(seen: Sighting) -> Symbol | None:
    """For a code that lies sideways, the answer is for the transposed view."""
    code, view, points = seen
    if seen.is_sideways:
        view = view.transpose(Image.Transpose.TRANSPOSE)
        points = [(y, x) for x, y in points]
    xs, ys = zip(*points, strict=True)
    rect = pixels.grown((min(xs), min(ys), max(xs) + 1, max(ys) + 1), 0, 0, view.size)
    if rect[2] - rect[0] < 8 or rect[3] <= rect[1]:
        return None
    ink = pixels.darker_than(view, sum(pixels.extrema(view.crop(rect))) // 2 + 1)
    if code.symbology in _SQUARE_MODULES:
        return _matrix(code, ink, points)
    if code.symbology == _Format.PDF417:
        return _stacked(ink, rect)
    return _linear(code.symbology, view, ink, rect)


def _matrix(
    code: zxingcpp.Barcode, ink: Image.Image, points: list[tuple[int, int]]
) -> Symbol | None:
    rows, columns = code.to_image(add_quiet_zones=False).shape
    if abs(points[3][1] - points[0][1]) > abs(points[3][0] - points[0][0]):
        rows, columns = columns, rows  # A rectangular one on its side.
    left, right = sorted(points)[:2], sorted(points)[2:]
    quad = [*sorted(left, key=lambda p: p[1]), *sorted(right, key=lambda p: -p[1])]
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = quad
    if not rows or max(abs(x0 - x1), abs(y0 - y3)) > 0.06 * (x3 - x0):
        return None  # Askew on purpose.
    box = (min(x0, x1), min(y0, y3), max(x2, x3), max(y1, y2))
    if max(abs(x0 - x1), abs(x2 - x3), abs(y0 - y3), abs(y1 - y2)) <= 2:
        # The decoder's corners may be a pixel out, which is much of a small module.
        box = _tight(ink, box)
        quad = [box[:2], (box[0], box[3]), box[2:], (box[2], box[1])]
    data = [number for point in quad for number in point]
    sampled = ink.transform((columns, rows), Image.Transform.QUAD, data, Image.Resampling.BILINEAR)
    return Symbol(pixels.darker_than(sampled, 128), box, _QUIET_MODULES[code.symbology])


def _tight(ink: Image.Image, rect: Rect) -> Rect:
    left, top, *_ = near = pixels.grown(rect, 2, 2, ink.size)
    x0, y0, x1, y1 = ink.crop(near).getbbox() or (0, 0, 1, 1)
    return left + x0, top + y0, left + x1, top + y1


def _stacked(ink: Image.Image, rect: Rect) -> Symbol | None:
    """PDF417: every codeword is 4 bars in 17 modules, and one more bar ends the row."""
    left, top, right, bottom = _tight(ink, rect)
    # The decoder may stop short of the first and the last row. The start pattern does not.
    top, bottom = _run_at(ink, left + (right - left) // 400 + 1, (top + bottom) // 2)
    if bottom - top < 3:
        return None
    part = ink.crop((left, top, right, bottom))
    bars = _median([len(pixels.runs(line)) for line in _lines(part)])
    columns = bars // 4 * 17 + 1
    if bars % 4 != 1 or part.width < 2.5 * columns:  # Error correction spares the row indicators.
        return None
    sampled = part.resize((columns, part.height), Image.Resampling.NEAREST)
    alike = [(line, len(list(same))) for line, same in itertools.groupby(_lines(sampled))]
    tallest = max(count for _, count in alike)
    rows = [line for line, count in alike if count > tallest / 3]
    if len(rows) < 3:
        return None
    modules = Image.frombytes("L", (sampled.width, len(rows)), b"".join(rows))
    box = (left, top, right, bottom)
    return Symbol(pixels.darker_than(modules, 128), box, _QUIET_MODULES[_Format.PDF417])


def _median(numbers: list[int]) -> int:
    return sorted(numbers)[len(numbers) // 2]


def _lines(image: Image.Image) -> list[bytes]:
    data = image.tobytes()
    return [data[start : start + image.width] for start in range(0, len(data), image.width)]


def _run_at(ink: Image.Image, x: int, y: int) -> tuple[int, int]:
    """The rows that the ink at a point reaches up and down."""
    column = ink.crop((x, 0, x + 1, ink.height)).tobytes()
    return next(((a, b) for a, b in pixels.runs(column) if a <= y < b), (y, y))


def _linear(
    kind: zxingcpp.BarcodeFormat, view: Image.Image, ink: Image.Image, rect: Rect
) -> Symbol | None:
    y = (rect[1] + rect[3]) // 2
    left, top, right, bottom = pixels.grown((rect[0], y, rect[2], y + 1), 2, 1, view.size)
    line = view.crop((left, top, right, bottom)).reduce((1, bottom - top)).tobytes()
    edges = [left + edge for edge in _crossings(line)]
    widths = _two_widths(edges) if kind in _TWO_WIDTHS else _whole_widths(kind, edges)
    if not widths:
        return None
    first, last = _inside_bearers(ink, rect, y)
    middles = [int((a + b) / 2) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    if kind != _Format.EANUPC:
        middles = middles[:: len(middles) // 5 + 1]
    reach = [(max(first, a), min(last, b)) for a, b in (_run_at(ink, x, y) for x in middles)]
    top, bottom = _median([a for a, _ in reach]), _median([b for _, b in reach])
    if bottom - top < 0.7 * (rect[3] - rect[1]):
        return None  # Askew.
    symbol = Symbol(
        _bars(widths, [True] * len(widths)), (edges[0], top, edges[-1], bottom), quiet_modules(kind)
    )
    module = (edges[-1] - edges[0]) / sum(widths)
    extra = max(reach[0][1] - bottom, reach[0][0] - top, key=abs)
    if kind != _Format.EANUPC or not 2 < abs(extra) < 12 * module:
        return symbol
    longer = [(b - bottom if extra > 0 else top - a) > abs(extra) / 2 for a, b in reach]
    return symbol._replace(guards=_bars(widths, longer), guard_rows=extra)


def _inside_bearers(ink: Image.Image, rect: Rect, y: int) -> tuple[int, int]:
    """The rows around `y` up to a frame, a rule, a dark background or bearer bars."""
    cover = ink.reduce((rect[2] - rect[0], 1), (rect[0], 0, rect[2], ink.height))
    return _run_at(pixels.darker_than(cover, 232), 0, y)


def _crossings(line: bytes) -> list[float]:
    """Where the bars begin and end, to a fraction of a pixel."""
    middle = (min(line) + max(line)) / 2 + 0.25
    levels = [max(line), *line, max(line)]
    return [
        x - 0.5 + (middle - before) / (after - before)
        for x, (before, after) in enumerate(itertools.pairwise(levels))
        if (before < middle) != (after < middle)
    ]


def _whole_widths(kind: zxingcpp.BarcodeFormat, edges: list[float]) -> list[int] | None:
    """The width of each bar and space in modules. Their count tells how many there are in all."""
    count = len(edges) - 1
    if kind == _Format.EANUPC:
        total = _EAN_MODULES.get(count)
    elif count % 6 == 1:
        total = count // 6 * 11 + 2 if kind == _Format.Code128 else count // 6 * 9 + 1
    else:
        total = None
    if not total:
        return None
    # Bars may all be too fat or too thin, so their two edges are measured apart.
    last_bar = 2 if kind == _Format.Code128 else 1
    module = (edges[-2] - edges[0]) / (total - last_bar)
    origins = itertools.cycle((edges[0], edges[-1] - total * module))
    places = [(edge - origin) / module for edge, origin in zip(edges, origins, strict=False)]
    if any(abs(place - round(place)) > _WORST_FIT for place in places):
        return None
    widths = [round(b) - round(a) for a, b in itertools.pairwise(places)]
    return widths if min(widths) > 0 else None


def _two_widths(edges: list[float]) -> list[int] | None:
    """Narrow is one module; wide is two or three, whichever is nearer."""
    widths = [b - a for a, b in itertools.pairwise(edges)]
    if len(widths) < 9:
        return None
    bars, spaces = widths[::2], widths[1::2]
    middle = (min(bars) + max(bars)) / 2
    limits = itertools.cycle((middle, middle + min(spaces) - min(bars)))
    is_wide = [width > limit for width, limit in zip(widths, limits, strict=False)]
    wide = [width for width, flag in zip(widths, is_wide, strict=True) if flag]
    narrow = [width for width, flag in zip(widths, is_wide, strict=True) if not flag]
    if not wide or not narrow:
        return None
    ratio = 2 if sum(wide) / len(wide) < 2.4 * sum(narrow) / len(narrow) else 3
    return [ratio if flag else 1 for flag in is_wide]


def _bars(widths: list[int], shown: list[bool]) -> Image.Image:
    row = b"".join(
        bytes([BLACK if index % 2 == 0 and shown[index // 2] else WHITE]) * width
        for index, width in enumerate(widths)
    )
    return Image.frombytes("L", (len(row), 1), row)
