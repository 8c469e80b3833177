"""Words joined into phrases: the pieces of a line that no gutter and no rule parts."""

import itertools
import re
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from tillroll_filter.analyse import thresholds
from tillroll_filter.geometry import Box, Index, clusters, union
from tillroll_filter.read.page import Word

_SIGN = re.compile(r"[-−+]?(R?\$|US\$|[€£¥￥₹₽₩₪฿₺%]|Rs\.?|Rp\.?|RM|CHF|EUR|USD|GBP|SAR|AED)|[-−+]")
_TELEPHONE = re.compile(r"(\+\d|\(\d{2,4}\))(?:[ ()-]{0,2}\d){7}")
_RATE = re.compile(r"[^\W\d]{2,}.*%\W*")  # Such as "VAT 5 %", which is a label.


class Phrase(NamedTuple):
    box: Box
    words: list[Word]  # From left to right.
    size: float
    baseline: float

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def is_amount(self) -> bool:
        """A number, with at most its sign and its unit."""
        others = [word for word in self.words if not word.is_number]
        if len(others) == len(self.words) or self.box.width > thresholds.AMOUNT_WIDTH * self.size:
            return False
        if _TELEPHONE.search(self.text) or _RATE.fullmatch(self.text):
            return False
        return sum(word.box.width for word in others) < 2.8 * self.size and len(others) <= 2


def phrase(words: Iterable[Word]) -> Phrase:
    ordered = sorted(words, key=lambda word: word.box.left)
    main = max(ordered, key=lambda word: word.box.area)
    return Phrase(union(word.box for word in ordered), ordered, main.size, main.baseline)


def is_sign(word: Word) -> bool:
    """A currency or a sign, which means nothing without the number beside it."""
    return bool(_SIGN.fullmatch(word.text))


def body_size(words: Iterable[Word]) -> float:
    """The size of type that most of the text has, by its length in ems."""
    ordered = sorted((word.size, word.box.width / word.size) for word in words)
    half = sum(length for _, length in ordered) / 2
    lengths = itertools.accumulate(length for _, length in ordered)
    return next(size for (size, _), length in zip(ordered, lengths, strict=True) if length >= half)


def are_right_to_left(words: Iterable[Word]) -> bool:
    lettered = [word for word in words if not word.is_number]
    own = sum(word.box.width for word in lettered if word.is_right_to_left)
    return own > 0.4 * sum(word.box.width for word in lettered)


def phrases(words: list[Word], walls: list[Box]) -> list[Phrase]:
    """`walls` are the rules that run down."""
    cores = list(map(_core, words))
    index = Index(walls)
    found: list[Phrase] = []
    for group in clusters(cores, 0, 0):
        for line in _untangled(
            sorted((words[each] for each in group), key=lambda word: word.box.left)
        ):
            found += map(phrase, _parted(line, index))
    return _with_their_signs(found, index)


def _core(word: Word) -> Box:
    """Words whose cores touch may be one phrase."""
    gap = thresholds.SPACED_GAP if is_ideograph(word) else thresholds.JUSTIFIED_GAP
    top, bottom = word.baseline - 0.5 * word.size, word.baseline - 0.1 * word.size
    return Box(word.box.left, top, word.box.right, bottom).grown(gap / 2 * word.size, 0)


def is_ideograph(word: Word) -> bool:
    """Whether it is just one, with at most a colon."""
    return word.is_unspaced and len(word.text.rstrip(":：")) == 1


def _untangled(words: list[Word]) -> list[list[Word]]:
    """A large word may link two lines of small ones. No word of a line lies above another."""
    lines: list[list[Word]] = []
    for word in words:
        free = [line for line in lines if line[-1].box.right < word.box.left + 0.3 * word.size]
        level = [
            line
            for line in free
            if abs(line[-1].baseline - word.baseline) < 0.45 * max(word.size, line[-1].size)
        ]
        if level:
            min(level, key=lambda line: abs(line[-1].baseline - word.baseline)).append(word)
        else:
            lines.append([word])
    return lines


def _parted(line: list[Word], walls: Index) -> list[list[Word]]:
    pairs = list(itertools.pairwise(line))
    gaps = [
        (after.box.left - before.box.right)
        / max(min(before.size, after.size), 0.6 * max(before.size, after.size))
        for before, after in pairs
    ]
    widest = thresholds.PHRASE_GAP
    if len(gaps) > 3 and sum(word.is_number for word in line) < len(line) / 3:
        widest = max(widest, min(1.35 * median(gaps), 1.6 * min(gaps)))
    parts = [[line[0]]]
    space = min(gaps) if len(gaps) > 1 else 0
    for (before, after), gap in zip(pairs, gaps, strict=True):
        limit = widest
        if before.is_number and after.is_number:
            limit = max(thresholds.NUMBER_GAP, 1.4 * space)
        elif len(gaps) < 5 and space > 0.2 and is_sign(after):
            limit = max(thresholds.NUMBER_GAP, 2 * space)
        is_spread = is_ideograph(before) and is_ideograph(after) and len(before.text) == 1
        if gap > (thresholds.SPACED_GAP if is_spread else min(limit, widest)) or _is_walled(
            before, after, walls
        ):
            parts.append([])
        parts[-1].append(after)
    return parts


def _is_walled(before: Word, after: Word, walls: Index) -> bool:
    y = before.baseline - 0.3 * before.size
    return bool(walls.touching(Box(before.box.right - 0.1, y - 0.01, after.box.left + 0.1, y)))


def _with_their_signs(found: list[Phrase], walls: Index) -> list[Phrase]:
    """Accountants set the currency at the left of a cell, far from its amount."""
    signs = [each for each in found if len(each.words) == 1 and is_sign(each.words[0])]
    for sign in (each for each in signs if each.text not in "-−+%"):
        level = [each for each in found if are_level(each, sign) and each.box.left > sign.box.left]
        amount = min(level, key=lambda each: each.box.left, default=None)
        if not amount or not amount.is_amount or _is_walled(sign.words[0], amount.words[0], walls):
            continue
        if amount.box.left - sign.box.right < thresholds.AMOUNT_WIDTH * sign.size:
            found = [each for each in found if each is not sign and each is not amount]
            found.append(phrase(sign.words + amount.words))
    return found


def are_level(one: Phrase, other: Phrase) -> bool:
    most = thresholds.SAME_BASELINE * max(one.size, other.size)
    return abs(one.baseline - other.baseline) < most
