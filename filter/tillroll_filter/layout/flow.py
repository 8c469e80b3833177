"""Blocks, one under the other, at the width of the roll."""

import itertools
from typing import NamedTuple

from tillroll_filter.analyse.blocks import (
    Align,
    Beside,
    Block,
    Paragraph,
    Rule,
    Stack,
    Table,
)
from tillroll_filter.geometry import Box
from tillroll_filter.layout import codes, folding, tables, wrapping
from tillroll_filter.layout.fitting import Room
from tillroll_filter.layout.placements import Moved, Placement, Ruled
from tillroll_filter.layout.type_sizes import TypeSizes
from tillroll_filter.read.page import Code, Figure

# In ems of the body type.
_WIDEST_GAP = 1.1  # Between blocks, however far apart they were.
_BLOCK_GAP = 0.7  # Between blocks that stood side by side.
_GUTTER = 1.6  # Between blocks that still do.
_RULE_MARGIN = 0.3
_WRITING = (8.0, 2.6)  # The least width of a line to write on, and the room above it.
_STAMP_HEIGHT = 1.6


class Flow(NamedTuple):
    """Each `place` starts at the top of its area, adds to `placed`, and gives its bottom."""

    room: Room
    sizes: TypeSizes
    placed: list[Placement]

    def widths(self, block: Block) -> tuple[float, float]:
        """The least that it can do with, and the width at which nothing wraps."""
        em = self.sizes.body
        match block:
            case Paragraph():
                return wrapping.widths(block, self.sizes)
            case Stack():
                least, natural = zip(*map(self.widths, block.parts), strict=True)
                return max(least), max(natural)
            case Beside():
                least, natural = zip(*map(self.widths, block.parts), strict=True)
                return max(least), sum(natural) + _GUTTER * em * (len(natural) - 1)
            case Table():
                return tables.widths(block, self)
            case Figure():
                width = block.box.width * self._figure_scale(block, self.room.width_mm)
                return min(width, 5 * em), width
            case Code():
                return self.room.width_mm, self.room.width_mm
            case Rule():
                return (_WRITING[0] * em,) * 2 if block.is_for_writing else (0, 0)

    def place(self, block: Block, area: Box, align: Align | None = None) -> float:
        match block:
            case Paragraph():
                return wrapping.place(block, self.sizes, area, align or block.align, self.placed)
            case Stack():
                return self._stack(block, area, align)
            case Beside():
                return self._beside(block, area)
            case Table():
                return tables.place(block, self, area)
            case Figure():
                scale = self._figure_scale(block, area.width)
                x = area.left + (area.width - block.box.width * scale) / 2
                self.placed.append(Moved(block.source, block.box, x, area.top + 0.5, scale))
                return area.top + block.box.height * scale + 1
            case Code():
                return codes.place(block, self.room, area.top, self.placed)
            case Rule():
                above = _WRITING[1] * self.sizes.body if block.is_for_writing else 0
                return self.rule(area._replace(top=area.top + above))

    def rule(self, area: Box, is_dotted: bool = False) -> float:
        margin = _RULE_MARGIN * self.sizes.body
        y = area.top + margin
        self.placed.append(Ruled(Box(area.left, y, area.right, y), is_dotted))
        return y + margin + 0.2

    def _figure_scale(self, figure: Figure, width: float) -> float:
        box, sizes = figure.box, self.sizes
        scale = sizes.body / sizes.page_body
        if figure.source.layer == "stamps":
            scale = _STAMP_HEIGHT * sizes.body / box.height
        return min(scale, width / box.width, 1.5 * self.room.width_mm / box.height)

    def _stack(self, stack: Stack, area: Box, align: Align | None) -> float:
        y = self.place(stack.parts[0], area, align)
        for above, below in itertools.pairwise(stack.parts):
            y = self.place(below, area._replace(top=y + self._gap(above, below)), align)
        return y

    def _gap(self, above: Block, below: Block) -> float:
        em = self.sizes.body
        ems = (below.box.top - above.box.bottom) / self.sizes.page_body
        if isinstance(above, Rule) or isinstance(below, Rule):
            return min(max(0, ems - 0.3), _RULE_MARGIN) * em
        least = 0 if isinstance(above, Paragraph) and isinstance(below, Paragraph) else 0.3
        return min(max(least, ems - 0.3), _WIDEST_GAP) * em

    def _beside(self, beside: Beside, area: Box) -> float:
        """As many on a row as fit without wrapping."""
        em = self.sizes.body
        rows: list[list[tuple[Block, float]]] = [[]]
        for part in beside.parts[::-1] if beside.is_right_to_left else beside.parts:
            width = self.widths(part)[1]
            if rows[-1] and not folding.fits(
                [*(w for _, w in rows[-1]), width], area.width, _GUTTER * em
            ):
                rows.append([])
            rows[-1].append((part, width))
        y = area.top - _BLOCK_GAP * em
        for row in rows:
            top = y + _BLOCK_GAP * em
            if len(row) == 1:
                y = self.place(row[0][0], area._replace(top=top))
                continue
            spare = area.width - sum(width for _, width in row)
            gutter, x = spare / (len(row) - 1), area.left
            if any(isinstance(part, Figure) for part, _ in row):  # A logo stays by its name.
                gutter = min(gutter, _GUTTER * em)
                x += (spare - gutter * (len(row) - 1)) / 2
            for part, width in row[::-1] if beside.is_right_to_left else row:
                y = max(y, self.place(part, Box(x, top, x + width, top)))
                x += width + gutter
        return y
