"""Text in an encoding that the printer cannot read: put in one of its code pages, or drawn."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from tillroll_filter.printer_font import codec_for
from tillroll_filter.printout import Task
from tillroll_filter.raw.modes import Modes, line_ends
from tillroll_protocol import commands, lettering
from tillroll_protocol.parser import TEXT, Command, split
from tillroll_protocol.profile import Profile
from tillroll_protocol.syntax import word

if TYPE_CHECKING:
    from tillroll_filter.raw.drawing import Style

_CHOOSE_A_PAGE = ("ESC t", "FS &", "FS .")
_CHOOSE_AN_ENCODING = ("FS ( C", "FS C", "ESC 9")  # Some printers can be told to read UTF-8.
_MOVES = ("HT", "ESC $", "ESC \\")
_WHOLE_FOR_EACH_BROKEN = 8  # Programs that cut names by bytes leave half a character now and then.


def encoding_of(job: Iterable[Command], profile: Profile, named: str) -> str | None:
    """The encoding of the job's text, or None if that may be right for the printer as it is.

    `named` is the job's TextEncoding, which counts only if the job chooses no page of its own.
    """
    modes, names, runs = Modes(profile), set(), []
    for command in job:
        if modes.prints_lines:
            names.add(command.name)
            if command.name == TEXT and not command.data.isascii():
                runs.append(command.data)
        modes.follow(command)
    if not runs or names.intersection(_CHOOSE_AN_ENCODING):
        return None
    data = b"\n".join(runs)
    is_chinese_mode = "FS &" in names or (profile.font.starts_chinese and "FS ." not in names)
    if _is_utf8(data) and not _may_be_chinese(data, profile, is_chinese_mode):
        return "utf-8"
    return None if named == "Auto" or names.intersection(_CHOOSE_A_PAGE) else named


def _is_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return broken * _WHOLE_FOR_EACH_BROKEN <= whole


def _may_be_chinese(data: bytes, profile: Profile, is_chinese_mode: bool) -> bool:
    """One character of GB2312 in six is valid UTF-8 too: "谢谢" would be read as "лл"."""
    if not re.fullmatch(rb"(?:[\0-\x7f]|[\xc2-\xd7][\xa1-\xbf])*+", data):
        return False
    # Where the font is a guess, the printer may have been sold in China. Western accents are
    # likelier than the few characters that share their bytes.
    is_western = not re.search(rb"[\xc4-\xd7]", data)
    return is_chinese_mode or ("font" in profile.assumed and not is_western)


class Mender:
    """It holds each line until its end, since the whole line is either typed or drawn."""

    def __init__(self, task: Task, encoding: str, mended: Callable[[str], None]) -> None:
        self._profile, self._warn = task.profile, task.warn
        self._encoding, self._mended = encoding, mended
        self._modes = Modes(task.profile)
        self._held: list[Command] = []
        self._has_changed_page = False

    def mend(self, job: Iterable[Command]) -> Iterator[Command]:
        ends = line_ends(self._profile)
        watcher = Modes(self._profile)  # It runs ahead of the line that is held.
        for command in job:
            watcher.follow(command)
            if command.name == "ESC @" or not watcher.prints_lines:
                yield from self._unchanged([*self._take(), command])
            elif command.name in ends:
                yield from self._line(self._take(), command)
            elif self._held or command.name in (TEXT, *_MOVES):
                self._held.append(command)
            else:
                yield from self._unchanged([command])
        yield from self._unchanged(self._take())
        if self._has_changed_page and watcher.prints_lines:
            # The next job may count on the power-on character set, which only a reset brings back.
            yield Command("ESC @", commands.RESET)

    def _take(self) -> list[Command]:
        held, self._held = self._held, []
        return held

    def _unchanged(self, line: Iterable[Command]) -> Iterator[Command]:
        for command in line:
            self._modes.follow(command)
            yield command

    def _decoded(self, data: bytes) -> str:
        text = data.decode(self._encoding, "replace").replace("\ufffd", "?").replace("\xa0", " ")
        text = re.sub("[\0-\x1f\x7f-\x9f\ufeff\ud800-\udfff]", "", text)
        return unicodedata.normalize("NFC", text)

    def _line(self, line: list[Command], end: Command) -> Iterator[Command]:
        runs = [data for name, data in line if name == TEXT]
        if all(run.isascii() for run in runs):
            yield from self._unchanged([*line, end])
        elif codec := codec_for("".join(map(self._decoded, runs)), self._profile.font):
            self._mended(f"{self._encoding.upper()} text was put in the printer's code pages")
            yield from self._unchanged([*self._typed(line, codec), end])
        else:
            self._mended(f"{self._encoding.upper()} text that no code page has was drawn")
            yield from self._drawn(line, end)

    def _typed(self, line: list[Command], codec: str) -> Iterator[Command]:
        yield from split(self._page(codec), self._profile)
        for name, data in line:
            if name == TEXT:
                if typed := self._decoded(data).encode(codec, "replace"):
                    yield Command(TEXT, typed)
            elif name not in _CHOOSE_A_PAGE:
                yield Command(name, data)

    def _page(self, codec: str) -> bytes:
        if codec == "ascii":
            return b""
        self._has_changed_page = True
        font = self._profile.font
        if codec == font.chinese:
            return lettering.CHINESE_ON
        page = lettering.code_page(font.code_pages[codec])
        # Page 27's number is ESC, which a line that starts with = would make live.
        page += b"\0" * page.endswith(b"\x1b")
        return lettering.CHINESE_OFF * self._profile.has("FS .") + page

    def _drawn(self, line: list[Command], end: Command) -> Iterator[Command]:
        """In the style of its first visible text. The line's other commands still take effect."""
        from tillroll_filter.raw import drawing

        text, style = "", self._style()
        for command in line:
            if not text.strip():
                style = self._style()
            if command.name == TEXT:
                text += self._decoded(command.data)
            elif command.name in _MOVES:
                text += " " * self._columns_moved(command, text, style)
            else:
                yield from self._unchanged([command])
        drawn = drawing.text_line(text, style, self._modes, self._profile, self._warn)
        yield from split(drawn, self._profile)
        # The drawing has moved the paper by a line. Some printers lose an LF after an image.
        if end.name == "ESC d" and end.data[2] > 1:
            yield Command(end.name, end.data[:2] + bytes([end.data[2] - 1]))
        elif end.name not in ("LF", "ESC d", "ESC J"):
            yield end

    def _style(self) -> "Style":
        from tillroll_filter.raw.drawing import Style

        modes, font = self._modes, self._profile.font
        cell = font.cell_b if modes.is_font_b else font.cell_a
        return Style(cell[0], modes.wide, modes.tall, modes.is_bold)

    def _columns_moved(self, move: Command, text: str, style: "Style") -> int:
        from tillroll_filter.text.wrapping import columns_of

        column, column_dots = columns_of(text[-1000:]), style.cell_dots * style.wide
        if move.name == "HT":
            return next((stop - column for stop in self._modes.tab_columns if stop > column), 1)
        dots = word(move.data, 2) + (0 if move.name == "ESC $" else column * column_dots)
        return max(1, dots // column_dots - column) if dots < self._modes.width_dots else 1
