"""The modules of barcodes and 2-D codes. zxing-cpp does the encoding; bad data is a ValueError."""

import re
from functools import lru_cache
from itertools import groupby
from typing import Any

import zxingcpp
from PIL import Image

from tillroll_emulator.marks import Bitmap

# GS k's systems from 65 on, in zxing-cpp's names. The first seven are also 0 to 6.
_SYSTEMS = (
    *("UPCA", "UPCE", "EAN13", "EAN8", "Code39", "ITF", "Codabar", "Code93"),
    *("Code128", "Code128", "DataBar", "DataBar", "DataBarLtd", "DataBarExp", "Code128"),
)
_DIGITS = {"UPCA": 11, "EAN13": 12, "EAN8": 7}  # Before the check digit.
_WIDE_BAR_DOTS = {2: 5, 3: 8, 4: 10, 5: 13, 6: 16}  # Where a bar is either narrow or wide.


def bars(system: int, data: bytes, module_dots: int, height: int) -> tuple[Bitmap, str]:
    """A barcode, and the text that goes with it."""
    name = _SYSTEMS[system % 65]
    content = _content(name, system, data.decode("ascii"))
    image, text = _modules(content, name)
    widths = [len(list(run)) for _, run in groupby(image.tobytes()[: image.width])]
    if name in ("Code39", "ITF", "Codabar"):
        dots = [module_dots if width == 1 else _WIDE_BAR_DOTS[module_dots] for width in widths]
    else:
        dots = [module_dots * width for width in widths]
    colours = "01" if image.getpixel((0, 0)) else "10"
    row = "".join(colours[index % 2] * width for index, width in enumerate(dots))
    packed = (int(row, 2) << -len(row) % 8).to_bytes((len(row) + 7) // 8)
    text = {"UPCA": text[-12:], "UPCE": content + text[-1:], "Code39": f"*{text}*"}.get(name, text)
    return Bitmap(packed, len(row), 1, tall=height), text


def has_wrong_check_digit(system: int, data: bytes, text: str) -> bool:
    """A printer prints the one that it is given, while `bars` can only draw the right one."""
    is_retail = _SYSTEMS[system % 65] in (*_DIGITS, "UPCE")
    return is_retail and len(data) == len(text) and data.decode() != text


@lru_cache(maxsize=16)
def matrix(name: str, data: bytes, level: str = "", columns: int = 0) -> Bitmap:
    """A 2-D code, one dot to a module."""
    options = {"ec_level": level, "columns": columns}
    image, _ = _modules(data, name, eci=0, **{key: v for key, v in options.items() if v})
    dots = image.point([255] * 128 + [0] * 128, "1")
    if name == "PDF417":  # It comes with each row three modules tall.
        dots = dots.resize((dots.width, dots.height // 3))
    return Bitmap(dots.tobytes(), dots.width, dots.height)


def _modules(content: str | bytes, name: str, **options: object) -> tuple[Image.Image, str]:
    try:
        code = zxingcpp.create_barcode(content, getattr(zxingcpp.BarcodeFormat, name), **options)
    except RuntimeError as error:
        raise ValueError(error) from None
    pixels: Any = zxingcpp.write_barcode_to_image(code, add_quiet_zones=False)
    height, width = pixels.shape
    return Image.frombytes("L", (width, height), bytes(pixels)), code.text


def _content(name: str, system: int, text: str) -> str:
    if name in (*_DIGITS, "UPCE", "ITF") and not text.isdigit():
        raise ValueError("only digits")
    if name in _DIGITS:
        if len(text) - _DIGITS[name] not in (0, 1):
            raise ValueError("the number of digits")
        return text[: _DIGITS[name]]
    if name == "UPCE":
        return _upc_e(text)
    if name == "ITF":
        return text[: len(text) // 2 * 2]
    if name == "Code39":
        if not re.fullmatch(r"\*?[0-9A-Z $%+./-]+\*?", text):
            raise ValueError("not in Code 39")
        return text.strip("*")
    return _code_128(text) if system in (73, 74) else text


def _upc_e(digits: str) -> str:
    if len(digits) in (6, 7, 8):
        return digits.rjust(7, "0")[:7]
    for pattern, short in (
        (r"0(..)([012])0000(...).?", r"0\1\3\2"),
        (r"0(...)00000(..).?", r"0\1\g<2>3"),
        (r"0(....)00000(.).?", r"0\1\g<2>4"),
        (r"0(.....)0000([5-9]).?", r"0\1\2"),
    ):
        if match := re.fullmatch(pattern, digits):
            return match.expand(short)
    raise ValueError("this UPC-A number has no short form")


def _code_128(text: str) -> str:
    """The data without its { functions. In code set C, a byte is two digits."""
    if not re.match(r"\{[ABC]", text):
        raise ValueError("it must start with a code set")
    code_set, content = "", []
    for piece in re.findall(r"\{.|.", text, re.DOTALL):
        if piece in ("{A", "{B", "{C"):
            code_set = piece[1]
        elif len(piece) == 1 or piece == "{{":
            content.append(f"{ord(piece[0]):02}" if code_set == "C" else piece[0])
    return "".join(content)
