"""Tell a document's format from its bytes. CUPS's own guess is too often wrong to use."""

import enum
import os
import re

from tillroll_filter.printout import Task
from tillroll_filter.read import foreign
from tillroll_filter.text import encodings
from tillroll_filter.text.controls import COMMAND_START, STRAYS, count_strays
from tillroll_filter.text.encodings import GRAPHICS
from tillroll_protocol.errors import TillrollError

_HEAD_BYTES = 8192


class Format(enum.Enum):
    PDF = "PDF"
    POSTSCRIPT = "PostScript"
    IMAGE = "image"
    RASTER = "raster"
    TEXT = "text"
    BANNER = "banner"
    RAW = "ESC/POS"
    GUARDED = "ESC/POS that opens with text"
    COMMAND = "command"


_IMAGE_MARKS = (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*", b"II+\0")
_RASTER_MARKS = (b"RaSt", b"tSaR", b"RaS2", b"2SaR", b"RaS3", b"3SaR", b"UNIRAST\0")
_BMP_HEADER_BYTES = (12, 40, 52, 56, 64, 108, 124)
_DOS_EPS = b"\xc5\xd0\xd3\xc6"
_PJL = b"\x1b%-12345X"


def identify(path: str, task: Task) -> Format:
    """The format, or a TillrollError that says what the file seems to be instead."""
    if task.settings.raw:
        return Format.RAW
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - 1024))
        tail = file.read()
    if marked := _by_mark(head):
        return marked
    if foreign.has_mark(head):
        raise TillrollError(foreign.refusal(head))
    if _opens_with_command(path, head, task):
        return Format.RAW
    is_text = _is_text(head, task.settings.text_encoding)
    if _is_pnm(head, size, is_text):
        return Format.IMAGE
    if _is_pdf_after_junk(head, tail, is_text):
        return Format.PDF
    return _by_its_commands(path, head, is_text, task)


def _by_its_commands(path: str, head: bytes, is_text: bool, task: Task) -> Format:
    """For a file that is no document, and opens with no command. TextCommands decides."""
    choice = task.settings.text_commands
    opens_with_text = is_text or _is_text_and_graphics(head, task)
    if choice != "Drop" and (data := _read_if_it_has_commands(path)):
        from tillroll_filter.raw import recognise

        if recognise.is_till_job(data, task.profile):
            return Format.RAW if choice == "Obey" else Format.GUARDED
        # In UTF-16, the bytes of commands are halves of letters.
        is_obeyed = choice == "Obey" and opens_with_text and not encodings.wide_form(head, "Auto")
        if is_obeyed and recognise.has_command(data, task.profile):
            return Format.RAW
    if opens_with_text:
        return Format.TEXT
    raise TillrollError(foreign.refusal(head))


def _read_if_it_has_commands(path: str) -> bytes:
    """Most text has none, and need not be held in memory or parsed."""
    with open(path, "rb") as file:
        while chunk := file.read(1 << 20):
            if re.search(COMMAND_START, chunk):
                file.seek(0)
                return file.read()
    return b""


def _by_mark(head: bytes) -> Format | None:
    if head.startswith((b"#PDF-BANNER", b"#CUPS-BANNER")):
        return Format.BANNER
    if head.startswith(b"#CUPS-COMMAND"):
        return Format.COMMAND
    if head.startswith(_PJL):
        return _inside_pjl(head)
    start = head.removeprefix(b"\xef\xbb\xbf").lstrip(b"\x04\r\n")
    if start.startswith(b"%PDF-") and start[8:].lstrip(b" ")[:1] in b"\r\n%":
        return Format.PDF
    if start.startswith((b"%!", _DOS_EPS)):
        return Format.POSTSCRIPT
    if b"\0" not in head:  # A note can begin "GIF89a" or "BMW" too, but it holds no NUL.
        return None
    if head.startswith(_RASTER_MARKS):
        return Format.RASTER
    return Format.IMAGE if _is_picture(head) else None


def _is_picture(head: bytes) -> bool:
    if head.startswith(b"BM"):
        return int.from_bytes(head[14:18], "little") in _BMP_HEADER_BYTES
    if head.startswith(b"RIFF"):
        return head.startswith(b"WEBP", 8)
    if head.startswith(b"ftyp", 4):
        # This box holds the major brand, a version, and then the compatible brands.
        box = head[: int.from_bytes(head[:4])]
        brands = {box[at : at + 4] for at in (8, *range(16, len(box), 4))}
        return not brands.isdisjoint((b"avif", b"avis"))
    return head.startswith(_IMAGE_MARKS)


def _inside_pjl(head: bytes) -> Format:
    """Drivers for office printers put job control lines before the document."""
    document = re.search(rb"(?:\n\x04?|12345X)(%PDF-|%!)", head)
    if not document:
        raise TillrollError(foreign.refusal(head))
    return Format.POSTSCRIPT if document[1] == b"%!" else Format.PDF


def _opens_with_command(path: str, head: bytes, task: Task) -> bool:
    """Only a job that opens with a command is raw: one in the midst of text may be anyone's."""
    if not re.search(COMMAND_START, head):
        return False
    from tillroll_filter.raw import recognise

    command = recognise.opening_command(head)
    # One file of noise in some hundreds starts like a command. It does not go on like one.
    if command in (b"", b"\x1b@") or not _is_noise(head):
        return bool(command)
    return recognise.parses_throughout(_read_if_it_has_commands(path), task.profile)


def _is_noise(head: bytes) -> bool:
    kinds_of_control = len(set(head) & set(STRAYS))
    return kinds_of_control > 16 and not re.search(GRAPHICS, head) and not _is_text(head, "Auto")


def _is_text(head: bytes, named_encoding: str) -> bool:
    """Text may hold printer commands and a few stray control bytes. Noise is a tenth controls."""
    if codec := encodings.wide_form(head, named_encoding):
        text = head.decode(codec, "replace").rstrip("\0")
        if text.count("\ufffd") > 2 + len(text) // 100:
            return False
        head = text.encode(errors="replace")
    filled = head.rstrip(b"\0")  # Programs that write whole buffers pad with NULs.
    if not filled:
        return len(head) < 16
    allowed = 2 + len(filled) // (25 if _is_utf8(filled) else 100)
    if count_strays(filled) <= allowed:
        return True
    from tillroll_filter.text import printer_commands

    return count_strays(printer_commands.without(head).rstrip(b"\0")) <= allowed


def _is_utf8(head: bytes) -> bool:
    return head.decode("utf-8", "replace").count("\ufffd") <= 1  # The head may end mid-character.


def _is_pnm(head: bytes, size: int, is_text: bool) -> bool:
    """An order for table "P1 2 3" is text: the pixels must be there too."""
    if head[:1] != b"P" or head[1:2] not in b"123456":
        return False
    number = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})"
    bilevel = head[1:2] in b"14"
    header = re.match(rb"P(\d)" + number * (2 if bilevel else 3) + rb"\s", head)
    if not header:
        return False
    kind, width, height, maximum = (*map(int, header.groups()), 1)[:4]
    samples = width * height * (3 if kind in (3, 6) else 1)
    body_bytes = size - header.end()
    if kind <= 3:
        pixels = re.sub(rb"#[^\r\n]*|\s", b"", head[header.end() :])
        return pixels.isdigit() and not (bilevel and pixels.strip(b"01")) and body_bytes >= samples
    needed = (width + 7) // 8 * height if bilevel else samples * (2 if maximum > 255 else 1)
    return not is_text or body_bytes == needed or not _is_utf8(head)


def _is_pdf_after_junk(head: bytes, tail: bytes, is_text: bool) -> bool:
    """Web scripts leak warnings and headers before a PDF. Text that mentions one has no body."""
    if b"%PDF-" not in head:
        return False
    has_body = re.search(rb"(?s)%PDF-\d\.\d.*?\d+\s+\d+\s+obj", head)
    return bool(has_body) and (not is_text or b"startxref" in tail)


def _is_text_and_graphics(head: bytes, task: Task) -> bool:
    """Whether this is ESC/POS that opens with text, and is binary because of a logo."""
    graphics = re.search(GRAPHICS, head)
    return bool(graphics and _is_text(head[: graphics.start()], task.settings.text_encoding))
