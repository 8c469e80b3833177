"""Lines in the printer's own font."""

import unicodedata
from typing import NamedTuple

from tillroll_protocol import commands
from tillroll_protocol.profile import Font, Profile


class Typed(NamedTuple):
    commands: bytes
    rows: int  # How far the paper moves.


class Text:
    """Keeps track of the printer's character set, from a reset on."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._codec: str | None = None

    def line(self, text: str) -> Typed | None:
        """None if no one character set of the printer's shows it as it should look."""
        profile, font = self._profile, self._profile.font
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").rstrip(" ")
        codec = codec_for(text, font, self._codec)
        if codec is None:  # Chinese fonts have only the wide yuan sign. It takes a space's place.
            text = text.replace(" ¥", "￥").replace("¥", "￥")
            codec = codec_for(text, font, self._codec)
        if codec is None:
            return None
        chinese = codec == font.chinese and not text.isascii()
        cell = font.cell_chinese if chinese else font.cell
        rows = round(font.spacing_mm / profile.head.row_mm)
        end = commands.LF
        if profile.paper.spacing == "gap":
            rows += cell[1]
        elif cell[1] > rows and profile.paper.exact_feed:
            # Say how far, so that the count of steps to the next form stays right.
            rows = cell[1] + -cell[1] % commands.step_rows(profile)
            end = commands.feed(commands.feed_units(profile, rows))
        return Typed(self._select(codec) + text.encode(codec) + end, rows)

    def leave(self) -> bytes:
        """A raw job may count on the power-on character set, which only a reset brings back."""
        return commands.RESET if self._codec else b""

    def _select(self, codec: str) -> bytes:
        profile, font = self._profile, self._profile.font
        last, self._codec = self._codec, codec
        if codec == last:
            return b""
        selection = commands.select_font(profile) if last is None else b""
        if codec == font.chinese:
            return selection + commands.CHINESE_ON
        if last in (None, font.chinese) and profile.has("FS ."):
            selection += commands.CHINESE_OFF
        if codec in font.code_pages:
            # Page 27's number is ESC, which a line that starts with = would make live.
            selection += commands.code_page(font.code_pages[codec]) + commands.DEFAULT_SPACING
        return selection


def codec_for(text: str, font: Font, current: str | None = None) -> str | None:
    """The printer's character set that shows the line as it should look, if it has one."""
    if not text.isprintable():
        return None
    if text.isascii():
        return current or "ascii"
    if any(unicodedata.east_asian_width(character) in "WF" for character in text):
        return font.chinese if font.chinese and _fits_chinese(text, font) else None
    # The printer neither turns a script round nor puts a mark over a letter.
    if any(unicodedata.bidirectional(c) in ("R", "AL", "NSM") for c in text):
        return None
    pages = sorted(font.code_pages, key=lambda codec: codec != current)
    return next((codec for codec in pages if _encodes(text, codec)), None)


def _fits_chinese(text: str, font: Font) -> bool:
    """A byte takes a column. The fonts lack GB18030's four-byte characters."""
    sizes = [len(character.encode(font.chinese, "ignore")) for character in text]
    return set(sizes) <= {1, 2} and sum(sizes) <= font.columns


def _encodes(text: str, codec: str) -> bool:
    return len(text.encode(codec, "ignore")) == len(text)
