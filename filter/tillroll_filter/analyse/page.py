"""A page's content as one block, in reading order."""

from tillroll_filter.analyse import paragraphs, phrases, rules, thresholds
from tillroll_filter.analyse.blocks import Block, Rule
from tillroll_filter.analyse.cutting import Cutter
from tillroll_filter.analyse.items import Item, Ruling
from tillroll_filter.geometry import MM_PER_POINT, Box, Index, overlap
from tillroll_filter.read.page import Content, Figure, Word

_USUAL_EM = 10 * MM_PER_POINT  # For a page with no words.


def analyse(content: Content) -> Block | None:
    """Stamps come first. Seals, and text that runs another way than most, come last."""
    lengths = {0.0: 0.0} if not content.words else {}
    for word in content.words:
        degrees = word.source.degrees
        lengths[degrees] = lengths.get(degrees, 0) + word.box.width / word.size
    main, *others = sorted(lengths, key=lambda degrees: -lengths[degrees])
    seals = _seals(content)
    content = content._replace(figures=[each for each in content.figures if each not in seals])
    parts = [
        *_distinct(content.stamps),
        _upright(_turned_back(content, main), main),
        *(_upright(content._replace(figures=[], rules=[], codes=[]), each) for each in others),
        *seals,
    ]
    blocks = [part for part in parts if part is not None]
    return paragraphs.stacked(blocks) if blocks else None


def _seals(content: Content) -> list[Figure]:
    """Pictures that lie over words or under them, and would join all that they touch."""
    boxes = [word.box.turned(word.source.degrees) for word in content.words]
    index = Index(boxes)

    def covers(figure: Box, word: Box) -> bool:
        shared = figure.within(word)
        return (
            figure.height > 2 * word.height and min(shared.width, shared.height) > 0.7 * word.height
        )

    return [
        figure
        for figure in content.figures
        if any(covers(figure.box, boxes[each]) for each in index.touching(figure.box))
    ]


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
        bands=[band.turned(-degrees) for band in content.bands],
        codes=[code._replace(box=code.box.turned(-degrees)) for code in content.codes],
    )


def _upright(content: Content, degrees: float) -> Block | None:
    own = [word for word in content.words if word.source.degrees == degrees]
    em = phrases.body_size(own) if own else _USUAL_EM
    content = rules.gathered(content._replace(words=own), em)
    em = phrases.body_size(content.words) if content.words else em
    across = [rule for rule in content.rules if rule.width > rule.height]
    down = [rule for rule in content.rules if rule.width <= rule.height]
    inline, figures = _inline(content.figures, content.words, em)
    words, across = rules.struck(_on_bands(content), across)
    lines, across = rules.underlined(phrases.phrases(words + inline, down), across)
    found: list[Item] = [*lines, *figures, *content.codes]
    if not found:
        return None
    blanks = rules.lines_to_write_on(across, down, found, em)
    found += [Rule(Box(box.left, box.top - 0.6 * em, box.right, box.top), True) for box in blanks]
    return Cutter(Ruling([rule for rule in across if rule not in blanks], down), em).region(found)


def _on_bands(content: Content) -> list[Word]:
    bands = Index(content.bands)
    return [
        word._replace(is_on_band=True) if bands.touching(Box(*word.box.centre * 2)) else word
        for word in content.words
    ]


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
