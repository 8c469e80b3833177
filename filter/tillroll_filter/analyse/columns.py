"""The columns of a section, and which of them belong together in rows."""

import bisect
import itertools
from typing import NamedTuple

from tillroll_filter.analyse import items, phrases, thresholds
from tillroll_filter.analyse.items import Item, Slice
from tillroll_filter.analyse.phrases import Phrase
from tillroll_filter.geometry import Box, Span, overlap


class Grid(NamedTuple):
    spans: list[Span]

    def reach(self, item: Item) -> tuple[int, int]:
        """The first and the last column that the item is in."""
        own = [n for n, span in enumerate(self.spans) if overlap(span, item.box.across) > 0]
        return (own[0], own[-1]) if own else (self.nearest(item),) * 2

    def nearest(self, item: Item) -> int:
        return max(range(len(self.spans)), key=lambda n: overlap(self.spans[n], item.box.across))

    def members(self, section: list[Slice]) -> list[list[Item]]:
        """The items of each column, without those that span several."""
        found: list[list[Item]] = [[] for _ in self.spans]
        for item in (item for each in section for item in each.items):
            first, last = self.reach(item)
            if first == last:
                found[first].append(item)
        return found


def between_walls(section: list[Slice], walls: list[float]) -> Grid:
    groups: dict[int, list[Item]] = {}
    for item in (item for each in section for item in each.items):
        if not any(item.box.left + 0.5 < x < item.box.right - 0.5 for x in walls):
            groups.setdefault(bisect.bisect(walls, item.box.centre[0]), []).append(item)
    return Grid([items.bounds(group).across for _, group in sorted(groups.items())])


def between_gutters(section: list[Slice]) -> Grid:
    """Narrow items say where the columns are. One that then lies across two spans them."""
    columns: list[tuple[Span, set[int]]] = []
    placed = [(span, number) for number, each in enumerate(section) for span in each.spans]
    for span, number in sorted(placed, key=lambda pair: pair[0][1] - pair[0][0]):
        under = [column for column in columns if overlap(column[0], span) > 0]
        # Columns that never share a line are one, such as a heading and its right-aligned amounts.
        lines = [line for _, own in under for line in own]
        if len(lines) == len(set(lines)):
            edges = [edge for own, _ in under for edge in own] + list(span)
            columns = [column for column in columns if column not in under]
            columns.append(((min(edges), max(edges)), {*lines, number}))
    return Grid(_without_offsets(sorted(columns)))


def _without_offsets(columns: list[tuple[Span, set[int]]]) -> list[Span]:
    """A heading that stands a little beside its amounts is in their column."""
    found = columns[:1]
    for span, lines in columns[1:]:
        last, last_lines = found[-1]
        if not lines & last_lines and {0} in (lines, last_lines) and len(columns) > 2:
            found[-1] = ((last[0], span[1]), lines | last_lines)
        else:
            found.append((span, lines))
    return [span for span, _ in found]


def has_amounts(column: list[Item]) -> bool:
    """Its heading, and a label or two of the totals, may be words."""
    own = sorted(items.phrases_of(column), key=lambda each: each.baseline)
    body = list(itertools.dropwhile(lambda each: not each.is_amount, own))
    return (
        bool(body) and len(own) - len(body) <= 3 and _most(body, [each.is_amount for each in body])
    )


def _most(among: list[Phrase], flags: list[bool]) -> bool:
    return sum(flags) > 0.6 * len(among)


def _line_up(some: list[Item], others: list[Item]) -> bool:
    return level_share(some, others, thresholds.SAME_ROW) > 0.7


def level_share(some: list[Item], others: list[Item], slack_ems: float) -> float:
    """How many of the first are on a line with one of the others."""
    own = items.phrases_of(some)
    baselines = sorted(each.baseline for each in items.phrases_of(others))

    def has_partner(each: Phrase) -> bool:
        above, below = (each.baseline + side * slack_ems * each.size for side in (-1, 1))
        return bisect.bisect(baselines, above) < bisect.bisect(baselines, below)

    return sum(map(has_partner, own)) / max(1, len(own))


def are_one_table(columns: list[list[Item]], section: list[Slice]) -> bool:
    """Amounts under a heading, or in several columns, make a table of all that is beside them."""
    amounts = [column for column in columns if has_amounts(column)]
    if len(section) < 2 or not amounts or any(not items.phrases_of(each) for each in columns[1:]):
        return False
    if any(map(holds_fields, amounts)):
        return False
    tops = [min(items.phrases_of(column), key=lambda each: each.baseline) for column in amounts]
    starts = [min(item.box.top for item in column) for column in columns if column]
    is_headed = any(not top.is_amount for top in tops)
    is_headed &= sum(start < min(starts) + 2.5 * tops[0].size for start in starts) > 0.7 * len(
        starts
    )
    in_step = sum(_line_up(one, other) for one, other in itertools.pairwise(amounts))
    texts = [column for column in columns if not has_amounts(column)]
    # Two lists of labels and values, side by side, are no table.
    alternates = len(texts) == len(amounts) and all(map(has_amounts, columns[1::2]))
    if is_headed:
        return len(columns) > 2 or _line_up(amounts[0], [item for each in texts for item in each])
    return in_step > 0 and not alternates


def belong_together(left: list[Item], right: list[Item], is_right_to_left: bool) -> bool:
    """Whether two neighbouring columns are labels and their values."""
    labels, values = (right, left) if is_right_to_left else (left, right)
    own = items.phrases_of(labels)
    if not own or not items.phrases_of(values) or holds_fields(values):
        return False
    if all(each.box.width < 1.6 * each.size for each in own):  # Bullets, numbers, quantities.
        return _line_up(labels, values)
    are_units = all(each.box.width < 2.8 * each.size for each in items.phrases_of(values))
    if (are_units and has_amounts(labels)) or (has_amounts(values) and not has_amounts(labels)):
        return _line_up(values, labels)
    if not (_line_up(labels, values) or _line_up(values, labels)):
        return False
    theirs = items.phrases_of(values)
    if _most(
        own,
        [
            each.text.endswith((":", "：")) or (is_right_to_left and ":" in each.text)
            for each in own
        ],
    ):
        return not _most(theirs, [each.text.endswith((":", "：")) for each in theirs])
    if _most(theirs, [each.text.startswith((":", "：")) for each in theirs]):
        return True
    if _face_each_other(items.phrases_of(left), items.phrases_of(right)):
        return True
    is_short = all(each.box.width < thresholds.LABEL_WIDTH * each.size for each in own)
    return is_short and len(own) > 1 and not _has_digits(own) and _has_digits(theirs)


def lead_their_lines(first: list[Item], second: list[Item]) -> bool:
    """Amounts with nothing before them belong to the words after them."""
    is_worded = bool(items.phrases_of(second)) and not has_amounts(second)
    return has_amounts(first) and is_worded and not holds_fields(first) and _line_up(first, second)


def _face_each_other(left: list[Phrase], right: list[Phrase]) -> bool:
    """Whether both are flush with a narrow gutter, and the left one is ragged on its far side."""
    em = left[0].size
    starts, ends = [each.box.left for each in left], [each.box.right for each in left]
    others = [each.box.left for each in right]
    is_flush = max(max(ends) - min(ends), max(others) - min(others)) < thresholds.FLUSH * em
    is_near = min(others) - max(ends) < thresholds.PANEL_GUTTER * em
    return is_flush and is_near and max(starts) - min(starts) > em


def _has_digits(some: list[Phrase]) -> bool:
    words = (word for each in some for word in each.words)
    return any(word.is_number or any(map(str.isdigit, word.text)) for word in words)


def split_at_gutters(each: Phrase, grid: Grid) -> list[Phrase]:
    """Cells that nearly touch were taken for one phrase. They part where its spaces are widest."""
    first, last = grid.reach(each)
    if first == last:
        return [each]
    pairs = list(itertools.pairwise(each.words))
    gaps = [after.box.left - before.box.right for before, after in pairs]
    usual = 1.25 * sorted(gaps)[(len(gaps) - 1) // 2] if len(gaps) > 1 else 0
    parts = [[each.words[0]]]
    for (before, after), gap in zip(pairs, gaps, strict=True):
        is_in_gutter = (
            grid.reach(phrases.phrase([before]))[1] < grid.reach(phrases.phrase([after]))[0]
        )
        if gap > usual or (is_in_gutter and before.is_number and after.is_number):
            parts.append([])
        parts[-1].append(after)
    found = [phrases.phrase(part) for part in parts]
    homes = [grid.nearest(part) for part in found]
    if len(found) == 1 or len(set(homes)) < len(homes):
        return [each]
    spans = [grid.spans[home] for home in homes]
    if any(
        overlap(span, part.box.across) < 0.5 * part.box.width
        for span, part in zip(spans, found, strict=True)
    ):
        return [each]
    return [
        part._replace(box=part.box.within(Box(left, part.box.top, right, part.box.bottom)))
        for part, (left, right) in zip(found, spans, strict=True)
    ]


def holds_fields(column: list[Item]) -> bool:
    """Whether it is labels, each with its value close under it."""
    own = sorted(items.phrases_of(column), key=lambda each: each.baseline)[:4]
    if len(own) < 4 or _has_digits(own[::2]):
        return False
    first, between, second = (
        below.baseline - above.baseline for above, below in itertools.pairwise(own)
    )
    return max(first, second) + thresholds.CLEAR_GAP * own[0].size < between


def runs_past(column: list[Item], y: float) -> bool:
    """Whether lines that belong together stand on either side of that height."""
    own = sorted(items.phrases_of(column), key=lambda each: each.baseline)
    steps = [
        (below.baseline - above.baseline, above, below) for above, below in itertools.pairwise(own)
    ]
    least = min((step for step, above, _ in steps if step > 0.5 * above.size), default=0)
    return any(
        above.box.centre[1] < y < below.box.centre[1]
        and step
        < min(least + thresholds.CLEAR_GAP * above.size, (1 + thresholds.LINE_GAP) * above.size)
        for step, above, below in steps
    )
