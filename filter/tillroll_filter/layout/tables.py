"""A table at the width of the roll. Every row folds the same way, and so do the headings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tillroll_filter.analyse.blocks import Align, Beside, Block, Cell, Column, Row, Stack, Table
from tillroll_filter.geometry import Box, Span, union
from tillroll_filter.layout import folding
from tillroll_filter.layout.folding import Need, Tier

if TYPE_CHECKING:
    from tillroll_filter.layout.flow import Flow

# In ems.
_GUTTER = 0.7
_FAIR_TEXT = 10.0  # A column of text that is narrower breaks it into scraps.
_FAIR_PAIR = 6.0  # The same for a label and its value, which had better stay on one line.
_ROW_GAP, _WRAPPED_ROW_GAP = 0.12, 0.4


def widths(table: Table, flow: "Flow") -> tuple[float, float]:
    needs = _needs(table, flow)
    gutters = 2 * _GUTTER * flow.em * (len(needs) - 1)
    natural = sum(need.natural for need in needs) + gutters
    wide = [flow.widths(cell.block)[1] for row in table.rows for cell in row.cells]
    return max(need.least for need in needs), max(natural, *wide)


def place(table: Table, flow: "Flow", area: Box) -> float:
    table = _in_reading_order(table)
    flow, needs = _sized(table, flow, area.width)
    gutter = _GUTTER * flow.em
    tiers = folding.tiers(needs, area.width, gutter)
    is_one_row = len(table.rows) - table.has_headings == 1 and len(needs) > 2
    if is_one_row and (len(tiers) > 1 or table.has_headings):
        return flow.place(_as_fields(table), area)
    y = area.top
    wraps = not folding.fits([need.natural for need in needs], area.width, gutter)
    for number, row in enumerate(table.rows):
        # A typed rule takes a line, so it is left out between rows that are one line each.
        is_ruled = row.has_rule_above and (wraps or not flow.cells or _is_total(row, table))
        if is_ruled or (number == 1 and table.has_headings):
            y = flow.rule(area._replace(top=y))
        elif number and len(tiers) > 1 and len(row.cells) > 1:
            y = flow.rule(area._replace(top=y), is_dotted=True)
        elif number:
            y += flow.gap(_WRAPPED_ROW_GAP if wraps else _ROW_GAP)
        if _is_total(row, table):
            y = place(_as_pair(row, table), flow, area._replace(top=y))
            continue
        for tier in tiers:
            y = _place_tier(row, tier, table, flow, area._replace(top=y))
    return y


def _sized(table: Table, flow: "Flow", width: float) -> tuple["Flow", list[Need]]:
    """In smaller type if it is short of room, unless its rows would fold just as often."""
    needs = _needs(table, flow)
    if folding.fits([need.natural for need in needs], width, _GUTTER * flow.em):
        return flow, needs
    tight = flow._replace(sizes=flow.sizes.tightened())
    tight_needs = _needs(table, tight)
    folds, tight_folds = (
        len(folding.tiers(own, width, _GUTTER * each.em))
        for each, own in ((flow, needs), (tight, tight_needs))
    )
    return (flow, needs) if folds == tight_folds > 1 else (tight, tight_needs)


def _in_reading_order(table: Table) -> Table:
    """Columns from right to left are laid out as their mirror image."""
    if not table.is_right_to_left:
        return table
    end = len(table.columns) - 1
    rows = [
        row._replace(
            cells=[c._replace(first=end - c.last, last=end - c.first) for c in row.cells[::-1]]
        )
        for row in table.rows
    ]
    return table._replace(columns=table.columns[::-1], rows=rows)


def _is_total(row: Row, table: Table) -> bool:
    """A label and an amount in the last column need none of the columns between."""
    if len(row.cells) != 2 or len(table.columns) == 2:
        return False
    label, amount = row.cells
    return amount.is_amount and amount.last == len(table.columns) - 1 and not label.is_amount


def _as_pair(row: Row, table: Table) -> Table:
    text = Column("right" if table.is_right_to_left else "left")
    cells = [cell._replace(first=number, last=number) for number, cell in enumerate(row.cells)]
    pair = Table(table.box, [text, table.columns[-1]], [Row(cells)], False, table.is_right_to_left)
    return _in_reading_order(pair)  # Which undoes the mirroring, as `place` does it again.


def _as_fields(table: Table) -> Beside:
    """One row reads best with each value under its own heading."""
    columns: dict[int, list[Block]] = {}
    for cell in (cell for row in table.rows for cell in row.cells):
        columns.setdefault(cell.first, []).append(cell.block)
    parts: list[Block] = [
        Stack(union(block.box for block in blocks), [_lifted(block, blocks[0]) for block in blocks])
        for _, blocks in sorted(columns.items(), reverse=table.is_right_to_left)
    ]
    return Beside(table.box, parts, table.is_right_to_left)


def _lifted(block: Block, heading: Block) -> Block:
    """With no gap under its heading."""
    return Stack(heading.box, [block])


def _needs(table: Table, flow: "Flow") -> list[Need]:
    count = len(table.columns)
    least, natural = [0.0] * count, [0.0] * count
    for number, row in enumerate(table.rows):
        is_heading = table.has_headings and number == 0
        own = flow.for_one_line([cell.block for cell in row.cells])
        for cell in [] if _is_total(row, table) else row.cells:
            column = cell.first
            if column != cell.last or (len(row.cells) == 1 and not cell.is_amount):
                continue
            smallest, whole = own.widths(cell.block)
            is_unbroken = cell.is_amount and table.columns[column].has_amounts
            least[column] = max(
                least[column], min(whole, 11 * own.em) if is_unbroken else 0, smallest
            )
            natural[column] = max(natural[column], smallest if is_heading else whole)
    fair = (_FAIR_PAIR if count == 2 else _FAIR_TEXT) * flow.em
    return [
        Need(
            low,
            max(low, min(high, fair) * (not column.has_amounts)),
            max(low, high),
            not column.has_amounts,
        )
        for low, high, column in zip(least, natural, table.columns, strict=True)
    ]


def _place_tier(row: Row, tier: Tier, table: Table, flow: "Flow", area: Box) -> float:
    cells = [cell for cell in row.cells if _home(cell, table) in tier]
    own = flow.for_one_line([cell.block for cell in cells]) if len(cells) > 1 else flow
    places = list(_places(cells, row, tier, table, own, _GUTTER * flow.em, area))
    # A cell that spans columns had no say in their widths, and must not break a word for that.
    is_cramped = any(own.widths(block)[0] > place.width + 0.01 for block, place, _ in places)
    bottom = area.top
    for block, place, align in places:
        if is_cramped:
            bottom = flow.place(block, area._replace(top=bottom), align)
        else:
            bottom = max(bottom, own.place(block, place, align))
    return bottom


def _places(
    cells: list[Cell], row: Row, tier: Tier, table: Table, flow: "Flow", gutter: float, area: Box
) -> Iterator[tuple[Block, Box, Align]]:
    """A cell may spread over the empty ones on the side that it is not flush with."""
    spans = [_span(cell, tier) for cell in cells]
    limits = [*(left - gutter for left, _ in spans[1:]), area.width]
    reached = -gutter
    for cell, (left, right), limit in zip(cells, spans, limits, strict=False):
        is_flush_at_end = table.columns[_home(cell, table)].has_amounts
        if is_flush_at_end:
            left = min(left, reached + gutter)
        else:
            right = max(right, limit)
            if len(row.cells) == 1 and flow.widths(cell.block)[1] > right - left:
                left = min(left, 2 * gutter)
        reached = right
        if table.is_right_to_left:
            left, right = area.width - right, area.width - left
        align: Align = "right" if is_flush_at_end != table.is_right_to_left else "left"
        yield cell.block, Box(area.left + left, area.top, area.left + right, area.top), align


def _home(cell: Cell, table: Table) -> int:
    """Of the columns that a cell spans, the one that it belongs to."""
    return cell.last if cell.is_amount and table.columns[cell.last].has_amounts else cell.first


def _span(cell: Cell, tier: Tier) -> Span:
    own = [span for column, span in tier.items() if cell.first <= column <= cell.last]
    return own[0][0], own[-1][1]
