"""Turn the bytes of a text file into characters."""

import codecs
import re
from collections.abc import Callable

from tillroll_core.settings import Settings
from tillroll_protocol.errors import TillrollError

# The headers of GS v 0, GS ( L, GS 8 L, ESC * and FS q.
GRAPHICS = rb"(?s)\x1dv0[\0-\x03].\0|\x1d(?:\(L|8L..)..0[pC]|\x1b\*[\0\1 !].[\0-\x03]|\x1cq\x01.\0"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # Before UTF-16's, with which it starts.
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"\x84\x31\x95\x33", "gb18030"),
)
_NAME_IT = "Name its encoding, as in `-o TextEncoding=cp1251` or `gb18030`, or save it as UTF-8."


def unicode_form(data: bytes) -> str | None:
    """The encoding that the file marks itself with: by a byte-order mark, or by UTF-16's NULs."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return codec
    head = data[:4096]
    if b"\0" not in head or re.search(GRAPHICS, head):  # An image's dots can look like anything.
        return None
    # Read the right way round, digits, spaces and line ends show, whatever the script.
    plain, codec = max((_plain_count(head, codec), codec) for codec in ("utf-16-le", "utf-16-be"))
    plain -= len(re.findall(rb"[\x1b-\x1d][!-~]", head))  # ESC E 0 looks like UTF-16's E too.
    return codec if plain >= max(3, len(head) // 8) else None


def wide_form(data: bytes, named_encoding: str) -> str | None:
    """The file's encoding, if it is UTF-16 or UTF-32, whose letters hold control bytes."""
    codec = unicode_form(data) or named_encoding
    return codec if codec.replace("_", "-").lower().startswith(("utf-16", "utf-32")) else None


def _plain_count(data: bytes, codec: str) -> int:
    return len(re.findall("[ .0-9A-Za-z\t\r\n]", data.decode(codec, "replace")))


def decode(data: bytes, settings: Settings, warn: Callable[[str], None]) -> str:
    """The text. A guess or a loss is always warned of."""
    codec = unicode_form(data)
    if codec is None and settings.text_encoding != "Auto":
        # The queue's default is for its old program. Others go on sending UTF-8 to the same queue.
        is_binding = "text_encoding" in settings.explicit or data.isascii()
        codec = settings.text_encoding if is_binding or not is_utf8(data) else "utf-8"
    try:
        return data.decode(codec or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(codec or "utf-8", "replace").count("\n") + 1
        fault = f"Line {line} is not {(codec or 'utf-8').upper()} (byte {data[error.start]:02X})"
    if codec or _is_damaged_utf8(data):
        warn(f"{fault}, so some characters are missing. {_NAME_IT}")
        return data.decode(codec or "utf-8", "replace")
    # Western text has an accent here and there. Whole words of such bytes are another script,
    # and a wrong guess would leave nothing readable.
    if re.search(rb"[\x80-\xff]{3}", data):
        raise TillrollError(f"{fault}. {_NAME_IT}")
    warn(f"{fault}, so the file was read as Windows-1252. {_NAME_IT}")
    return data.decode("cp1252", "replace")


def is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _is_damaged_utf8(data: bytes) -> bool:
    """Programs that cut names to a column by bytes leave half a character now and then."""
    text = data.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return text.count("\ufffd") * 2 <= beyond_ascii
