"""Lines in the printer's own font."""

import unicodedata
from typing import NamedTuple

from tillroll_filter.printer_font import codec_for, is_wide
from tillroll_filter.printout import Emphasis, Line
from tillroll_protocol import commands, lettering
from tillroll_protocol.profile import Profile

_PLAIN = Emphasis()


class Typed(NamedTuple):
    commands: bytes
    rows: int  # How far the paper moves.


class Text:
    """Keeps track of the printer's character set, from a reset on."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._codec: str | None = None

    def line(self, line: Line) -> Typed | None:
        """None if no one character set of the printer's shows it as it should look."""
        profile, font, text = self._profile, self._profile.font, line.text
        if not line.emphases:
            text = unicodedata.normalize("NFC", text).replace("\xa0", " ").rstrip(" ")
        # In Chinese mode an impact head takes two passes for a line.
        leaves_chinese = self._codec == font.chinese and profile.head.kind == "impact"
        codec = codec_for(text, font, None if leaves_chinese else self._codec)
        if codec is None and not line.emphases:
            # Chinese fonts have only the wide yuan sign. It takes a space's place.
            text = text.replace(" ¥", "￥").replace("¥", "￥")
            codec = codec_for(text, font, self._codec)
        if codec is None:
            return None
        is_chinese = codec == font.chinese and not text.isascii()
        emphases = line.emphases or (_PLAIN,) * len(text)
        rows, end = self._end(is_chinese, any(each.is_tall for each in emphases))
        data = self._runs(text, emphases, codec, is_chinese) + end
        if line.is_upside_down:
            data = lettering.UPSIDE_DOWN + data + lettering.UPRIGHT
        return Typed(self._select(codec) + data, rows)

    def leave(self) -> bytes:
        """A raw job may count on the power-on character set, which only a reset brings back."""
        font = self._profile.font
        # No manual says that a reset ends Chinese mode.
        ends_chinese = self._codec == font.chinese and not font.starts_chinese
        return lettering.CHINESE_OFF * ends_chinese + commands.RESET if self._codec else b""

    def _end(self, is_chinese: bool, is_tall: bool) -> tuple[int, bytes]:
        """How far the paper moves, and what moves it."""
        profile, font = self._profile, self._profile.font
        height = font.cell[1] * (1 + is_tall)
        if is_chinese:
            is_doubled = is_tall and lettering.has_tall_chinese(profile)
            height = max(height, font.cell_chinese[1] * (1 + is_doubled))
        rows = round(font.spacing_mm / profile.head.row_mm)
        if profile.paper.spacing == "gap":
            return rows + height, commands.LF
        if height <= rows:
            return rows, commands.LF
        if not profile.paper.exact_feed:
            return rows * -(
                -height // rows
            ) if profile.head.kind == "impact" else height, commands.LF
        # Say how far, so that the count of steps to the next form stays right.
        step = commands.step_rows(profile)
        rows = height + (-height % step if step > 1 else rows - font.cell[1])
        return rows, commands.feed(commands.feed_units(profile, rows))

    def _runs(
        self, text: str, emphases: tuple[Emphasis, ...], codec: str, is_chinese: bool
    ) -> bytes:
        """It ends as it starts, with no emphasis on."""
        if not is_chinese and set(emphases) <= {_PLAIN}:
            return text.encode(codec)
        shortfall = lettering.chinese_shortfall(self._profile)
        data, last, owed = b"", _PLAIN, 0
        for character, emphasis in zip(text, emphases, strict=True):
            # What Chinese characters lack of two columns each is made up at the next space.
            if character == " " and owed and not last.is_wide:
                data, owed = data + lettering.blank(self._profile, owed), 0
            data += self._change(last, emphasis, is_chinese) + character.encode(codec)
            owed += shortfall * (1 + emphasis.is_wide) * is_wide(character)
            last = emphasis
        return data + self._change(last, _PLAIN, is_chinese)

    def _change(self, last: Emphasis, wanted: Emphasis, is_chinese: bool) -> bytes:
        profile = self._profile
        if last == wanted:
            return b""
        bold, underlined, reverse, tall, wide = wanted
        can_reverse = profile.has("GS B")
        data = lettering.modes(
            profile, bold or (reverse and not can_reverse), underlined, tall, wide
        )
        if is_chinese:
            data += lettering.chinese_modes(profile, underlined, tall, wide)
        if can_reverse and reverse != last.is_reversed:
            data += lettering.reverse(reverse)
        return data

    def _select(self, codec: str) -> bytes:
        profile, font = self._profile, self._profile.font
        last, self._codec = self._codec, codec
        if codec == last:
            return b""
        selection = lettering.select_font(profile) if last is None else b""
        if codec == font.chinese:
            return selection + lettering.CHINESE_ON
        if last in (None, font.chinese) and profile.has("FS ."):
            selection += lettering.CHINESE_OFF
        if codec in font.code_pages:
            # Page 27's number is ESC, which a line that starts with = would make live.
            selection += lettering.code_page(font.code_pages[codec]) + commands.DEFAULT_SPACING
        return selection
