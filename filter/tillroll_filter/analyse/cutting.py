"""Cutting a region along its white space and its rules, again and again, into blocks."""

import itertools
from typing import NamedTuple

from tillroll_filter.analyse import columns, items, panels, paragraphs, phrases, tables, thresholds
from tillroll_filter.analyse.blocks import Beside, Block, Rule
from tillroll_filter.analyse.columns import Grid
from tillroll_filter.analyse.items import Item, Ruling, Slice
from tillroll_filter.analyse.phrases import Phrase
from tillroll_filter.analyse.sections import sections
from tillroll_filter.geometry import Box, Span, merged

_RULED = 0.6  # The share of a region's width that a rule must cover to be drawn again.


class Cutter(NamedTuple):
    ruling: Ruling
    em: float  # Of the page's body type.

    def region(self, found: list[Item]) -> Block:
        parts: list[list[Slice]] = []
        for run, is_pair in panels.around_panels(items.slices(found), self.ruling, self.em):
            parts += [run] if is_pair else sections(run, self.ruling, self.em)
        return self._stack(parts, items.bounds(found).across)

    def _stack(self, parts: list[list[Slice]], region: Span) -> Block:
        blocks = [self._section(parts[0], region)]
        for above, below in itertools.pairwise(parts):
            if self.ruling.between(above[-1], below[0], region) > _RULED:
                y = (above[-1].box.bottom + below[0].box.top) / 2
                blocks.append(Rule(Box(region[0], y, region[1], y)))
            blocks.append(self._section(below, region))
        return paragraphs.stacked(blocks)

    def _section(self, section: list[Slice], region: Span) -> Block:
        found = [item for each in section for item in each.items]
        box = items.bounds(found)
        if sides := panels.sides(section, self.ruling, self.em):
            return self._beside(sides)
        walls = self.ruling.walls(box)
        grid = columns.between_walls(section, walls)
        if not (is_walled := len(grid.spans) > 1):
            grid = columns.between_gutters(section)
        if len(grid.spans) == 1:
            return self._one_column(found, region)
        members = grid.members(section)
        ruled = [
            self.ruling.between(*pair, box.across) > 0.85 for pair in itertools.pairwise(section)
        ]
        is_grid = sum(ruled) > max(1, 0.6 * len(ruled))
        if is_walled:
            has_rows = len(grid.spans) > 2 and (sum(ruled) > 1 or ruled == [True])
            is_grid |= has_rows or _has_headings(ruled, section)
        has_pictures = any(
            not isinstance(each, Phrase) and each.box.height > 4 * self.em for each in found
        )
        if (is_grid and len(section) > 1) or (
            not has_pictures and columns.are_one_table(members, section)
        ):
            return tables.table(section, grid, self.ruling, self.em)
        groups = self._groups(members)
        if len(groups) == 1:
            return tables.table(section, grid, self.ruling, self.em)
        cuts = self._cuts(section, grid, ruled, len(groups) > 2 and not is_walled)
        if not cuts and sum(map(len, groups)) < len(found):  # Some items span columns.
            groups = _between_clear_gutters(found)
            cuts = _around_spanning(section, grid) if len(groups) == 1 else []
        if cuts:
            parts = [
                section[start:end] for start, end in itertools.pairwise([0, *cuts, len(section)])
            ]
            return self._stack(parts, region)
        if len(groups) == 1:
            return tables.table(section, grid, self.ruling, self.em)
        return self._beside(groups)

    def _beside(self, groups: list[list[Item]]) -> Beside:
        found = [item for group in groups for item in group]
        is_right_to_left = phrases.are_right_to_left(items.words_of(found))
        return Beside(items.bounds(found), list(map(self.region, groups)), is_right_to_left)

    def _groups(self, members: list[list[Item]]) -> list[list[Item]]:
        """The columns, with labels and their values as one."""
        members = [each for each in members if each]
        words = items.words_of(item for each in members for item in each)
        is_right_to_left = phrases.are_right_to_left(words)
        groups = [list(members[0])]
        for left, right in itertools.pairwise(members):
            is_led = left is members[0] and columns.lead_their_lines(left, right)
            if not (is_led or columns.belong_together(left, right, is_right_to_left)):
                groups.append([])
            groups[-1] += right
        return groups

    def _cuts(
        self, section: list[Slice], grid: Grid, ruled: list[bool], are_fields: bool
    ) -> list[int]:
        """Before which slices a section that is no table parts, with no block cut in two."""
        cuts = _around_spanning(section, grid)
        is_narrow = all(
            end - start < 1.5 * thresholds.PROSE_WIDTH * self.em for start, end in grid.spans
        )
        if are_fields and is_narrow and not cuts:  # Rows of labels, each with its value under it.
            cuts = [number for number in range(1, len(section)) if len(section[number].spans) > 2]
        members = grid.members(section)

        def is_clear(cut: int) -> bool:
            y = (section[cut - 1].box.bottom + section[cut].box.top) / 2
            return not any(columns.runs_past(column, y) for column in members)

        at_rules = (number + 1 for number, is_ruled in enumerate(ruled) if is_ruled)
        return sorted({*at_rules, *filter(is_clear, cuts)})

    def _one_column(self, found: list[Item], region: Span) -> Block:
        """A picture that lies behind or around text is taken out, and the rest is cut anew."""
        pictures = [item for item in found if not isinstance(item, Phrase)]
        largest = max(pictures, key=lambda item: item.box.area, default=None)
        rest = [item for item in found if item is not largest]
        if largest is None or not any(
            largest.box.touches(item.box.grown(9e3, -0.6)) for item in rest
        ):
            return paragraphs.column(found, region)
        others = self.region(rest)
        is_first = largest.box.top < others.box.top + self.em
        return paragraphs.stacked([largest, others] if is_first else [others, largest])


def _around_spanning(section: list[Slice], grid: Grid) -> list[int]:
    """The cuts above and below each slice that runs across columns."""
    spanning = [any(len(set(grid.reach(item))) > 1 for item in each.items) for each in section]
    return [n + 1 for n, pair in enumerate(itertools.pairwise(spanning)) if any(pair)]


def _between_clear_gutters(found: list[Item]) -> list[list[Item]]:
    spans = merged(item.box.across for item in found)
    return [[item for item in found if left <= item.box.left <= right] for left, right in spans]


def _has_headings(ruled: list[bool], section: list[Slice]) -> bool:
    """Whether a rule parts words from the amounts under them, as at the top of a table."""
    if not any(ruled):
        return False
    first = ruled.index(True) + 1
    above, below = (
        items.phrases_of(i for each in part for i in each.items)
        for part in (section[:first], section[first:])
    )
    return not any(each.is_amount for each in above) and any(each.is_amount for each in below)
