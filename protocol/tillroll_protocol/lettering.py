"""The commands that choose the printer's own font, its character set and its emphasis."""

from tillroll_protocol import commands
from tillroll_protocol.profile import Profile

CHINESE_ON = b"\x1c&"
CHINESE_OFF = b"\x1c."
UPSIDE_DOWN = b"\x1b{\x01"
UPRIGHT = b"\x1b{\x00"

_CHINESE_DOUBLE = 0x0C  # FS !'s bits for wide and tall, as Epson has them.
_TP_CHINESE_WIDE = 0x20


def select_font(profile: Profile) -> bytes:
    data = modes(profile, False, False, False, False)
    if profile.has("ESC R"):  # Chinese models start with a set that prints $ as ¥.
        data += b"\x1bR\x00"
    if profile.font.chinese and profile.has("FS S") and 0 < _spare_dots(profile) < 16:
        data += b"\x1cS\x00" + bytes([_spare_dots(profile)])
    return data


def code_page(number: int) -> bytes:
    return b"\x1bt" + bytes([number])


def modes(profile: Profile, bold: bool, underlined: bool, tall: bool, wide: bool) -> bytes:
    """ESC !, whose bit for bold means nothing to a model that lacks ESC E."""
    if not profile.has("ESC !"):
        return b""
    bold &= profile.has("ESC E")
    bits = (profile.font.used == "B") | bold << 3 | tall << 4 | wide << 5 | underlined << 7
    # 10 starts a real-time command if 04, 05 or 14 follows, which no character or ESC is.
    return b"\x1b!" + bytes([bits])


def chinese_modes(profile: Profile, underlined: bool, tall: bool, wide: bool) -> bytes:
    """ESC ! leaves Chinese characters as they are."""
    if profile.has("FS !", _CHINESE_DOUBLE):
        return b"\x1c!" + bytes([wide << 2 | tall << 3 | underlined << 7])
    if profile.has("FS !", _TP_CHINESE_WIDE):
        return b"\x1c!" + bytes([_TP_CHINESE_WIDE * wide])
    return b"\x1d!" + bytes([wide << 4 | tall]) if profile.has("GS !") else b""


def has_tall_chinese(profile: Profile) -> bool:
    return profile.has("FS !", _CHINESE_DOUBLE) or profile.has("GS !")


def reverse(is_on: bool) -> bytes:
    return b"\x1dB" + bytes([is_on])


def _spare_dots(profile: Profile) -> int:
    return 2 * profile.font.cell[0] - profile.font.cell_chinese[0]


def chinese_shortfall(profile: Profile) -> int:
    """How many dots narrower than two columns a Chinese character is, after `select_font`."""
    return (
        0 if profile.has("FS S") or profile.head.kind != "impact" else max(0, _spare_dots(profile))
    )


def blank(profile: Profile, dots: int) -> bytes:
    """So many half dots within a line of an impact printer: spaces, and an empty image."""
    spaces, rest = divmod(dots, profile.font.cell[0])
    return b" " * spaces + (commands.columns(1, bytes(rest)) if rest else b"")
