"""Stand-ins for a printer's own letters: the system's monospaced fonts, fitted to its cells."""

import subprocess
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

_SIZE = 96  # Drawn large, then shrunk to the cell.
_INK_LEVEL = 100  # Below half, so that thin strokes survive in small cells.
_MAX_LOOKUPS = 64


class _Face(NamedTuple):
    font: ImageFont.FreeTypeFont
    ranges: list[tuple[int, int]]  # The code points that it has.


class _Faces:
    """Asks fontconfig only for a character that no face found so far has."""

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern
        self._found: list[_Face] = []
        self._lookups = 0

    def having(self, character: str) -> ImageFont.FreeTypeFont | None:
        code = ord(character)
        if not self._known(code) and self._lookups < _MAX_LOOKUPS:
            self._lookups += 1
            self._look_up(code)
        return self._known(code)

    def _known(self, code: int) -> ImageFont.FreeTypeFont | None:
        for face in self._found:
            if any(first <= code <= last for first, last in face.ranges):
                return face.font
        return None

    def _look_up(self, code: int) -> None:
        pattern = f"{self._pattern}:charset={code:x}"
        command = ["fc-match", "-f", "%{file}\n%{index}\n%{charset}", pattern]
        try:
            answer = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            path, index, charset = answer.split("\n")
            font = ImageFont.truetype(path, _SIZE, int(index), layout_engine=ImageFont.Layout.BASIC)
        except (OSError, ValueError, subprocess.CalledProcessError):
            return
        spans = (span.split("-") for span in charset.split())
        self._found.append(_Face(font, [(int(s[0], 16), int(s[-1], 16)) for s in spans]))


_FACES = {
    bold: _Faces(f"DejaVu Sans Mono,Noto Sans Mono CJK SC,monospace{':bold' if bold else ''}")
    for bold in (False, True)
}


@lru_cache(maxsize=4096)
def draw(character: str, width: int, height: int, bold: bool) -> Image.Image:
    """One cell in mode "1", set where there is ink. A box stands for what no font has."""
    font = _FACES[bold].having(character)
    if font is None and character.isascii():
        font = ImageFont.load_default(_SIZE)  # type: ignore[assignment]
    if font is None:
        box = Image.new("1", (width, height))
        ImageDraw.Draw(box).rectangle((1, 1, width - 2, height - 2), outline=1)
        return box
    if unicodedata.east_asian_width(character) in "WF":
        above, below = 0.9, 0.14  # An ideograph fills its em square.
    else:  # A small cell cannot spare the rows for accents over capitals.
        above, below = (0.93, 0.24) if height >= 16 else (0.8, 0.2)
    left, _, right, _ = font.getbbox(character)  # An accent on its own lies left of its origin.
    large = Image.new("L", (max(round(right - left), _SIZE // 2), round((above + below) * _SIZE)))
    origin = ((large.width - left - right) / 2, above * _SIZE)
    ImageDraw.Draw(large).text(origin, character, 255, font, anchor="ls")
    cell = large.resize((width, height), Image.Resampling.BOX)
    return cell.point([255 * (level >= _INK_LEVEL) for level in range(256)], "1")
