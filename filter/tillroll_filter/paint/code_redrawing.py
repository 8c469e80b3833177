"""Drawing a code again with a whole number of dots to each module.

A module of 1.6 dots prints as one dot here and two there, and a scanner then measures the wrong
widths. A redraw is kept only if it covers nothing, has its quiet zone, and decodes the same.
"""

from PIL import Image, ImageChops

from tillroll_filter import pixels
from tillroll_filter.paint import code_placing
from tillroll_filter.pixels import Rect
from tillroll_filter.read.codes import decoding, modules
from tillroll_filter.read.codes.canvas import Canvas, Suspect
from tillroll_filter.read.codes.modules import Symbol

_COARSE_DOTS = 10  # Modules this large scan whatever the grid does to them.
_CLEAR_DOTS = 2.8  # Modules this large are not blurred.
_REACH_DOTS = 64  # How far a redraw and its quiet zone may go, besides half the code's size.


class Outcome:
    def __init__(self) -> None:
        self.done: list[Rect] = []  # Where the codes were that need no more work.
        self.places: list[Rect] = []  # Where they are now, with what was cleared around them.
        self.has_failed = False  # One reads in the document, but not as it will print.


def repair(canvas: Canvas, suspects: list[Suspect]) -> Outcome:
    outcome = Outcome()
    for suspect in suspects:
        if unsettled := _redraw(canvas, suspect, outcome):
            as_printed = pixels.at_least(
                canvas.grey.crop(decoding.surroundings(canvas, suspect)), 128
            )
            outcome.has_failed |= not all(
                decoding.scans(each.code, as_printed, canvas.dot_shape) for each in unsettled
            )
            outcome.places.append(suspect.rect)
    return outcome


def _redraw(canvas: Canvas, suspect: Suspect, outcome: Outcome) -> list[modules.Sighting]:
    """Look as closely as it takes to be sure of the modules. Gives the codes left as they were."""
    unsettled: list[modules.Sighting] = []
    rect = decoding.surroundings(canvas, suspect)
    is_worth_magnifying = suspect.strokes_per_dot > decoding.FINE
    for look in decoding.looks(suspect, canvas):
        zoom = look.zoom
        if look.is_magnified and not is_worth_magnifying:
            break
        if seen := decoding.sightings(canvas, rect, look):
            unsettled = [each for each in seen if not _settle(canvas, each, rect, zoom, outcome)]
            if unsettled:
                is_worth_magnifying = True
            elif min(zoom) > 1 or decoding.explains(outcome.done, suspect.rect):
                break
    return unsettled


def _settle(
    canvas: Canvas, seen: modules.Sighting, rect: Rect, zoom: tuple[int, int], outcome: Outcome
) -> bool:
    """Redraw one code, or leave it for good reason. False if a closer look might help."""
    done = outcome.done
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
    # Modules that read wrongly are blurred, or under a logo.
    is_faulty = decoding.spare(seen.code) < 1
    module_dots = max(place[2] - place[0], place[3] - place[1]) / max(symbol.modules.size)
    is_left = is_faulty and module_dots >= _CLEAR_DOTS
    if not is_left:
        if is_faulty and zoom[0] == 1:
            return False
        if not _put_on_grid(canvas, seen, symbol, place, rect, zoom, outcome):
            return False
    done.append(place)
    outcome.places.append(pixels.grown(place, 1, 1, canvas.grey.size))
    return True


def _put_on_grid(
    canvas: Canvas,
    seen: modules.Sighting,
    symbol: Symbol,
    place: Rect,
    rect: Rect,
    zoom: tuple[int, int],
    outcome: Outcome,
) -> bool:
    """The code is at `place`, and was seen in `rect`. False if it needs a redraw and gets none."""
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
    if (right - left) / symbol.modules.width >= _COARSE_DOTS or _is_on_grid(symbol, paper):
        return True
    for attempt, around in code_placing.attempts(symbol, paper):
        if decoding.reads_as(seen.code, attempt.crop(around), shape):
            redrawn = attempt.transpose(Image.Transpose.TRANSPOSE) if seen.is_sideways else attempt
            if changed := ImageChops.difference(redrawn, canvas.grey.crop(area)).getbbox():
                x0, y0, x1, y1 = changed
                outcome.places.append((area[0] + x0, area[1] + y0, area[0] + x1, area[1] + y1))
            canvas.grey.paste(redrawn, area)
            return True
    return False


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
