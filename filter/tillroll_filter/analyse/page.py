"""A page's content as one block, in reading order."""

import re

from tillroll_filter.analyse import items, paragraphs, phrases, thresholds
from tillroll_filter.analyse.blocks import Block, Rule
from tillroll_filter.analyse.cutting import Cutter
from tillroll_filter.analyse.items import Item, Ruling
from tillroll_filter.geometry import MM_PER_POINT, Box, Index, overlap, union
from tillroll_filter.read.page import Content, Figure, Word

_TYPED_RULE = re.compile(r"([-_=.·…—–─━═*~])\1{3,}")
_USUAL_EM = 10 * MM_PER_POINT  # For a page with no words.


def analyse(content: Content) -> Block | None:
    """Stamps come first. Text that runs another way than most of the page comes last."""
    lengths = {0.0: 0.0} if not content.words else {}
    for word in content.words:
        degrees = word.source.degrees
        lengths[degrees] = lengths.get(degrees, 0) + word.box.width / word.size
    main, *others = sorted(lengths, key=lambda degrees: -lengths[degrees])
    parts = [
        *_distinct(content.stamps),
        _upright(_turned_back(content, main), main),
        *(_upright(content._replace(figures=[], rules=[], codes=[]), each) for each in others),
    ]
    blocks = [part for part in parts if part is not None]
    return paragraphs.stacked(blocks) if blocks else None


def _distinct(stamps: list[Figure]) -> list[Block]:
    """A watermark that is repeated all over the page is said once."""
    by_size = {(round(each.box.width / 2), round(each.box.height / 2)): each for each in stamps}
    return list(by_size.values())


def _turned_back(content: Content, degrees: float) -> Content:
    return content._replace(
        figures=[
            Figure(box.turned(-degrees), source._replace(degrees=degrees))
            for box, source in content.figures
        ],
        rules=[rule.turned(-degrees) for rule in content.rules],
        codes=[code._replace(box=code.box.turned(-degrees)) for code in content.codes],
    )


def _upright(content: Content, degrees: float) -> Block | None:
    words = [word for word in content.words if word.source.degrees == degrees]
    rules = content.rules + [
        _as_rule(word)
        for word in words
        if _TYPED_RULE.fullmatch(word.text) and "*" not in word.text
    ]
    words = [word for word in words if not _TYPED_RULE.fullmatch(word.text) or "*" in word.text]
    em = phrases.body_size(words) if words else _USUAL_EM
    across = [rule for rule in rules if rule.width > rule.height]
    down = [rule for rule in rules if rule.width <= rule.height]
    inline, figures = _inline(content.figures, words, em)
    words, across = _struck(words, across)
    found: list[Item] = [*phrases.phrases(words + inline, down), *figures, *content.codes]
    if not found:
        return None
    across = _without_underlines(across, items.phrases_of(found))
    blanks = _lines_to_write_on(across, down, found, em)
    found += [Rule(Box(box.left, box.top - 0.6 * em, box.right, box.top), True) for box in blanks]
    return Cutter(Ruling([rule for rule in across if rule not in blanks], down), em).region(found)


def _as_rule(word: Word) -> Box:
    y = word.box.centre[1]
    return Box(word.box.left, y - 0.1, word.box.right, y + 0.1)


def _inline(figures: list[Figure], words: list[Word], em: float) -> tuple[list[Word], list[Figure]]:
    """A tick box, a bullet or an icon becomes a word, on the baseline of its neighbour."""
    index = Index(word.box for word in words)
    inline, rest = [], []
    for figure in figures:
        box = figure.box
        if box.height > thresholds.INLINE_HEIGHT * em:
            rest.append(figure)
            continue
        near = [words[each] for each in index.touching(box.grown(thresholds.PHRASE_GAP * em, 0))]
        beside = max(near, key=lambda word: overlap(word.box.down, box.down), default=None)
        baseline, size = (
            (beside.baseline, beside.size) if beside else (box.centre[1] + 0.35 * em, em)
        )
        inline.append(Word(box, baseline, size, "", figure.source))
    return inline, rest


def _struck(words: list[Word], rules: list[Box]) -> tuple[list[Word], list[Box]]:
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


def _without_underlines(rules: list[Box], found: list[phrases.Phrase]) -> list[Box]:
    """The line under a link or a heading parts nothing."""
    index = Index(each.box for each in found)

    def underlines(rule: Box, line: phrases.Phrase) -> bool:
        slack = thresholds.FLUSH * line.size
        is_within = line.box.left - slack < rule.left and rule.right < line.box.right + slack
        return is_within and 0 < rule.centre[1] - line.baseline < slack

    return [
        rule
        for rule in rules
        if not any(underlines(rule, found[each]) for each in index.touching(rule.grown(0, 2)))
    ]


def _lines_to_write_on(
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
