"""The measures of a print: which words tesseract reads, and which groups of them stay together."""

import hashlib
import io
import os
import re
import subprocess
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from PIL import Image, ImageOps

_TALLEST_ROWS = 12_000  # Tesseract refuses very tall pictures.
_UNSPACED = re.compile("([\u3040-\u30ff\u3400-\u9fff])")  # Each of these counts as a word.
_LEAST_HEIGHT_MM = 1.5
_ENLARGEMENT = 2


class Reading(NamedTuple):
    word: str
    confidence: float
    box: tuple[int, int, int, int]


def words_of(text: str) -> list[str]:
    """Words of two characters or more, without case, accents and the punctuation at their ends."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    words = (re.sub(r"^[\W_]+|[\W_]+$", "", word) for word in _UNSPACED.sub(r" \1 ", plain).split())
    return [word for word in words if len(word) > 1 or _UNSPACED.match(word)]


class Reader(NamedTuple):
    language: str = "eng"
    cache: Path | None = None  # A folder that remembers what each picture said.

    def page(self, image: Image.Image) -> list[list[Reading]]:
        """One list as a block of text reads, and one as scattered words do."""
        return [self._read(image, layout) for layout in ("6", "11")]

    def paper(self, dots: Image.Image) -> list[list[Reading]]:
        padded = ImageOps.expand(dots.convert("L"), 16, fill=255)
        size = (padded.width * _ENLARGEMENT, padded.height * _ENLARGEMENT)
        return self.page(padded.resize(size, Image.Resampling.BICUBIC))

    def _read(self, image: Image.Image, layout: str) -> list[Reading]:
        found = []
        for start, part in _parts(image):
            for line in self._table(part, layout).splitlines()[1:]:
                *_, left, top, width, height, confidence, text = line.split("\t")
                x, y = int(left), int(top) + start
                box = (x, y, x + int(width), y + int(height))
                found += [Reading(word, float(confidence), box) for word in words_of(text)]
        return found

    def _table(self, image: Image.Image, layout: str) -> str:
        data = io.BytesIO()
        image.save(data, "PNG", compress_level=1)
        name = f"{hashlib.sha256(data.getvalue()).hexdigest()}-{self.language}-{layout}"
        if self.cache and (self.cache / name).exists():
            return (self.cache / name).read_text()
        command = ["tesseract", "-", "-", "-l", self.language, "--psm", layout, "tsv"]
        environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
        table = subprocess.run(
            command, input=data.getvalue(), env=environment, capture_output=True, check=True
        ).stdout.decode()
        if self.cache:
            (self.cache / name).write_text(table)
        return table


def _parts(image: Image.Image) -> Iterator[tuple[int, Image.Image]]:
    """Each with its first row. They part at the lightest row near the limit."""
    top = 0
    while image.height - top > _TALLEST_ROWS:
        near = image.crop((0, top + _TALLEST_ROWS - 1000, image.width, top + _TALLEST_ROWS))
        levels = near.reduce((near.width, 1)).tobytes()
        bottom = top + _TALLEST_ROWS - 1000 + levels.index(max(levels))
        yield top, image.crop((0, top, image.width, bottom))
        top = bottom
    yield top, image.crop((0, top, image.width, image.height))


def counted(readings: list[list[Reading]], least_confidence: float = 0) -> Counter[str]:
    """Each word as often as the better of the readings has it."""
    found: Counter[str] = Counter()
    for each in readings:
        found |= Counter(word for word, confidence, _ in each if confidence >= least_confidence)
    return found


def broken_groups(readings: list[list[Reading]], groups: list[str], row_mm: float) -> list[str]:
    """A group is whole if most of its words are read, large enough, with no stranger among them."""
    boxes = {word: box for each in reversed(readings) for word, _, box in each}
    known = {word for group in groups for word in words_of(group)}

    def is_whole(words: list[str]) -> bool:
        own = [boxes[word] for word in words if word in boxes]
        if len(own) < 0.8 * len(words):
            return False
        lefts, tops, rights, bottoms = zip(*own, strict=True)
        height_mm = median(box[3] - box[1] for box in own) * row_mm / _ENLARGEMENT
        strangers = (boxes[word] for word in known.difference(words) if word in boxes)
        return height_mm >= _LEAST_HEIGHT_MM and not any(
            min(lefts) < (left + right) / 2 < max(rights)
            and min(tops) < (top + bottom) / 2 < max(bottoms)
            for left, top, right, bottom in strangers
        )

    return [group for group in groups if not is_whole(words_of(group))]
