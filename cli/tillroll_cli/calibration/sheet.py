"""The numbered sheet, as plain ESC/POS. It tries commands that the printer may well lack.

So the words are in the printer's own font, which works whatever else does not, and each picture
is a command of its own, so that one which is too wide spoils no other.
"""

import math

from PIL import Image, ImageOps

from tillroll_core import finishing
from tillroll_core.config import Limits
from tillroll_core.settings import Settings
from tillroll_filter.encode.receipt import Encoder
from tillroll_filter.printout import Strip, Task
from tillroll_filter.text import glyphs, grid
from tillroll_filter.text.fonts import main_face
from tillroll_protocol import commands
from tillroll_protocol.profile import GraphicsMode, Profile

PARTS: dict[str, GraphicsMode] = {"1": "Column", "2": "Raster", "3": "Stored"}  # Safest first.
_WIDTHS_DOTS = {
    "thermal": (360, 384, 432, 512, 576, 640, 832),
    "impact": (280, 300, 360, 400, 420),
}
_FEED_MM = 24
_LONGEST_GAP_MM = 40


def widths_dots(profile: Profile) -> list[int]:
    return sorted({*_WIDTHS_DOTS[profile.head.kind], profile.head.width_dots})


def parts(profile: Profile) -> dict[str, GraphicsMode]:
    is_thermal = profile.head.kind == "thermal"
    return {number: mode for number, mode in PARTS.items() if is_thermal or mode == "Column"}


def sheet(profile: Profile) -> bytes:
    data = commands.reset(profile) + _words("TILLROLL CALIBRATION", "")
    widths = widths_dots(profile)
    for number, mode in parts(profile).items():
        # Few printers have the last mode, and what one lacks comes out as litter.
        shown = widths[:1] if mode == "Stored" else widths
        data += _words(f"{number}. {mode} pictures")
        data += b"".join(_bar(profile, mode, width_dots) for width_dots in shown) + _words("")
        data += commands.reset(profile)  # Litter may have changed a setting.
    return data + _feeds(profile) + _ladder(profile) + commands.cut(full=False)


def _words(*lines: str) -> bytes:
    return b"".join(line.encode() + commands.LF for line in lines)


def _bar(profile: Profile, mode: GraphicsMode, width_dots: int) -> bytes:
    """A line that ends in its own length."""
    cells = grid.for_graphics(profile).scaled(1 if profile.head.kind == "thermal" else 2)
    number = ImageOps.invert(glyphs.draw(str(width_dots), main_face(), len(str(width_dots)), cells))
    bar = Image.new("1", (width_dots, number.height), 255)
    bar.paste(number, (width_dots - number.width, 0))
    bar.paste(0, (0, bar.height * 2 // 5, width_dots - number.width - 4, bar.height * 3 // 5))
    trial = profile._replace(
        head=profile.head._replace(width_dots=width_dots),
        graphics=profile.graphics._replace(modes=(mode,), margins=False),
    )
    encoder = Encoder(Task(trial, Settings(), Limits(), lambda _: None))
    return b"".join((*encoder.add(Strip(bar.tobytes("raw", "1;I"))), *encoder.finish()))


def _feeds(profile: Profile) -> bytes:
    """Blank paper as white pictures, then the same length by ESC J."""
    rule = "=" * 20
    data = _words("4. Two gaps", rule)
    for is_exact in (False, True):
        trial = profile._replace(
            paper=profile.paper._replace(exact_feed=is_exact),
            graphics=profile.graphics._replace(modes=("Column",)),
        )
        data += finishing.feed(trial, _FEED_MM) + _words(rule)
    return data


def _ladder(profile: Profile) -> bytes:
    """Each line says how far it will be from the head when the sheet ends."""
    line_mm = grid.standard(profile).line_mm
    steps = range(math.ceil(_LONGEST_GAP_MM / line_mm), -1, -1)
    return _words("", "5. Cut or tear here", *(f"   {math.ceil(n * line_mm)}" for n in steps))
