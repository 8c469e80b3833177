"""What a separated picture holds, in the page's millimetres."""

import numpy as np

from tillroll_filter import pixels
from tillroll_filter.geometry import Box, Index, clusters, union
from tillroll_filter.pixels import Rect
from tillroll_filter.read.page import Content, Figure, Source
from tillroll_filter.read.tracing import lettering
from tillroll_filter.read.tracing.separation import Separation

# In heights of the usual letter.
_THIN = 0.4
_DRAWING = 3.5  # A stroke this tall, if it is mostly paper, is no letter.
_EMBLEM, _LARGEST_EMBLEM = 4.5, 25.0  # A stroke this large both ways is no letter either.
_INTRICATE = 0.8  # A frame has less ink than this times its width and height together.
_LEAST_BARS = 8
_WALL = (3.5, 1.8, 1.0)  # A thin one this tall is a rule, by how many rules it ends on.


def traced(
    found: Separation, letter: float, window: Box, source: Source, has_text: bool = True
) -> Content:
    """The picture shows that window of the page. Its words are to be drawn from `source`.

    Without `has_text` the page's text is elsewhere, so lettering in a ring is a seal or a logo.
    """
    size = (found.text.shape[1], found.text.shape[0])
    letter_mm = letter * window.height / size[1]

    def placed(rects: list[Rect]) -> list[Box]:
        return [pixels.page_box(rect, window, size) for rect in rects]

    strokes, broad = found.strokes, placed(found.areas)
    areas = [box for box in broad if not _is_bar(box, letter_mm)]
    rules = placed(found.rules) + [box for box in broad if _is_bar(box, letter_mm)]
    rules = [rule for rule in rules if not any(area.holds(rule.centre) for area in areas)]
    is_sparse = strokes.areas < 0.14 * strokes.widths * strokes.heights
    is_huge = np.minimum(strokes.widths, strokes.heights) > _EMBLEM * letter
    is_drawing = is_huge | (is_sparse & (strokes.heights > _DRAWING * letter))
    letters, more_rules = _without_rules(placed(strokes.rects(~is_drawing)), rules, letter_mm)
    lettered = Index(box for box in letters if box.height > letter_mm / 2)
    # A frame, or a ring around a sum, would make one picture of all that is in it.
    least_ink = _INTRICATE * letter * (strokes.widths + strokes.heights) * has_text
    is_emblem = is_huge & (strokes.areas > least_ink)
    is_emblem &= np.maximum(strokes.widths, strokes.heights) < _LARGEST_EMBLEM * letter
    is_emblem |= is_huge & ~is_sparse
    outlines = placed(strokes.rects(is_drawing & ~is_emblem))
    drawings = [box for box in outlines if len(lettered.touching(box)) < 8]
    drawings += placed(strokes.rects(is_emblem))
    rules, bar_codes = _without_bar_codes(rules + more_rules, letter_mm)
    figures = _grown_over(areas + drawings + bar_codes, letters, letter_mm)
    inside = Index(figures)
    # One that only reaches into a picture would be lost, as the picture does not hold all of it.
    letters = [
        box
        for box in letters
        if not any(figures[each].shared_area(box) > 0.9 * box.area for each in inside.touching(box))
    ]
    words, strays = lettering.words(letters, letter_mm, source)
    for group in clusters(strays, 1.2 * letter_mm, 0.1 * letter_mm):
        box = union(strays[each] for each in group)
        if box.width > 4 * letter_mm:
            rules.append(box)
        elif not found.is_noisy and box.width > _THIN * letter_mm:
            words += lettering.words([box], 0, source).words
            words[-1] = words[-1]._replace(
                size=1.6 * letter_mm, baseline=box.bottom + letter_mm / 3, is_number=False
            )
    return Content(
        words,
        [Figure(box, Source("seen")) for box in figures],
        rules,
        placed(found.bands),
        [],
        [],
    )


def _without_bar_codes(rules: list[Box], letter_mm: float) -> tuple[list[Box], list[Box]]:
    """The true rules, and the codes that no decoder knew, which must print all the same."""
    upright = [rule for rule in rules if rule.height > rule.width]
    groups = clusters([rule.grown(0, -rule.height / 3) for rule in upright], letter_mm, 0)
    codes = [
        union(upright[each] for each in group) for group in groups if len(group) >= _LEAST_BARS
    ]
    return [rule for rule in rules if not any(code.holds(rule.centre) for code in codes)], codes


def _is_bar(box: Box, letter_mm: float) -> bool:
    """A thick rule, or a strip of colour with nothing on it."""
    thickness, length = sorted((box.width, box.height))
    return thickness < 1.5 * letter_mm and length > max(5 * letter_mm, 10 * thickness)


def _without_rules(
    strokes: list[Box], rules: list[Box], letter_mm: float
) -> tuple[list[Box], list[Box]]:
    """The letters; and the short rules of a table, and what is left of rules that lie askew."""
    across = Index(rule for rule in rules if rule.width > rule.height)
    down = Index(rule for rule in rules if rule.width <= rule.height)
    letters, found = [], []
    for box in strokes:
        near = box.grown(0.15 * letter_mm, 0.15 * letter_mm)
        ends = len(across.touching(near))
        is_flat = box.height < max(_THIN * letter_mm, 0.04 * box.width)
        is_flat &= box.width > (2 * box.height if ends else 5 * letter_mm)
        is_wall = box.width < _THIN * letter_mm and box.height > letter_mm * _WALL[min(ends, 2)]
        if is_flat or is_wall or (box.height > box.width and _is_bar(box, letter_mm)):
            found.append(box)
        elif not (ends and down.touching(near) and box.height < 2.5 * letter_mm):  # A round corner.
            letters.append(box)
    return letters, found


def _grown_over(shapes: list[Box], strokes: list[Box], letter_mm: float) -> list[Box]:
    """Shapes that nearly touch are one picture, with the strokes that reach into it."""
    index = Index(strokes)
    whole = [union([box, *(strokes[each] for each in index.touching(box))]) for box in shapes]
    groups = clusters(whole, letter_mm / 2, letter_mm / 2)
    return [union(whole[each] for each in group) for group in groups]
