"""Blocks that stand side by side and keep to no common lines, such as two addresses.

Cut line by line, they would be shuffled together. So they are found first.
"""

import itertools
from collections.abc import Iterator

from tillroll_filter.analyse import columns, items, thresholds
from tillroll_filter.analyse.items import Item, Ruling, Slice
from tillroll_filter.geometry import Box, merged, union

_RULED = 0.85  # The share of a region's width that a rule must cover to part all that is in it.
_IN_STEP = 0.55  # With a larger share of their lines level, two sides may be a table.


def around_panels(
    slices: list[Slice], ruling: Ruling, em: float
) -> Iterator[tuple[list[Slice], bool]]:
    """The slices in runs, each with whether it is a pair of panels."""
    region = union(each.box for each in slices).across
    chunks = [[slices[0]]]
    for above, below in itertools.pairwise(slices):
        is_apart = items.gap(above, below) > thresholds.PANEL_GAP * em
        if is_apart or ruling.between(above, below, region) > _RULED:
            chunks.append([])
        chunks[-1].append(below)
    for is_pair, alike in itertools.groupby(chunks, lambda each: bool(sides(each, ruling, em))):
        if is_pair:
            yield from ((chunk, True) for chunk in alike)
        else:
            yield [each for chunk in alike for each in chunk], False


def sides(section: list[Slice], ruling: Ruling, em: float) -> list[list[Item]]:
    """The items on the left and those on the right, or nothing if it is no pair of panels."""
    found = [item for each in section for item in each.items]
    if len(section) < 3:
        return []
    top, bottom = section[0].box.centre[1], section[-1].box.centre[1]
    rules = [rule for rule in ruling.across if top < rule.top < bottom]
    spans = merged(each.across for each in [*(item.box for item in found), *rules])
    gutters = [(before[1], after[0]) for before, after in itertools.pairwise(spans)]
    for start, end in sorted(gutters, key=lambda gutter: gutter[0] - gutter[1]):
        left = [item for item in found if item.box.right <= start]
        right = [item for item in found if item.box.left >= end]
        if end - start < thresholds.PANEL_GUTTER * em or not (
            _stands_alone(left) and _stands_alone(right)
        ):
            continue
        are_boxed = all(_is_boxed(items.bounds(side), rules, ruling) for side in (left, right))
        shorter, longer = sorted((left, right), key=_line_count)
        if are_boxed or columns.level_share(shorter, longer, thresholds.SAME_BASELINE) < _IN_STEP:
            return [left, right]
    return []


def _line_count(side: list[Item]) -> int:
    return len(items.slices(side))


def _stands_alone(side: list[Item]) -> bool:
    """Mostly words, on several lines. Amounts belong to the words beside them."""
    own = items.phrases_of(side)
    worded = [each for each in own if not each.is_amount and each.box.width > 2 * each.size]
    return _line_count(list(worded)) > max(1, _line_count(list(own)) / 2)


def _is_boxed(side: Box, rules: list[Box], ruling: Ruling) -> bool:
    """Whether it is a table with rules of its own."""
    return any(map(side.touches, rules)) and any(map(side.touches, ruling.down))
