"""Draw lines of text as rows of dots.

A line is one big integer, a row after a row, and so is each glyph at the line's left edge. Setting
a character is then a shift and an OR, which is many times quicker than pasting pictures.
"""

import functools
import math
import unicodedata
from collections.abc import Callable

from PIL import Image, features

from tillroll_filter.text import boxes, fonts, glyphs, runs
from tillroll_filter.text.fonts import Face
from tillroll_filter.text.grid import Grid

_MOST_IN_A_CELL = 6  # A letter and its marks. More would only make a blot, and take long.


class Typesetter:
    def __init__(self, grid: Grid, warn: Callable[[str], None], language: str = "en") -> None:
        """`language` picks among the regional forms of Chinese characters."""
        self.grid = grid
        self._warn = warn
        self._language = language
        self._rows = math.ceil(grid.line_rows)
        self._has_warned_of: set[str] = set()

    def dots(self, line: str) -> bytes:
        """One wrapped line, in the form of a Strip's dots."""
        grid, ink = self.grid, 0
        if line.isascii():
            main = fonts.main_face()
            for column, character in enumerate(line):
                if character != " ":
                    ink |= self._placed(character, main, column, 1, 0.5)
        else:
            for run in runs.runs(line, grid.columns):
                ink |= self._run(run)
        return ink.to_bytes(self._rows * grid.head.row_bytes, "big")

    def image(self, lines: list[str]) -> Image.Image:
        """Lines one under another, black on white."""
        head = self.grid.head
        image = Image.new("1", (head.width_dots, round(len(lines) * self.grid.line_rows)), 255)
        for number, line in enumerate(lines):
            size = (head.width_dots, self._rows)
            drawn = Image.frombytes("1", size, self.dots(line), "raw", "1;I")
            image.paste(drawn, (0, round(number * self.grid.line_rows)))
        return image

    def _run(self, run: runs.Run) -> int:
        run = run._replace(text=run.text[: run.columns * _MOST_IN_A_CELL])
        visible = "".join(c for c in run.text if unicodedata.category(c) != "Cf")
        if not visible.strip():
            return 0
        face = self._face(visible, run.is_shaped)
        if not run.is_shaped:
            return self._placed(visible, face, run.column, run.columns, 0.5)
        text = run.text
        if not features.check_feature("raqm"):
            self._warn_once(
                "shaping",
                f"{runs.script_of(text).title()} text may be hard to read, as its letters cannot "
                "be shaped. Install FriBiDi (libfribidi0).",
            )
            text = visible[::-1] if run.is_right_to_left else visible
        return self._placed(text, face, run.column, run.columns, run.is_right_to_left)

    def _face(self, text: str, is_shaped: bool) -> Face:
        is_in_main = boxes.is_box(text) or all(map(fonts.in_main_face, text))
        if is_in_main and not is_shaped:
            return fonts.main_face()
        face = fonts.fallback(text, self._language) or fonts.fallback(text[0], self._language)
        if face is None and not is_in_main:
            missing = next(c for c in text if not fonts.in_main_face(c))
            self._warn_once(
                "font",
                f"No installed font has U+{ord(missing):04X} {unicodedata.name(missing, '')}, "
                "so a box prints in its place. Install one: fonts-noto-core has most scripts, "
                "fonts-noto-cjk Chinese, Japanese and Korean, and fonts-symbola emoji.",
            )
        return face or fonts.main_face()

    def _placed(self, text: str, face: Face, column: int, columns: int, align: float) -> int:
        ink, width_dots = _glyph(text, face, columns, self.grid, align)
        return ink >> min(int(column * self.grid.cell_dots), self.grid.head.width_dots - width_dots)

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._has_warned_of:
            self._has_warned_of.add(topic)
            self._warn(message)


@functools.lru_cache(maxsize=4096)
def _glyph(text: str, face: Face, columns: int, grid: Grid, align: float) -> tuple[int, int]:
    """Its dots at the left edge of a line, and its width."""
    cells = glyphs.draw(text, face, columns, grid, align)
    line = cells.crop((0, 0, grid.head.width_dots, cells.height))
    return int.from_bytes(line.tobytes(), "big"), min(cells.width, line.width)


def language_of(text: str) -> str:
    """Japanese and Korean show by their own letters. Other Han text is taken as Chinese."""
    if text.isascii():
        return "en"
    letters = set(text[:100_000])
    if any("\u3040" <= letter <= "\u30ff" for letter in letters):
        return "ja"
    if any("\uac00" <= letter <= "\ud7a3" for letter in letters):
        return "ko"
    return "zh-cn" if any("\u3400" <= letter <= "\u9fff" for letter in letters) else "en"
