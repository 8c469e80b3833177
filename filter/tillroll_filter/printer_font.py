"""What the printer's own font can show."""

import unicodedata
from typing import NamedTuple

from tillroll_protocol.profile import MM_PER_INCH, Font, Profile

# Few code pages have these, and they read the same.
_PLAIN = str.maketrans("‘’‚“”„‐‑–—−•●·×\xa0", "'''\"\"\"-----***x ")
_CHINESE_PUNCTUATION = "，：；！？（）"


class Cells(NamedTuple):
    """The font's grid on the paper. Each character takes a column, and a Chinese one two."""

    font: Font
    columns: int
    column_mm: float
    line_mm: float

    def spelling(self, text: str) -> str:
        """The same text in the characters that the font is likeliest to have."""
        if text.isascii():
            return text
        plain = "".join(
            each
            if self.font.chinese and each in _CHINESE_PUNCTUATION
            else _without_typography(each)
            for each in unicodedata.normalize("NFC", text)
        )
        # Chinese fonts have only the wide yuan sign.
        return plain.replace("¥", "￥") if self.font.chinese else plain

    def shows(self, text: str) -> bool:
        """On its columns, in one character set."""
        codec = character_set(text, self.font)
        if codec == self.font.chinese:
            return all(each.isascii() or is_wide(each) for each in text)
        return codec is not None


def cells(profile: Profile, width_dots: int) -> Cells:
    font, head = profile.font, profile.head
    columns = max(1, min(font.columns, width_dots // font.cell[0]))
    column_mm = font.cell[0] * MM_PER_INCH / head.dpi_across
    return Cells(font, columns, column_mm, line_rows(profile) * head.row_mm)


def line_rows(profile: Profile) -> int:
    """From one line to the next, after a reset."""
    rows = round(profile.font.spacing_mm / profile.head.row_mm)
    return rows + profile.font.cell[1] * (profile.paper.spacing == "gap")


def is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF"


def _without_typography(character: str) -> str:
    """A ligature becomes its letters, and a wide digit a plain one. A superscript stays one."""
    is_variant = unicodedata.decomposition(character).startswith(("<compat>", "<wide>"))
    plain = unicodedata.normalize("NFKC", character)
    return plain if is_variant and plain.isascii() else character.translate(_PLAIN)


def character_set(text: str, font: Font, current: str | None = None) -> str | None:
    """The Python codec of the printer's that shows the text as it should look, if it has one."""
    if not text.isprintable():
        return None
    if text.isascii():
        return current or "ascii"
    if any(map(is_wide, text)):
        # The fonts lack GB18030's four-byte characters.
        sizes = {len(each.encode(font.chinese or "ascii", "ignore")) for each in text}
        return font.chinese if sizes <= {1, 2} else None
    # The printer neither turns a script round nor puts a mark over a letter.
    if any(unicodedata.bidirectional(each) in ("R", "AL", "NSM") for each in text):
        return None
    pages = sorted(font.code_pages, key=lambda codec: codec != current)
    return next((codec for codec in pages if len(text.encode(codec, "ignore")) == len(text)), None)


def codec_for(text: str, font: Font, current: str | None = None) -> str | None:
    """The same for one line. In Chinese mode a byte takes a column, which may make it too long."""
    codec = character_set(text, font, current)
    is_chinese = codec == font.chinese and not text.isascii()
    return None if is_chinese and len(text.encode(font.chinese)) > font.columns else codec
