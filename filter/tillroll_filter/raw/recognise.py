"""Tell a till program's ESC/POS from text that happens to hold commands."""

import codecs

from tillroll_protocol import syntax
from tillroll_protocol.parser import TEXT, UNFINISHED, UNKNOWN, Command, split
from tillroll_protocol.profile import Profile

_STEMS = {syntax.introducer(name)[:2] for name in syntax.COMMAND_NAMES if " " in name}
# Programs send these first, to wake the printer or to clear it: NUL, line ends, CAN and XON.
_LEAD_IN = b"\0\r\n \x18\x11"
_TERMINAL_CHARACTER_SET = b"\x1b(B"
_AFTER_THE_CUT = {
    *("LF", "CR", "FF", "NUL", "ESC d", "ESC J", "ESC @"),
    *("ESC p", "DLE DC4", "ESC B", "ESC RS", "ESC ( A"),
}
_IMAGES = {"GS v 0", "GS ( L", "GS 8 L", "ESC *", "GS *"}
_LOGO_BYTES = 512  # 64 by 64 dots, which is more than a name or an address can hold.


def opening_command(head: bytes) -> bytes:
    """The first two bytes of the command that the file opens with; b"" if it opens otherwise."""
    start = head.removeprefix(codecs.BOM_UTF8).lstrip(_LEAD_IN)
    is_command = start[:2] in _STEMS and not start.startswith(_TERMINAL_CHARACTER_SET)
    return start[:2] if is_command else b""


def is_cut(command: Command) -> bool:
    # Where ESC m has a parameter, it sets the darkness.
    return command.name == "GS V" or command.data in (b"\x1bi", b"\x1bm")


def has_command(data: bytes, profile: Profile) -> bool:
    """Whether it has more than the tabs and line ends of any text."""
    return any(" " in command.name for command in split(data, profile))


def parses_throughout(data: bytes, profile: Profile) -> bool:
    return all(command.name not in (UNKNOWN, UNFINISHED) for command in split(data, profile))


def is_till_job(data: bytes, profile: Profile) -> bool:
    """It is ESC/POS throughout, and ends in a cut or, as for a tear bar, at least has a logo."""
    ends_in_cut, image_bytes = False, 0
    for command in split(data, profile):
        name = command.name
        if name in (UNKNOWN, UNFINISHED):
            return False
        may_follow = name in _AFTER_THE_CUT or (name == TEXT and command.data.isspace())
        ends_in_cut = is_cut(command) or (ends_in_cut and may_follow)
        image_bytes += len(command.data) if name in _IMAGES else 0
    return ends_in_cut or image_bytes >= _LOGO_BYTES
