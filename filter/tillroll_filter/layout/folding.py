"""Sharing the roll's width among a table's columns, on one line or folded onto several."""

from typing import NamedTuple

from tillroll_filter.geometry import Span


class Need(NamedTuple):
    """The widths that a column can do with."""

    least: float  # Its longest word or amount.
    fair: float  # Its text wraps, but still reads well.
    natural: float  # Nothing wraps.
    is_text: bool


Tier = dict[int, Span]  # The columns on one line of a row, each with its place.


def fits(widths: list[float], width: float, gutter: float) -> bool:
    return sum(widths) + gutter * (len(widths) - 1) <= width


def tiers(needs: list[Need], width: float, gutter: float) -> list[Tier]:
    """As on a till receipt: the description has a line, and the figures go under it."""
    if fits([need.fair for need in needs], width, gutter):
        return [_tier(dict(enumerate(needs)), 0, width, gutter)]
    description = max(range(len(needs)), key=lambda n: (needs[n].is_text, needs[n].natural))
    groups: list[dict[int, Need]] = [{}]
    for number, need in enumerate(needs):
        widths = [each.fair for each in (*groups[-1].values(), need)]
        is_after_description = number - 1 == description and needs[description].is_text
        if groups[-1] and (is_after_description or not fits(widths, width, gutter)):
            groups.append({})
        groups[-1][number] = need
    found: list[Tier] = []
    for group in groups:
        widths = [need.fair for need in group.values()]
        indent = 2 * gutter if found and fits(widths, width - 2 * gutter, gutter) else 0
        found.append(_tier(group, indent, width, gutter))
    return found


def _tier(needs: dict[int, Need], left: float, right: float, gutter: float) -> Tier:
    """Text gets what it wants first. What is then left over goes to it too, or else to all."""
    spare = right - left - gutter * (len(needs) - 1) - sum(need.fair for need in needs.values())
    wishes = {number: need.natural - need.fair for number, need in needs.items()}
    share = min(1, max(0, spare) / (sum(wishes.values()) or 1))
    widths = {number: need.fair + share * wishes[number] for number, need in needs.items()}
    spare -= share * sum(wishes.values())
    if len(needs) > 1 and spare > 0:
        wider = min(gutter, spare / (len(needs) - 1))
        gutter, spare = gutter + wider, spare - wider * (len(needs) - 1)
    texts = [number for number, need in needs.items() if need.is_text]
    takers = [max(texts, key=lambda number: needs[number].natural)] if texts else list(needs)
    tier = {}
    for number, width in widths.items():
        width += spare / len(takers) if number in takers else 0
        tier[number] = (left, left + width)
        left += width + gutter
    return tier
