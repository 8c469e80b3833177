"""Say what a file that cannot be printed seems to be, and what to do with it."""

_EXPORT = "Print it from its own program, or export it as PDF"
_CONVERT = "Save it as PNG or JPEG"
_UNPACK = "Unpack it first"
_DRIVER = "Send the document itself, without the other printer's driver"
_NOT_A_DOCUMENT = "Send PDF, PostScript, a picture or text"

# Where to look, the bytes there, what that makes it, and the next step. The first match counts.
_MARKS = (
    (30, b"mimetypeapplication/vnd.oasis", "an OpenDocument file", _EXPORT),
    (0, b"PK\x03\x04", "an office document (.docx, .xlsx) or another ZIP archive", _EXPORT),
    (0, b"\xd0\xcf\x11\xe0", "an office document (.doc, .xls)", _EXPORT),
    (0, b"\x1f\x8b\x08", "a gzip archive", _UNPACK),
    (4, b"1AY&SY", "a bzip2 archive", _UNPACK),
    (0, b"\xfd7zXZ\0", "an xz archive", _UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", _UNPACK),
    (257, b"ustar\0", "a tar archive", _UNPACK),
    (257, b"ustar  \0", "a tar archive", _UNPACK),
    (4, b"ftyphei", "a HEIC picture", _CONVERT),
    (0, b"8BPS\0", "a Photoshop picture", _CONVERT),
    (3, b"\x18ftyp", "a video", _NOT_A_DOCUMENT),
    (3, b"\x20ftyp", "a video", _NOT_A_DOCUMENT),
    (0, b"\x7fELF", "a program", _NOT_A_DOCUMENT),
    (0, b"MZ\x90\0", "a Windows program", _NOT_A_DOCUMENT),
    (0, b"SQLite format 3\0", "a database", _NOT_A_DOCUMENT),
    (0, b"\x1b%-12345X", "a job for an office printer (PJL)", _DRIVER),
    (0, b"\x1bE\x1b", "a job for an office printer (PCL)", _DRIVER),
)


def _match(head: bytes) -> tuple[str, str] | None:
    return next(
        ((what, step) for at, mark, what, step in _MARKS if head.startswith(mark, at)), None
    )


def has_mark(head: bytes) -> bool:
    return _match(head) is not None


def is_for_an_office_printer(path: str) -> bool:
    with open(path, "rb") as file:
        known = _match(file.read(16))
    return known is not None and known[1] == _DRIVER


def refusal(head: bytes) -> str:
    if known := _match(head):
        return f"This file cannot be printed: it seems to be {known[0]}. {known[1]}."
    return (
        "This file cannot be printed: it is binary data of an unknown format. "
        f"{_NOT_A_DOCUMENT}; if it is ESC/POS made for this printer, print it with `-o raw`."
    )
