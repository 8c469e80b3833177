"""Find a font for each character. Latin, Greek and Cyrillic need no help from fontconfig."""

import functools
import os
from typing import NamedTuple

from PIL import ImageFont

from tillroll_protocol.errors import TillrollError

# Where Debian, Fedora, Arch, openSUSE and Alpine keep it. Asking fontconfig takes a process.
_MAIN_FILE = "DejaVuSansMono.ttf"
_MAIN_FOLDERS = ("truetype/dejavu", "dejavu-sans-mono-fonts", "TTF", "truetype", "dejavu")
_UNASSIGNED = "\U0010ffff"


class Face(NamedTuple):
    path: str
    number: int = 0  # In a file of several.


@functools.cache
def main_face() -> Face:
    for folder in _MAIN_FOLDERS:
        path = os.path.join("/usr/share/fonts", folder, _MAIN_FILE)
        if os.access(path, os.R_OK):
            return Face(path)
    for face, _ in _installed("DejaVu Sans Mono,monospace"):
        return face
    raise TillrollError(
        "No font is installed to draw text with. Install DejaVu Sans Mono (fonts-dejavu-core)."
    )


@functools.cache
def load(face: Face, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(face.path, size, face.number)


@functools.cache
def in_main_face(character: str) -> bool:
    return character.isascii() or _shape(character) != _shape(_UNASSIGNED)


@functools.cache
def _shape(character: str) -> bytes:
    """Pillow does not tell which characters a font has, but draws the same box for all others."""
    font = _unshaped_main_font()
    return bytes(font.getmask(character))


@functools.cache
def _unshaped_main_font() -> ImageFont.FreeTypeFont:
    face = main_face()
    return ImageFont.truetype(face.path, 12, face.number, layout_engine=ImageFont.Layout.BASIC)


@functools.cache
def fallback(characters: str, language: str) -> Face | None:
    """The best installed font that has all these characters."""
    wanted = [ord(character) for character in characters]
    for face, charset in _installed(f"sans-serif:lang={language}"):
        if all(_covers(charset, code) for code in wanted):
            return face
    return None


def _covers(charset: list[str], code: int) -> bool:
    """`charset` is fontconfig's: ranges such as "20-7e", in order."""
    import bisect

    after = bisect.bisect(charset, code, key=lambda span: int(span.partition("-")[0], 16))
    return after > 0 and code <= int(charset[after - 1].rpartition("-")[2], 16)


@functools.cache
def _installed(pattern: str) -> list[tuple[Face, list[str]]]:
    """The fonts that can be drawn in one colour at any size, best match first."""
    import subprocess

    fields = r"%{outline}\t%{color}\t%{index}\t%{charset}\t%{file}\n"
    command = ["fc-match", "--sort", "--format", fields, f"{pattern}:color=false"]
    try:
        listing = subprocess.run(command, capture_output=True, check=False).stdout
    except FileNotFoundError:
        return []
    rows = (line.split("\t", 4) for line in os.fsdecode(listing).split("\n") if line)
    return [
        (Face(path, int(number)), charset.split())
        for outline, colour, number, charset, path in rows
        if outline == "True" and colour != "True" and os.access(path, os.R_OK)
    ]
