"""A rearranged page whose words go in the printer's own font, with graphics between the lines."""

import itertools
from collections.abc import Iterator
from functools import partial

from tillroll_filter.layout.placements import Placement, Rearranged, Redrawn, Typed
from tillroll_filter.paint import rearranged
from tillroll_filter.paint.losses import Losses
from tillroll_filter.paint.screens import Press
from tillroll_filter.printout import Barcode, Emphasis, Line, Print, Strip
from tillroll_filter.text.wrapping import columns_of
from tillroll_protocol.profile import Head

_DRAWN_LINE_MM = 4.5


def paint(stretch: Rearranged, columns: int, press: Press, losses: Losses) -> Iterator[Print]:
    head = press.head
    reached = min((each.target.top for each in stretch.placements), default=0)
    for group in _groups(stretch.placements):
        top = min(each.target.top for each in group)
        if (blank_rows := round((top - reached) / head.row_mm)) > 0:
            yield Strip(bytes(blank_rows * head.row_bytes))
        reached, first = max(each.target.bottom for each in group), group[0]
        if isinstance(first, Typed):
            yield _line([each for each in group if isinstance(each, Typed)], columns, head)
            continue
        drawn = rearranged.paint(Rearranged(stretch.page, group, reached), press, losses, top)
        if isinstance(first, Redrawn) and _is_for_printer(first, head):
            pitch = round(
                first.target.width / head.width_mm * head.width_dots / first.code.modules.width
            )
            yield Barcode(first.code.symbology, first.code.payload, pitch, Strip(b"".join(drawn)))
        else:
            yield from map(Strip, drawn)


def _is_for_printer(placed: Redrawn, head: Head) -> bool:
    """The printer centres a code on its head, which a narrower roll does not reach across."""
    is_centred = abs(placed.target.centre[0] - head.width_mm / 2) < 1
    return bool(placed.code.symbology) and is_centred and not placed.is_along_roll


def _groups(placements: list[Placement]) -> Iterator[list[Placement]]:
    """From the top down: each typed line, each code that stands alone, and the graphics between."""
    ordered = sorted(placements, key=lambda each: each.target.top)

    def kind(number: int) -> float | None:
        each = ordered[number]
        if isinstance(each, Redrawn):
            near = ordered[max(0, number - 1) : number + 2]
            is_alone = sum(other.target.touches(each.target.grown(999, 0)) for other in near) == 1
            return -1 - number if is_alone else None
        return round(each.target.top + 1e-4, 2) if isinstance(each, Typed) else None

    for _, numbers in itertools.groupby(range(len(ordered)), kind):
        yield [ordered[number] for number in numbers]


def _line(parts: list[Typed], columns: int, head: Head) -> Line:
    """A band goes on between its words, and to both edges."""
    is_band = all(each.is_reversed for part in parts for each in part.emphases)
    is_tall = is_band and any(each.is_tall for part in parts for each in part.emphases)
    space = Emphasis(is_reversed=is_band, is_tall=is_tall)
    text, emphases, reached = "", list[Emphasis](), 0
    for part in sorted(parts, key=lambda each: each.column):
        spaces = max(part.column - reached, 1 if text else 0)
        text += " " * spaces + part.text
        emphases += [space] * spaces + list(part.emphases)
        pairs = zip(part.text, part.emphases, strict=True)
        reached += spaces + sum(columns_of(each) * (1 + own.is_wide) for each, own in pairs)
    spaces = (columns - reached) * is_band
    emphases += [space] * spaces
    return Line(text + " " * spaces, partial(_drawn, text, columns, head), tuple(emphases))


def _drawn(text: str, columns: int, head: Head) -> Strip:
    from tillroll_filter.text.grid import Grid
    from tillroll_filter.text.typesetter import Typesetter, language_of

    cell_dots = head.width_dots // max(columns, columns_of(text))
    grid = Grid(head, cell_dots, round(_DRAWN_LINE_MM / head.row_mm))
    return Strip(Typesetter(grid, lambda _: None, language_of(text)).dots(text))
