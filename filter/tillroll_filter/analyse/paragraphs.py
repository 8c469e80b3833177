"""The lines of one column, joined where they run on."""

import re

from tillroll_filter.analyse import items, phrases, thresholds
from tillroll_filter.analyse.blocks import Align, Block, Paragraph, Stack
from tillroll_filter.analyse.items import Item
from tillroll_filter.analyse.phrases import Phrase
from tillroll_filter.geometry import Box, Span, overlap, union

_BULLET = re.compile(r"[-–•·*▪●■]+|\(?\w{1,2}[.)]")


def column(found: list[Item], region: Span, prose_width: float = thresholds.PROSE_WIDTH) -> Block:
    """`region` is the width that the column is aligned in."""
    lines = _lines(items.phrases_of(found))
    parts: list[Block] = [item for item in found if not isinstance(item, Phrase)]
    if lines:
        align = alignment([line.box for line in lines], lines[0].size, region)
        extent = items.bounds(lines)
        runs = [[lines[0]]]
        for line in lines[1:]:
            if not _runs_on(runs[-1][-1], line, extent, prose_width):
                runs.append([])
            runs[-1].append(line)
        parts += [_paragraph(run, align) for run in runs]
    return stacked(
        sorted(
            parts,
            key=lambda part: (
                part.box.centre[1]
                if isinstance(part, Paragraph) and len(part.lines) == 1
                else part.box.top
            ),
        )
    )


def stacked(parts: list[Block]) -> Block:
    return parts[0] if len(parts) == 1 else Stack(union(part.box for part in parts), parts)


def _lines(found: list[Phrase]) -> list[Phrase]:
    lines: list[Phrase] = []
    for each in sorted(found, key=lambda each: each.baseline):
        if lines and phrases.are_level(lines[-1], each) and not _collide(lines[-1], each):
            lines[-1] = phrases.phrase(lines[-1].words + each.words)
        else:
            lines.append(each)
    return lines


def _collide(line: Phrase, other: Phrase) -> bool:
    """Small type close under large type is nearly level with it."""
    return any(overlap(word.box.across, other.box.across) > other.size for word in line.words)


def _paragraph(lines: list[Phrase], align: Align | None) -> Paragraph:
    words = items.words_of(lines)
    is_right_to_left = phrases.are_right_to_left(words)
    if not any(word.text for word in words):  # Pixels do not say, but prose is flush at its start.
        is_right_to_left = len(lines) > 1 and align == "right"
    natural: Align = "right" if is_right_to_left else "left"
    box = items.bounds(lines)._replace(top=items.body(lines[0])[0], bottom=items.body(lines[-1])[1])
    return Paragraph(box, [line.words for line in lines], align or natural, is_right_to_left)


def alignment(boxes: list[Box], em: float, region: Span) -> Align | None:
    """By the lines' own edges, or else by their place. None if they fill the region."""
    slack = thresholds.FLUSH * em
    edges: dict[Align, list[float]] = {
        "left": [box.left for box in boxes],
        "right": [box.right for box in boxes],
        "centre": [box.centre[0] for box in boxes],
    }
    counts = {
        align: sum(abs(edge - sorted(own)[len(own) // 2]) < slack for edge in own)
        for align, own in edges.items()
    }
    best = [align for align, count in counts.items() if count == max(counts.values())]
    if len(best) == 1:
        return best[0]
    whole = union(boxes)
    before, after = whole.left - region[0], region[1] - whole.right
    if max(before, after) < 2 * em:
        return None
    if abs(before - after) < 2 * em:
        return "centre"
    return "right" if after < max(2 * em, before / 2 * (len(boxes) == 1)) else "left"


def _runs_on(above: Phrase, below: Phrase, extent: Box, prose_width: float) -> bool:
    """A line runs on if the next word would not have fitted on it."""
    em = above.size
    if len(above.words + below.words) == 2 and all(
        map(phrases.is_ideograph, above.words + below.words)
    ):
        return below.baseline - above.baseline < 3 * em  # A label that is written downwards.
    is_close = below.baseline - above.baseline < 1.9 * em and 0.85 < below.size / em < 1.18
    if not is_close or above.box.width < prose_width * em:
        return False
    if {word.is_bold for word in above.words}.isdisjoint(word.is_bold for word in below.words):
        return False
    is_right_to_left = phrases.are_right_to_left(above.words)
    last, first = (
        (above.words[0], below.words[-1]) if is_right_to_left else (above.words[-1], below.words[0])
    )
    ends_sentence = last.text.endswith((".", ":", "!", "?", "。")) and not first.text.islower()
    if ends_sentence or _BULLET.fullmatch(first.text) or first.text.endswith(":"):
        return False
    needed = em if first.is_unspaced else first.box.width
    return extent.width - above.box.width < needed + 1.5 * em
