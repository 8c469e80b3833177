"""Cutting a region from top to bottom, wherever its columns change."""

import itertools
from typing import NamedTuple

from tillroll_filter.analyse import items, thresholds
from tillroll_filter.analyse.items import Ruling, Slice
from tillroll_filter.geometry import Box, Span, merged, overlap, union
from tillroll_filter.read.page import Code

_RULED = 0.85  # The share of a width that a rule must cover to part all that is in it.


class _Step(NamedTuple):
    """From one slice to the next."""

    gap: float  # In ems.
    is_ruled: bool
    walls_above: list[float]
    walls_below: list[float]
    is_after_amount: bool


def sections(slices: list[Slice], ruling: Ruling, em: float) -> list[list[Slice]]:
    region = union(each.box for each in slices)
    walls = [
        ruling.walls(Box(region.left, each.box.top, region.right, each.box.bottom))
        for each in slices
    ]
    found = [[slices[0]]]
    columns = slices[0].spans
    for number, below in enumerate(slices[1:], 1):
        above, spans = slices[number - 1], below.spans
        width = (min(columns[0][0], spans[0][0]), max(columns[-1][1], spans[-1][1]))
        is_boxed = walls[number - 1] or walls[number]
        is_ruled = ruling.between(above, below, region.across if is_boxed else width) > _RULED
        gap = items.gap(above, below) / em
        step = _Step(gap, is_ruled, walls[number - 1], walls[number], _has_amount(above))
        goes_on = _in_same_boxes(step)
        if goes_on is None:
            goes_on = not _heads_another(slices[number - 1 : number + 2], em)
            goes_on &= _in_same_columns(step, columns, slices[number:], em)
        if goes_on:
            found[-1].append(below)
            both = merged(columns + spans)
            columns = max(both, columns, spans, key=len)
        else:
            found.append([below])
            columns = spans
    return found


def _in_same_boxes(step: _Step) -> bool | None:
    """What the rules of a form or a grid say. None if they say nothing."""
    above, below = step.walls_above, step.walls_below
    shared = [x for x in above if any(abs(x - other) < 0.8 for other in below)]
    if step.is_ruled and (above or below):
        return len(shared) == len(above) == len(below)
    return True if shared else None


def _in_same_columns(step: _Step, columns: list[Span], rest: list[Slice], em: float) -> bool:
    """`rest` starts with the slice in question."""
    spans = rest[0].spans
    both = merged(columns + spans)
    if len(columns) == 1:
        is_clear = len(both) >= len(spans) and (len(spans) > 1 or len(both) == 1)
        return is_clear and step.gap < thresholds.LINE_GAP and not step.is_ruled
    if step.gap > thresholds.ROW_GAP:
        return False
    if step.is_after_amount and _ends_the_rows(step, rest[0]):
        return _goes_on_later(columns, rest, em) and not _has_code(rest[0])
    if _is_row(spans, columns, is_strict=step.is_ruled and not _has_amount(rest[0])):
        return True
    if _goes_on_later(columns, rest, em):
        return True
    if len(both) > 1 and len(spans) > 1 and step.gap < thresholds.CLEAR_GAP and not step.is_ruled:
        return True  # A block runs on at one side of a gutter.
    if step.is_after_amount and len(spans) == 1 and not _keeps_to_one(spans[0], columns, em):
        return False  # Such as "Thank you", centred under a till receipt's last row.
    is_clear = len(both) >= max(len(columns), len(spans))
    is_richer = len(spans) > len(columns)
    most = thresholds.LINE_GAP if is_richer else thresholds.COLUMN_GAP
    return is_clear and step.gap < most and not step.is_ruled


def _ends_the_rows(step: _Step, line: Slice) -> bool:
    """A note, a footer or a code under a table may happen to lie in its columns."""
    is_apart = step.gap > thresholds.COLUMN_GAP and (step.is_ruled or len(line.spans) < 3)
    return not _has_amount(line) and (is_apart or _has_code(line))


def _has_code(line: Slice) -> bool:
    return any(isinstance(item, Code) for item in line.items)


def _keeps_to_one(span: Span, columns: list[Span], em: float) -> bool:
    return any(
        overlap(span, column) > 0 and (span[0] < column[0] + 2.5 * em or span[1] < column[1] + em)
        for column in columns
    )


def _is_row(spans: list[Span], columns: list[Span], is_strict: bool = False) -> bool:
    """Whether two or more spans each keep to a column. A wide table forgives a few that do not."""
    under = [sum(overlap(span, column) > 0 for column in columns) for span in spans]
    over = [sum(overlap(span, column) > 0 for span in spans) for column in columns]
    slips = sum(count != 1 for count in under) + sum(count > 1 for count in over)
    allowed = (min(len(spans), len(columns)) - 1) // 2 + (len(columns) > 4)
    return len(spans) > 1 and slips <= (0 if is_strict else allowed) and slips < len(spans)


def _has_amount(line: Slice) -> bool:
    return any(each.is_amount for each in items.phrases_of(line.items))


def _heads_another(lines: list[Slice], em: float) -> bool:
    """Whether the second of three lines is the headings of what follows, after another's rows."""
    if len(lines) < 3 or len(lines[1].spans) < 3:
        return False
    is_nearer = items.gap(*lines[1:]) + thresholds.CLEAR_GAP * em < items.gap(*lines[:2])
    return is_nearer and list(map(_has_amount, lines)) == [True, False, True]


def _goes_on_later(columns: list[Span], rest: list[Slice], em: float) -> bool:
    """Whether these are notes or a subheading in a table, which has more rows after them."""
    if len(columns) < 3:
        return False
    most = thresholds.ROW_GAP if len(columns) > 4 else thresholds.COLUMN_GAP
    for above, below in itertools.pairwise(rest[: thresholds.SPANNING_LINES + 1]):
        if len(above.spans) > 2 or items.gap(above, below) > most * em:
            return False
        if len(below.spans) > max(2, len(columns) / 2) and _is_row(below.spans, columns):
            return True
    return False
