"""Strokes, joined into words. Lengths are in millimetres."""

import itertools
from statistics import median
from typing import NamedTuple

from tillroll_filter.geometry import Box, Index, clusters, merged, overlap, union
from tillroll_filter.read.page import Source, Word

_CAPITAL = 0.72  # The height of capitals, digits and ascenders, in ems.
_SMALL = 0.5  # A dot, an accent or a dash is lower than this share of the usual letter.
_WORD_GAP = 0.25  # In ems.


class Lettering(NamedTuple):
    words: list[Word]
    strays: list[Box]  # Small strokes that belong to no word.


def words(strokes: list[Box], letter_mm: float, source: Source) -> Lettering:
    letters = [box for box in strokes if box.height >= _SMALL * letter_mm]
    lines = _joined(_lines(letters))
    bounds = [union(line) for line in lines]
    index = Index(box.grown(0.8 * box.height, 0.4 * box.height) for box in bounds)
    strays = []
    for box in strokes:
        if box.height < _SMALL * letter_mm:
            near = index.touching(box)
            if near:
                nearest = max(
                    near,
                    key=lambda each: (
                        min(0, overlap(bounds[each].down, box.down))
                        + 0.3 * min(0, overlap(bounds[each].across, box.across))
                    ),
                )
                lines[nearest].append(box)
            else:
                strays.append(box)
    return Lettering([word for line in lines for word in _words(line, source)], strays)


def _lines(letters: list[Box]) -> list[list[Box]]:
    """Letters whose middles are level and near. They stop at a wide gap."""
    cores = [box.grown(0.45 * box.height, -0.3 * box.height) for box in letters]
    return [[letters[each] for each in group] for group in clusters(cores, 0, 0)]


def _joined(lines: list[list[Box]]) -> list[list[Box]]:
    """The parts of a Chinese character, and marks over letters, may be lines of their own."""
    lines = sorted(lines, key=len, reverse=True)
    index, kept = Index(), list[tuple[Box, list[Box]]]()
    for line in lines:
        box = union(line)
        for other in index.touching(box):
            host, members = kept[other]
            is_within = overlap(host.down, box.down) > 0.6 * box.height
            is_mark = box.height < 0.45 * host.height and len(line) < 3
            if is_within or is_mark:
                members += line
                break
        else:
            index.add(box.grown(0.5 * box.height, 0.15 * box.height))
            kept.append((box, line))
    return [members for _, members in kept]


def _words(line: list[Box], source: Source) -> list[Word]:
    tallest = max(box.height for box in line)
    full = [box for box in line if box.height > 0.5 * tallest]
    baseline = median(box.bottom for box in full)
    rises = sorted(baseline - box.top for box in full)
    size = max(rises[len(rises) * 9 // 10], 0.5 * tallest) / _CAPITAL
    columns = merged(box.across for box in line)
    gaps = sorted(after[0] - before[1] for before, after in itertools.pairwise(columns))
    usual = gaps[len(gaps) // 3] if len(gaps) > 3 else 0
    found = []
    for left, right in merged(columns, max(_WORD_GAP * size, min(2 * usual, 0.45 * size))):
        own = [box for box in line if left <= box.left <= right]
        box = union(own)
        inner = [each for each in columns if left <= each[0] <= right]
        breaks = tuple(
            (before[1] + after[0]) / 2 - left
            for before, after in itertools.pairwise(inner)
            if after[0] - before[1] >= usual
        )
        found.append(Word(box, baseline, size, "", source, breaks, _are_digits(own, size)))
    return found


def _are_digits(strokes: list[Box], size: float) -> bool:
    """Digits are all as tall as each other, and narrower than capitals."""
    full = [box for box in strokes if box.height > 0.35 * size]
    if not full:
        return False
    height = median(box.height for box in full)
    alike = [box for box in full if abs(box.height - height) < 0.12 * height]
    is_tall = height > 0.62 * size
    return (
        is_tall and len(alike) >= 0.8 * len(full) and median(b.width for b in alike) < 0.75 * height
    )
