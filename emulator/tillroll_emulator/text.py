"""Text in the printer's own fonts: code pages, Chinese mode, styles, tabs and wrapping."""

import codecs
from itertools import groupby
from typing import Any

from tillroll_emulator import charsets
from tillroll_emulator.complaints import Complaints
from tillroll_emulator.line import Handlers, Line, digit
from tillroll_emulator.marks import Style, Text
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.parser import TEXT
from tillroll_protocol.profile import Profile

_TAB_COLUMNS = 8


class Typesetter:
    def __init__(self, profile: Profile, line: Line, complaints: Complaints) -> None:
        self._profile = profile
        self._line = line
        self._complaints = complaints
        font = profile.font
        self._pages = charsets.EPSON_PAGES | {n: codec for codec, n in font.code_pages.items()}
        try:
            self._decoder = codecs.getincrementaldecoder(font.chinese or "gb18030")("replace")
        except LookupError as error:
            raise TillrollError(f"The profile {profile.id} is not valid: {error}.") from None
        self.reset()

    def handlers(self) -> Handlers:
        return {
            TEXT: self._write,
            "HT": self._tab,
            "ESC D": self._set_tabs,
            "ESC t": self._set_page,
            "ESC R": self._set_country,
            "FS &": lambda _: self._set_chinese(True),
            "FS .": lambda _: self._set_chinese(False),
            "ESC !": self._set_modes,
            "FS !": self._set_chinese_modes,
            "GS !": lambda p: self._both(wide=(p[0] >> 4 & 7) + 1, tall=(p[0] & 7) + 1),
            "ESC E": lambda p: self._both(bold=bool(p[0] & 1)),
            "ESC G": lambda p: self._both(bold=bool(p[0] & 1)),
            "GS B": lambda p: self._both(inverse=bool(p[0] & 1)),
            "ESC V": lambda p: self._both(turned=digit(p[0]) in (1, 2)),
            "ESC M": lambda p: self._latin(cell=self.cell(digit(p[0]))),
            "ESC -": lambda p: self._latin(underline=digit(p[0]) % 3),
            "ESC SP": lambda p: self._latin(spacing=round(p[0] * self._line.unit_across)),
            "FS -": lambda p: self._chinese(underline=digit(p[0]) % 3),
            "FS S": lambda p: self._chinese(spacing=p[0] + p[1]),
            "FS W": lambda p: self._chinese(wide=1 + (p[0] & 1), tall=1 + (p[0] & 1)),
        }

    def reset(self) -> None:
        font = self._profile.font
        self._style = Style(self.cell("AB".index(font.default)))
        self._chinese_style = Style((font.cell_chinese[0], font.cell_chinese[1]))
        self._is_chinese = font.starts_chinese
        self._decoder.reset()
        self._page = self._pages[0]
        self._country = 0
        self._tabs = [n * _TAB_COLUMNS * self._style.pitch for n in range(1, 33)]

    def cell(self, font_number: int) -> tuple[int, int]:
        cell = self._profile.font.cell_b if font_number else self._profile.font.cell_a
        return cell[0], cell[1]

    def _write(self, data: bytes) -> None:
        characters = charsets.characters(self._page, self._country)
        if not self._is_chinese:
            self._wrap(data.decode("latin-1").translate(characters), self._style)
            return
        for is_ascii, run in groupby(self._decoder.decode(data), str.isascii):
            if is_ascii:
                self._wrap("".join(run).translate(characters), self._style)
            else:
                self._wrap("".join(run), self._chinese_style)

    def _wrap(self, text: str, style: Style) -> None:
        line, at = self._line, 0
        while at < len(text):
            if line.x and line.x + style.pitch > line.width:
                line.new_line()
            count = max((line.width - line.x) // style.pitch, 1)
            line.add(Text(text[at : at + count], style))
            at += count

    def _tab(self, _: bytes) -> None:
        stop = next((x for x in self._tabs if x > self._line.x), None)
        if stop is not None:
            self._line.move_to(min(stop, self._line.width))

    def _set_tabs(self, columns: bytes) -> None:
        self._tabs = [column * self._style.pitch for column in columns]

    def _set_page(self, parameters: bytes) -> None:
        if parameters[0] not in self._pages:
            self._complaints.add("not drawn", f"code page {parameters[0]}")
        self._page = self._pages.get(parameters[0], "ascii")

    def _set_country(self, parameters: bytes) -> None:
        self._country = parameters[0]

    def _set_chinese(self, is_on: bool) -> None:
        if self._profile.status.dialect == "tp" and not self._line.is_empty:
            self._line.new_line()  # There, the mode changes only from one line to the next.
        self._is_chinese = is_on
        self._decoder.reset()

    def _set_modes(self, parameters: bytes) -> None:
        bits = parameters[0]
        self._latin(
            cell=self.cell(bits & 1),
            tall=1 + (bits >> 4 & 1),
            wide=1 + (bits >> 5 & 1),
            underline=bits >> 7,
        )
        self._both(bold=bool(bits & 8))

    def _set_chinese_modes(self, parameters: bytes) -> None:
        bits = parameters[0]
        if self._profile.status.dialect == "tp":
            self._chinese(wide=1 + (bits >> 5 & 1))
        else:
            self._chinese(wide=1 + (bits >> 2 & 1), tall=1 + (bits >> 3 & 1), underline=bits >> 7)

    def _latin(self, **changes: Any) -> None:
        self._style = self._style._replace(**changes)

    def _chinese(self, **changes: Any) -> None:
        self._chinese_style = self._chinese_style._replace(**changes)

    def _both(self, **changes: Any) -> None:
        self._latin(**changes)
        self._chinese(**changes)
