"""What the rules on a page are for: to part things, to strike, to underline or to write on."""

import re

from tillroll_filter.analyse import items, thresholds
from tillroll_filter.analyse.items import Item
from tillroll_filter.analyse.phrases import Phrase
from tillroll_filter.geometry import Box, Index, clusters, overlap, union
from tillroll_filter.read.page import Content, Figure, Word

_TYPED_RULE = re.compile(r"([-_=.·…—–─━═~])\1{3,}")
_HAIRLINE_MM = 0.55  # A 1 is wider, so a column of them is no dashed line.


def gathered(content: Content, em: float) -> Content:
    """With what only looks like words or pictures among its rules: typed lines, and dashes."""
    typed = [word for word in content.words if _TYPED_RULE.fullmatch(word.text)]
    shapes: list[Word | Figure] = [*content.figures, *(w for w in content.words if not w.text)]
    flat = [each for each in shapes if each.box.height < min(thresholds.DASH * em, each.box.width)]
    upright = [
        each for each in content.figures if each.box.width < min(_HAIRLINE_MM, each.box.height)
    ]
    rules, used = [_along_middle(word.box) for word in typed], set[Word | Figure](typed)
    for dashes, reach in ((flat, (1.2 * em, 0)), (upright, (0, em))):
        for group in clusters([each.box for each in dashes], *reach):
            whole = union(dashes[each].box for each in group)
            if max(whole.width, whole.height) > thresholds.DASHED_LENGTH * em:
                rules.append(whole)
                used.update(dashes[each] for each in group)
    return content._replace(
        words=[word for word in content.words if word not in used],
        figures=[figure for figure in content.figures if figure not in used],
        rules=content.rules + rules,
    )


def _along_middle(box: Box) -> Box:
    return Box(box.left, box.centre[1] - 0.1, box.right, box.centre[1] + 0.1)


def struck(words: list[Word], rules: list[Box]) -> tuple[list[Word], list[Box]]:
    """Mark the words that a rule runs through, and give the other rules."""
    index, used, marked = Index(rules), set(), []
    for word in words:
        left, right = word.box.across
        middle = Box(left, word.baseline - 0.5 * word.size, right, word.baseline - 0.18 * word.size)
        through = [
            each
            for each in index.touching(middle)
            if overlap(rules[each].across, (left, right)) > 0.8 * word.box.width
            and middle.top < rules[each].centre[1] < middle.bottom
        ]
        used.update(through)
        marked.append(word._replace(is_struck=True) if through else word)
    return marked, [rule for number, rule in enumerate(rules) if number not in used]


def underlined(lines: list[Phrase], rules: list[Box]) -> tuple[list[Phrase], list[Box]]:
    """Mark the words of a link or a heading that have a line under them. Gives the other rules."""
    index, used, marked = Index(rules), set(), []
    for line in lines:
        slack = thresholds.FLUSH * line.size
        left, right = line.box.left - slack, line.box.right + slack
        under = [
            each
            for each in index.touching(Box(left, line.baseline, right, line.baseline + slack))
            if left < rules[each].left
            and rules[each].right < right
            and 0 < rules[each].centre[1] - line.baseline < slack
        ]
        used.update(under)
        words = [
            word._replace(is_underlined=True)
            if any(rules[each].left < word.box.centre[0] < rules[each].right for each in under)
            else word
            for word in line.words
        ]
        marked.append(line._replace(words=words))
    return marked, [rule for number, rule in enumerate(rules) if number not in used]


def lines_to_write_on(
    across: list[Box], down: list[Box], found: list[Item], em: float
) -> list[Box]:
    """Short free rules with nothing on them, after a label or over a caption."""
    things, walls, rules = Index(item.box for item in found), Index(down), Index(across)
    page = union(item.box for item in found)
    lines = []
    for rule in across:
        if not thresholds.WRITING_WIDTH * em < rule.width < 0.7 * max(page.width, 150):
            continue
        left, y, right, _ = rule
        if walls.touching(rule.grown(0.5, 0.5)) or things.touching(
            Box(left + em / 2, y - em, right - em / 2, y)
        ):
            continue
        # A dash beside a heading is level with its middle, and a line to write on with its foot.
        before = any(
            items.body(found[each])[1] - y < 0.35 * em
            for each in things.touching(Box(left - 2 * em, y - 0.7 * em, left + em / 2, y))
        )
        after = things.touching(Box(right - em / 2, y - 0.7 * em, right + 1.5 * em, y))
        leads_to_amount = any(getattr(found[each], "is_amount", False) for each in after)
        is_clear = not things.touching(Box(left, y - thresholds.WRITING_ROOM * em, right, y))
        under = things.touching(Box(left, y, right, y + 1.5 * em))
        has_caption = len(under) == 1 and not getattr(found[under[0]], "is_amount", False)
        has_caption &= not rules.touching(
            Box(left + em, y + em, right - em, y + 2.5 * em)
        )  # A frame.
        if (before and not leads_to_amount) or (is_clear and has_caption):
            lines.append(rule)
    return lines
