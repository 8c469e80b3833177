"""Page sizes: those that a PPD lists, and every way in which a job may name one."""

import math
import re

from tillroll_core.settings import Size
from tillroll_protocol.profile import MM_PER_INCH, Profile

MM_PER_POINT = MM_PER_INCH / 72
LONGEST_MM = 5080.0  # PDF's own limit of 14,400 points.
SHEETS = {"A4": Size(210, 297), "Letter": Size(215.9, 279.4)}

# Chromium offers no custom size, hence so many.
_ROLL_LENGTHS_MM = (297, 100, 150, 200, 500, 1000, 2000, 3276)

# Java keeps an inch free on every side of the default page. On this one, that leaves the head's
# width, and no receipt is too long.
JAVA = "Java"

_OTHER_SHEETS = {"a3": Size(297, 420), "a5": Size(148, 210), "a6": Size(105, 148)}
_OTHER_SHEETS |= {"a7": Size(74, 105), "b5": Size(176, 250), "legal": Size(215.9, 355.6)}
_OTHER_SHEETS |= {"executive": Size(184.2, 266.7)}
_UNITS_MM = {"mm": 1, "cm": 10, "m": 1000, "in": MM_PER_INCH, "ft": 304.8, "pt": MM_PER_POINT}
_NUMBER = r"(\d+(?:\.\d+)?)"


def listed(profile: Profile) -> dict[str, Size]:
    """By name. The first is the default."""
    lengths = profile.paper.form_lengths_mm or _ROLL_LENGTHS_MM
    width = profile.paper.width_mm
    sizes = {f"{width:g}x{length:g}mm": Size(width, length) for length in lengths} | SHEETS
    if not profile.paper.form_lengths_mm:
        # In whole millimetres, or cupsd would give the size a name that IPP does not allow.
        sizes[JAVA] = Size(math.ceil(profile.head.width_mm + 2 * MM_PER_INCH), max(lengths))
    return sizes


def parse(name: str) -> Size | None:
    name = name.lower().removesuffix(".fullbleed")
    sheets = {sheet.lower(): size for sheet, size in SHEETS.items()} | _OTHER_SHEETS
    # GTK and Firefox give PWG's names without their measures: iso_a4, na_letter.
    if size := sheets.get(name.removeprefix("iso_").removeprefix("na_")):
        return size
    size = _measured(name)
    return size if size and 1 <= min(size) <= max(size) <= LONGEST_MM + 1 else None


def _measured(name: str) -> Size | None:
    # 80x297mm, Custom.204x425 (points), iso_a4_210x297mm, and Epson's RP80x297.
    if match := re.fullmatch(rf"(custom\.|rp|.*_)?{_NUMBER}x{_NUMBER}([a-z]*)", name):
        prefix, width, length, unit = match.groups()
        scale = _UNITS_MM.get(unit or ("pt" if prefix == "custom." else "mm"))
        return Size(float(width) * scale, float(length) * scale) if scale else None
    # zj-58's X50D8MMY2000MM, where D is the decimal point.
    if match := re.fullmatch(rf"x{_NUMBER}mmy{_NUMBER}mm", name.replace("d", ".")):
        return Size(float(match[1]), float(match[2]))
    return None
