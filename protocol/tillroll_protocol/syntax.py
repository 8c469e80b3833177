"""Every command that we know of: its name, and how long it is.

A name spells the bytes that start the command, so "GS ( L" is 1D 28 4C. Its length is a fixed
number of parameter bytes, or a rule that reads the parameters.

A rule gets the data and the offset of the first parameter, and returns the offset of the
command's end, or None for parameters that no manual explains. It reads by plain indexing: an
IndexError means that more bytes are needed. An end beyond the data may be only a lower bound,
since the rule is asked again when that much has come.
"""

from collections.abc import Callable
from functools import partial

from tillroll_protocol.profile import Profile

Data = bytes | bytearray
Rule = Callable[[Data, int], int | None]

_CODES = {
    "NUL": 0x00,
    "EOT": 0x04,
    "ENQ": 0x05,
    "HT": 0x09,
    "LF": 0x0A,
    "FF": 0x0C,
    "CR": 0x0D,
    "DLE": 0x10,
    "XON": 0x11,
    "DC2": 0x12,
    "XOFF": 0x13,
    "DC4": 0x14,
    "CAN": 0x18,
    "ESC": 0x1B,
    "FS": 0x1C,
    "GS": 0x1D,
    "RS": 0x1E,
    "SP": 0x20,
}
_MAX_TABS = 32
_MAX_BARCODE_BYTES = 255
_BARCODE_DIGITS = {0: 12, 1: 12, 2: 13, 3: 8}  # UPC and EAN end here even without their NUL.


def introducer(name: str) -> bytes:
    """The bytes that start the command."""
    return bytes([_CODES[word] if len(word) > 1 else ord(word) for word in name.split()])


def first_parameter(name: str, data: Data) -> int | None:
    """Of a whole command with that name. It is what a profile's `modes` restrict."""
    at = name.count(" ") + 1
    return data[at] if at < len(data) else None


def word(data: Data, at: int) -> int:
    """The nL nH at that offset."""
    return data[at] + 256 * data[at + 1]


def _by_mode(counts: dict[int, int], data: Data, at: int) -> int | None:
    return at + counts[data[at]] if data[at] in counts else None


def _only(modes: tuple[int, ...], rule: Rule, data: Data, at: int) -> int | None:
    return rule(data, at) if data[at] in modes else None


def _counted(skip: int, data: Data, at: int) -> int:
    return at + skip + 2 + word(data, at + skip)


def _long_counted(skip: int, data: Data, at: int) -> int:
    return at + skip + 4 + word(data, at + skip) + 65536 * word(data, at + skip + 2)


def _padding(data: Data, at: int) -> int:
    while at < len(data) and not data[at]:
        at += 1
    return at


def _columns(data: Data, at: int) -> int | None:
    column_bytes = {0: 1, 1: 1, 32: 3, 33: 3}.get(data[at])
    return at + 3 + column_bytes * word(data, at + 1) if column_bytes else None


def _raster(data: Data, at: int) -> int:
    return at + 5 + word(data, at + 1) * word(data, at + 3)


def _downloaded_image(data: Data, at: int) -> int:
    return at + 2 + data[at] * data[at + 1] * 8


def _nv_images(data: Data, at: int) -> int:
    end = at + 1
    for _ in range(data[at]):
        if end + 4 > len(data):
            return end + 4
        end += 4 + word(data, end) * word(data, end + 2) * 8
    return end


def _bitmap_file(data: Data, at: int) -> int:
    start = at + 7  # A Windows BMP, which states its own size.
    return start + max(6, word(data, start + 2) + 65536 * word(data, start + 4))


def _user_characters(data: Data, at: int) -> int:
    end = at + 3
    for _ in range(data[at + 1], data[at + 2] + 1):
        if end >= len(data):
            return end + 1
        end += 1 + data[at] * data[end]
    return end


def _tabs(data: Data, at: int) -> int:
    previous = 0
    for end in range(at, at + _MAX_TABS):
        if data[end] <= previous:
            return end + 1
        previous = data[end]
    return at + _MAX_TABS


def _barcode(data: Data, at: int) -> int | None:
    system = data[at]
    if 65 <= system <= 79:
        return at + 2 + data[at + 1]
    if system == 97:  # The clones' QR code.
        return _counted(3, data, at)
    if system > 6:
        return None
    for count in range(1, _MAX_BARCODE_BYTES + 2):
        if not data[at + count] or count == _BARCODE_DIGITS.get(system):
            return at + count + 1
    return None


def _counter_format(data: Data, at: int) -> int | None:
    fields = 0
    for end in range(at, at + 30):
        fields += data[end] == ord(";")
        if fields == 5:
            return end + 1
    return None


def _panel_image(data: Data, at: int) -> int:
    return at + 2 + data[at] * data[at + 1]


def _panel_rows(row_bytes: int, data: Data, at: int) -> int:
    return at + 2 + row_bytes * word(data, at)


def _each(prefix: str, words: str, length: int | Rule) -> dict[str, int | Rule]:
    return {f"{prefix} {last}".lstrip(): length for last in words.split()}


_CUTS = dict.fromkeys((0, 1, 48, 49), 1) | dict.fromkeys((65, 66, 97, 98, 103, 104), 2)
_STATUSES = dict.fromkeys((1, 2, 3, 4, 5), 1) | dict.fromkeys((7, 8, 18), 2)

_LENGTHS: dict[str, int | Rule] = {
    **_each("", "HT LF FF CR CAN XON XOFF", 0),
    "NUL": _padding,
    "DLE EOT": partial(_by_mode, _STATUSES),
    "DLE ENQ": 1,
    "DLE DC4": partial(_by_mode, {1: 3, 2: 3, 3: 6, 7: 2, 8: 8}),
    "DC2 #": 1,
    "DC2 T": 0,
    "DC2 *": _panel_image,
    **_each("DC2", "V v", partial(_panel_rows, 48)),
    **_each("ESC", "FF RS 2 < @ L S i m q v", 0),
    **_each("ESC", "SP ! % - 3 9 = ? E F G J K M R T U V a d e r t u {", 1),
    **_each("ESC", "$ \\ B f", 2),
    **_each("ESC", "7 p", 3),
    **_each("ESC c", "0 1 3 4 5", 1),
    **_each("ESC (", "A Y", partial(_counted, 0)),
    "ESC W": 8,
    "ESC &": _user_characters,
    "ESC *": _columns,
    "ESC D": _tabs,
    "ESC Z": partial(_counted, 3),
    **_each("FS", "& . v", 0),
    **_each("FS", "! - C W", 1),
    **_each("FS", "? S p", 2),
    **_each("FS (", "A C E L e", partial(_counted, 0)),
    "FS 2": 2 + 72,
    "FS g 1": partial(_counted, 5),
    "FS g 2": 7,
    "FS q": _nv_images,
    **_each("GS", "FF : c", 0),
    **_each("GS", "! / B E H I T a b f h j r w", 1),
    **_each("GS", "$ L P W \\", 2),
    **_each("GS (", "A B C D E F G H K L M N P Q V k z", partial(_counted, 0)),
    **_each("GS C", "0 2", 2),
    **_each("GS g", "0 2", 3),
    "GS ^": 3,
    "GS *": _downloaded_image,
    "GS 8 L": partial(_long_counted, 0),
    "GS C 1": 6,
    "GS C ;": _counter_format,
    "GS D": _bitmap_file,
    "GS Q 0": _raster,
    "GS V": partial(_by_mode, _CUTS),
    "GS k": _barcode,
    "GS v 0": _raster,
    "GS z 0": 2,
}

COMMAND_NAMES = frozenset(_LENGTHS)


def lengths(profile: Profile) -> dict[str, int | Rule]:
    """The length of each command, as this model counts it."""
    table = dict(_LENGTHS)
    if profile.darkness.command == "ESC m":
        table["ESC m"] = 1  # Darkness. Elsewhere it cuts, and has no parameter.
    if profile.head.kind == "impact":
        table["FS 2"] = 2 + 32  # Its Chinese characters are 16 by 16 dots, not 24 by 24.
        del table["GS *"]  # The one impact manual that lists it does not give its layout.
    for name, modes in profile.modes.items():
        if callable(rule := table.get(name)):
            table[name] = partial(_only, modes, rule)
    return table
