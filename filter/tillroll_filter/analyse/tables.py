"""A section whose columns belong together, as rows of cells."""

import itertools
from statistics import median_low

from tillroll_filter.analyse import columns, items, paragraphs, phrases, thresholds
from tillroll_filter.analyse.blocks import Align, Cell, Column, Row, Table
from tillroll_filter.analyse.columns import Grid
from tillroll_filter.analyse.items import Item, Ruling, Slice
from tillroll_filter.analyse.phrases import Phrase
from tillroll_filter.geometry import merged, overlap, union

_RULED = 0.6  # The share of a table's width that a rule between its rows covers.


def table(section: list[Slice], grid: Grid, ruling: Ruling, em: float) -> Table:
    lines = [_in_cells(each, grid) for each in section]
    box = union(line.box for line in lines)
    members = grid.members(lines)
    amounts = [columns.has_amounts(each) for each in members]
    is_right_to_left = phrases.are_right_to_left(
        items.words_of(i for each in lines for i in each.items)
    )
    ruled = [ruling.between(*pair, box.across) > _RULED for pair in itertools.pairwise(lines)]
    has_amount = [
        any(
            each.is_amount and amounts[grid.reach(each)[1]] for each in items.phrases_of(line.items)
        )
        for line in lines
    ]
    starts = _row_starts(lines, ruled, has_amount, grid, is_right_to_left, em)
    rows = [
        Row(
            _cells([item for line in lines[start:end] for item in line.items], grid),
            start > 0 and ruled[start - 1],
        )
        for start, end in itertools.pairwise([*starts, len(lines)])
    ]
    has_headings = len(rows) > 1 and len(rows[0].cells) > 1 and len(grid.spans) > 2
    has_headings &= not any(has_amount[: starts[1 % len(starts)]]) and (
        any(amounts) or rows[1 % len(rows)].has_rule_above
    )
    text_align: Align = "right" if is_right_to_left else "left"
    kinds = [Column("right" if each else text_align, each) for each in amounts]
    return Table(box, kinds, rows, has_headings, is_right_to_left)


def _in_cells(each: Slice, grid: Grid) -> Slice:
    found: list[Item] = []
    for item in each.items:
        found += columns.split_at_gutters(item, grid) if isinstance(item, Phrase) else [item]
    return each._replace(items=found)


def _row_starts(
    lines: list[Slice],
    ruled: list[bool],
    has_amount: list[bool],
    grid: Grid,
    is_right_to_left: bool,
    em: float,
) -> list[int]:
    """A rule starts a row. So does each line that leads one, or the widest gap before that."""
    gaps = [items.gap(*pair) for pair in itertools.pairwise(lines)]
    clear = thresholds.CLEAR_GAP * em
    if any(has_amount):
        leads = [
            n
            for n, line in enumerate(lines)
            if len(line.items) > 1 and (has_amount[n] or _is_labelled(line) or len(grid.spans) == 2)
        ]
        first = next((n for n, line in enumerate(lines) if len(line.items) > 1), 0)
        leads = sorted({first, *leads})
    elif sum(ruled) > 1 and sum(ruled) >= len(lines) / 4:
        leads = []
    else:
        side = len(grid.spans) - 1 if is_right_to_left else 0
        leads = [
            n for n, line in enumerate(lines) if any(side in grid.reach(i) for i in line.items)
        ]
    starts = {0, *(n + 1 for n, is_ruled in enumerate(ruled) if is_ruled), *leads[:1]}
    for before, after in itertools.pairwise(leads):
        if not any(before < start <= after for start in starts):
            widest = max(range(before, after), key=gaps.__getitem__)
            starts.add(widest + 1 if gaps[widest] > gaps[after - 1] + clear else after)
    # A line that runs across columns, stands well apart or carries on no cell is a row of its own.
    usual, start = median_low(gaps or [0]), 0
    for number, line in enumerate(lines[1:], 1):
        is_note = len(line.items) == 1 and len(set(grid.reach(line.items[0]))) > 1
        is_heading = not start and not has_amount[0] and len(lines[0].items) > 2
        most = thresholds.HEADING_GAP * em if is_heading else usual + thresholds.LINE_GAP * em
        above = merged(span for each in lines[start:number] for span in each.spans)
        is_stray = start > 0 and all(
            overlap(one, other) < 0 for one in above for other in line.spans
        )
        is_stray &= any(has_amount[start:number])
        if is_note or is_stray or gaps[number - 1] > most:
            starts.add(number)
        start = number if number in starts else start
    return sorted(starts)


def _is_labelled(line: Slice) -> bool:
    first = min(line.items, key=lambda item: item.box.left)
    return isinstance(first, Phrase) and first.text.endswith((":", "："))


def _cells(found: list[Item], grid: Grid) -> list[Cell]:
    groups: list[tuple[int, int, list[Item]]] = []
    for item in sorted(found, key=grid.reach):
        first, last = grid.reach(item)
        if groups and first <= groups[-1][1]:
            groups[-1] = (groups[-1][0], max(last, groups[-1][1]), [*groups[-1][2], item])
        else:
            groups.append((first, last, [item]))
    return [
        Cell(
            first,
            last,
            paragraphs.column(own, items.bounds(own).across, thresholds.CELL_PROSE_WIDTH),
            any(each.is_amount for each in items.phrases_of(own)),
        )
        for first, last, own in groups
    ]
