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
from tillroll_filter.layout import codes, folding, tables, typing, wrapping
from tillroll_filter.layout.fitting import Room
from tillroll_filter.layout.placements import Moved, Placement, Ruled
from tillroll_filter.layout.type_sizes import TypeSizes
from tillroll_filter.printer_font import Cells
from tillroll_filter.read.page import Code, Figure, Word

# In ems of the body type.
_WIDEST_GAP = 1.1  # Between blocks, however far apart they were.
_BLOCK_GAP = 0.7  # Between blocks that stood side by side.
_GUTTER = 1.6  # Between blocks that still do.
_RULE_MARGIN = 0.3
_WRITING = (8.0, 2.6)  # The least width of a line to write on, and the room above it.
_STAMP_HEIGHT = 1.6
_BLANK_LINE = 0.65  # A gap this tall becomes a blank line of the printer's own font.
_COLUMNS_TO_AN_EM = 1.5  # In that font.


class Flow(NamedTuple):
    """Each `place` starts at the top of its area, adds to `placed`, and gives its bottom."""

    room: Room
    sizes: TypeSizes
    placed: list[Placement]
    measured: dict[tuple[Box, TypeSizes], tuple[float, float]]  # The widths of drawn paragraphs.
    cells: Cells | None = None  # Words go in the printer's own font wherever they can.

    @property
    def em(self) -> float:
        return self.cells.column_mm * _COLUMNS_TO_AN_EM if self.cells else self.sizes.body

    def for_one_line(self, blocks: list[Block]) -> "Flow":
        """Blocks that stand side by side are all typed, or all drawn."""
        is_typed = self.cells and typing.can_type(blocks, self.cells)
        return self if is_typed else self._replace(cells=None)

    def gap(self, ems: float) -> float:
        """Down the roll. The printer's own font has only whole lines."""
        return self.cells.line_mm * (ems >= _BLANK_LINE) if self.cells else ems * self.em

    def widths(self, block: Block) -> tuple[float, float]:
        """The least that it can do with, and the width at which nothing wraps."""
        em = self.em
        match block:
            case Paragraph():
                if cells := self.for_one_line([block]).cells:
                    return typing.widths(block, cells)
                if (key := (block.box, self.sizes)) not in self.measured:
                    self.measured[key] = wrapping.widths(block, self.sizes)
                return self.measured[key]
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
                return self._paragraph(block, area, align or block.align)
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
            case Rule() if self.cells and block.is_for_writing:
                below = area._replace(top=area.top + self.cells.line_mm)
                return typing.rule(below, self.cells, self.placed, "_")
            case Rule():
                above = _WRITING[1] * self.sizes.body if block.is_for_writing else 0
                return self.rule(area._replace(top=area.top + above))

    def rule(self, area: Box, is_dotted: bool = False) -> float:
        if self.cells:
            return area.top if is_dotted else typing.rule(area, self.cells, self.placed)
        margin = _RULE_MARGIN * self.sizes.body
        y = area.top + margin
        self.placed.append(Ruled(Box(area.left, y, area.right, y), is_dotted))
        return y + margin + 0.2

    def _paragraph(self, paragraph: Paragraph, area: Box, align: Align) -> float:
        """Of prose, only the lines that cannot be typed are drawn."""

        def cells_for(lines: list[list[Word]]) -> Cells | None:
            return self.for_one_line([paragraph._replace(lines=lines)]).cells

        y = area.top
        for _, lines in itertools.groupby(paragraph.lines, lambda line: bool(cells_for([line]))):
            part, rest = paragraph._replace(lines=list(lines)), area._replace(top=y)
            if cells := cells_for(part.lines):
                y = typing.place(part, cells, self.sizes.page_body, rest, align, self.placed)
            else:
                y = wrapping.place(part, self.sizes, rest, align, self.placed)
        return y

    def _figure_scale(self, figure: Figure, width: float) -> float:
        box, sizes = figure.box, self.sizes
        scale = sizes.body / sizes.page_body
        if figure.source.layer == "stamps":
            scale = _STAMP_HEIGHT * sizes.body / box.height
        return min(scale, width / box.width, 1.5 * self.room.width_mm / box.height)

    def _stack(self, stack: Stack, area: Box, align: Align | None) -> float:
        y = self.place(stack.parts[0], area, align)
        for above, below in itertools.pairwise(stack.parts):
            top = y + self.gap(self._ems_between(above, below))
            y = self.place(below, area._replace(top=top), align)
        return y

    def _ems_between(self, above: Block, below: Block) -> float:
        ems = (below.box.top - above.box.bottom) / self.sizes.page_body
        if isinstance(above, Rule) or isinstance(below, Rule):
            return min(max(0, ems - 0.3), _RULE_MARGIN)
        least = 0 if isinstance(above, Paragraph) and isinstance(below, Paragraph) else 0.3
        return min(max(least, ems - 0.3), _WIDEST_GAP)

    def _beside(self, beside: Beside, area: Box) -> float:
        """As many on a row as fit without wrapping."""
        rows: list[list[Block]] = []
        for part in beside.parts[::-1] if beside.is_right_to_left else beside.parts:
            if rows and self._share_a_row([*rows[-1], part], area.width):
                rows[-1].append(part)
            else:
                rows.append([part])
        y = area.top - self.gap(_BLOCK_GAP)
        for row in rows:
            rest = area._replace(top=y + self.gap(_BLOCK_GAP))
            if len(row) == 1:
                y = self.place(row[0], rest)
            else:
                y = self.for_one_line(row)._row(row[::-1] if beside.is_right_to_left else row, rest)
        return y

    def _share_a_row(self, parts: list[Block], width: float) -> bool:
        if self.cells and any(isinstance(part, Figure) for part in parts):
            return False  # The words beside it would have to be drawn.
        flow = self.for_one_line(parts)
        return folding.fits([flow.widths(part)[1] for part in parts], width, _GUTTER * flow.em)

    def _row(self, parts: list[Block], area: Box) -> float:
        widths = [self.widths(part)[1] for part in parts]
        spare = area.width - sum(widths)
        gutter, x, y = spare / (len(parts) - 1), area.left, area.top
        if any(isinstance(part, Figure) for part in parts):  # A logo stays by its name.
            gutter = min(gutter, _GUTTER * self.em)
            x += (spare - gutter * (len(parts) - 1)) / 2
        for part, width in zip(parts, widths, strict=True):
            y = max(y, self.place(part, Box(x, area.top, x + width, area.top)))
            x += width + gutter
        return y
