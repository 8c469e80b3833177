"""The things that a page is cut apart between, and the rules that guide the cuts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tillroll_filter.analyse.blocks import Rule
from tillroll_filter.analyse.phrases import Phrase
from tillroll_filter.geometry import Box, Span, merged, overlap, union
from tillroll_filter.read.page import Code, Figure, Word

Item = Phrase | Figure | Code | Rule


class Slice(NamedTuple):
    """Items with nothing but paper above and below them: usually one line."""

    box: Box
    items: list[Item]

    @property
    def spans(self) -> list[Span]:
        return merged(item.box.across for item in self.items)


def bounds(items: Iterable[Item]) -> Box:
    return union(item.box for item in items)


def phrases_of(items: Iterable[Item]) -> list[Phrase]:
    return [item for item in items if isinstance(item, Phrase)]


def words_of(items: Iterable[Item]) -> list[Word]:
    return [word for each in phrases_of(items) for word in each.words]


def _core(item: Item) -> Span:
    """Lines that are set close overlap by their ascenders and descenders, but not by this."""
    if isinstance(item, Phrase):
        return item.baseline - 0.55 * item.size, item.baseline - 0.05 * item.size
    inset = min(0.6, item.box.height / 4)
    return item.box.top + inset, item.box.bottom - inset


def slices(items: Sequence[Item]) -> list[Slice]:
    groups: list[list[Item]] = []
    reached = float("-inf")
    for item in sorted(items, key=_core):
        top, bottom = _core(item)
        if top > reached:
            groups.append([])
        groups[-1].append(item)
        reached = max(reached, bottom)
    return [Slice(bounds(group), group) for group in groups]


def gap(above: Slice, below: Slice) -> float:
    bottom = max(body(item)[1] for item in above.items)
    return min(body(item)[0] for item in below.items) - bottom


def body(item: Item) -> Span:
    """From its top to its bottom, whatever letters it happens to have."""
    if isinstance(item, Phrase):
        return item.baseline - 0.8 * item.size, item.baseline + 0.2 * item.size
    return item.box.down


class Ruling(NamedTuple):
    across: list[Box]
    down: list[Box]

    def between(self, above: Slice, below: Slice, span: Span) -> float:
        """The share of the span that is ruled between the two."""
        top = max(_core(item)[1] for item in above.items)
        bottom = min(_core(item)[0] for item in below.items)
        ruled = merged(rule.across for rule in self.across if top < rule.centre[1] < bottom)
        return sum(max(0, overlap(each, span)) for each in ruled) / max(span[1] - span[0], 0.1)

    def walls(self, box: Box) -> list[float]:
        """Where rules run down through all of the box, and not only along its sides."""
        inner = [
            rule
            for rule in self.down
            if box.left < rule.centre[0] < box.right and rule.touches(box)
        ]
        found = []
        for left, right in merged((rule.across for rule in inner), 0.8):
            own = merged(rule.down for rule in inner if left <= rule.left <= right)
            if sum(overlap(each, box.down) for each in own) > 0.8 * box.height:
                found.append((left + right) / 2)
        return found
