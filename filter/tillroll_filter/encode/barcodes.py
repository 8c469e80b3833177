"""Codes that the printer draws by itself, from their payload."""

import re

from tillroll_filter.encode.text import Typed
from tillroll_filter.printout import Barcode
from tillroll_protocol import realtime
from tillroll_protocol.profile import Profile

_CENTRED, _LEFT = b"\x1ba\x01", b"\x1ba\x00"
_BAR_DOTS = range(2, 5)  # The widths of a module that every model takes.
_WIDE_BAR = 3  # In modules, at most.
# GS k's number for each. Code 39 is not here, as some printers add a check character to it.
_SYSTEMS = {"UPCA": 67, "EAN13": 67, "EAN8": 68, "ITF": 70, "Code128": 73}
_OTHER_CODE_128 = 74  # Only on a model that lacks 73. To Epson it is GS1-128.


def encode(code: Barcode, profile: Profile) -> Typed | None:
    """None unless the printer is sure to manage it."""
    command = "GS ( k" if code.symbology == "QRCode" else "GS k"
    if command not in profile.graphics.codes or not (profile.has(command) and profile.has("ESC a")):
        return None
    found = _qr(code, profile) if command == "GS ( k" else _bars(code, profile)
    if found is None or realtime.is_live(profile, found.commands):
        return None
    return found._replace(commands=_CENTRED + found.commands + _LEFT)


def _qr(code: Barcode, profile: Profile) -> Typed | None:
    import zxingcpp

    try:  # The printer may not pack digits and capitals as tightly as the original does.
        loosest = zxingcpp.create_barcode("a" * len(code.payload), zxingcpp.QRCode, ec_level="M")
    except (ValueError, RuntimeError):
        return None
    modules = loosest.to_image(add_quiet_zones=False).shape[0]
    if modules * code.module_dots > profile.head.width_dots:
        return None

    def function(number: int, parameters: bytes) -> bytes:
        body = bytes([49, number]) + parameters
        return b"\x1d(k" + len(body).to_bytes(2, "little") + body

    model_2, level_m = function(65, b"2\0"), function(69, b"1")
    size, store = function(67, bytes([code.module_dots])), function(80, b"0" + code.payload)
    return Typed(model_2 + size + level_m + store + function(81, b"0"), modules * code.module_dots)


def _bars(code: Barcode, profile: Profile) -> Typed | None:
    system, data = _SYSTEMS.get(code.symbology, 0), code.payload
    if code.symbology == "Code128":
        if not re.fullmatch(rb"[ -~]+", data):
            return None
        system = system if profile.has("GS k", system) else _OTHER_CODE_128
        data, symbols = _code_128(data)
        modules = 11 * (symbols + 2) + 2
    elif code.symbology == "ITF":
        modules = (3 + 2 * _WIDE_BAR) * len(data) + 6 + _WIDE_BAR
    else:
        data, modules = data.rjust(13 if system == 67 else 8, b"0"), 95
    fitting = [dots for dots in _BAR_DOTS if dots * modules <= profile.head.width_dots]
    if not (system and fitting and profile.has("GS k", system)):
        return None
    rows = min(255, len(code.drawn.dots) // profile.head.row_bytes)
    dots = min(fitting, key=lambda each: abs(each - code.module_dots))
    # The page's own caption follows as text, so the printer adds none.
    settings = b"\x1dH\x00\x1dh" + bytes([rows]) + b"\x1dw" + bytes([dots])
    return Typed(settings + b"\x1dk" + bytes([system, len(data)]) + data, rows)


def _code_128(payload: bytes) -> tuple[bytes, int]:
    """The data, and its count of symbols. Set C packs two digits into one, and B takes the rest."""
    data, symbols = b"", 0
    for number, part in enumerate(re.split(rb"((?:\d\d){3,})", payload)):
        if number % 2:
            data += b"{C" + bytes(int(part[at : at + 2]) for at in range(0, len(part), 2))
            symbols += 1 + len(part) // 2
        elif part:
            data += b"{B" + part.replace(b"{", b"{{")
            symbols += 1 + len(part)
    return data, symbols
