"""Let a job that opens with text print, and do nothing else.

Such a job may be a text with a customer's name in it, and the name may hold any bytes. So only the
commands that are known to affect nothing but this receipt are kept.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator

from tillroll_filter.raw.recognise import is_cut
from tillroll_protocol import commands, syntax
from tillroll_protocol.parser import TEXT, Command, split
from tillroll_protocol.profile import Profile

LeftOut = Callable[[str], None]  # It is told the name of each command that is taken out.


def _names(prefix: str, words: str) -> set[str]:
    return {f"{prefix} {last}".lstrip() for last in words.split()}


_PRINTING = {
    *_names("", f"{TEXT} NUL HT LF FF CR CAN"),
    *_names("ESC", "FF RS < @ $ \\ * B J K Z d e i"),
    *_names("GS", "FF $ \\ / T V k"),
    *_names("DC2", "* V v"),
    *("FS p", "GS v 0", "GS Q 0"),
}
# These last until the next reset.
_MODES = {
    *_names("ESC", "SP ! % & - 2 3 ? D E G L M R S T U V W a r t {"),
    *_names("GS", "! * B H L P W b f h w"),
    *_names("FS", "! & - . 2 ? C S W"),
    *("FS ( A", "FS ( C", "GS ( N", "GS ( P", "GS ( Q"),
}
# Some functions of these print, while others write to memory, ask a question or change a setting.
_PRINTING_FUNCTIONS = {
    "GS ( L": rb".{5}0[\x022EUpq]",
    "GS 8 L": rb".{7}0[\x022EUpq]",
    "GS ( k": rb".{6}[^R]",
    "ESC ( A": rb".{5}[0a].[^\0]",  # A count of 0 beeps for ever.
    "ESC m": rb"..\Z",  # With a parameter it sets the darkness.
}
_IMAGE_HEADER_BYTES = {"ESC *": 5, "GS *": 4, "GS v 0": 8, "GS ( L": 15, "GS 8 L": 17}
_ONE_DOT_LESS = bytes.maketrans(b"\x10\x12\x1b\x1c\x1d", b"\x00\x02\x1a\x18\x19")

# A real-time command acts inside another's data. So does any command, if the printer finds fault
# with the outer one and reads on as if it were not there.
_HIDDEN = re.compile(
    b"|".join(
        re.escape(syntax.introducer(name))
        for name in sorted(syntax.COMMAND_NAMES - _PRINTING - _MODES)
        if " " in name
    )
)


def only_printing(job: Iterable[Command], left_out: LeftOut) -> Iterator[Command]:
    """Without pulses, settings, writes to memory and questions."""
    for command in job:
        name, data = command
        functions = _PRINTING_FUNCTIONS.get(name)
        if name in _PRINTING or name in _MODES or (functions and re.match(functions, data, re.S)):
            yield command
        else:
            left_out(name)


def only_listed(job: Iterable[Command], profile: Profile, left_out: LeftOut) -> Iterator[Command]:
    """Without the commands that the profile lacks, whose parameters would print as litter."""
    for command in job:
        name, data = command
        if name in (TEXT, "NUL") or profile.has(name, syntax.first_parameter(name, data)):
            yield command
        elif is_cut(command):
            yield from split(_own_cut(profile, feeds=len(data) > 3), profile)
        elif len(data) > 1:
            left_out(name)


def _own_cut(profile: Profile, feeds: bool) -> bytes:
    lines = math.ceil(profile.paper.exit_gap_mm / _line_mm(profile))
    kinds = profile.cutter.kinds
    cut = commands.cut(full="Partial" not in kinds) if kinds else b""
    return commands.LF * lines * feeds + cut


def disarmed(job: Iterable[Command], left_out: LeftOut) -> Iterator[Command]:
    """With no command hidden in another or across two, and with no mode left for the next job."""
    tail, has_modes = b"", False
    for name, data in job:
        if header_bytes := _IMAGE_HEADER_BYTES.get(name):
            data = data[:header_bytes] + _HIDDEN.sub(_spoil, data[header_bytes:])
        if _HIDDEN.search(data, 1):
            left_out(name)
            continue
        across = _HIDDEN.search(tail + data[:2])
        if across and across.start() < len(tail):
            yield Command("NUL", b"\0")
        yield Command(name, data)
        tail = (tail + data[-2:])[-2:]
        has_modes = name in _MODES or (has_modes and name != "ESC @")
    if has_modes:
        yield Command("ESC @", commands.RESET)


def _spoil(hidden: re.Match[bytes]) -> bytes:
    return hidden[0][:1].translate(_ONE_DOT_LESS) + hidden[0][1:]


def length_mm(job: Iterable[Command], profile: Profile) -> float:
    """About how much paper its lines, feeds and images take. It errs on the short side."""
    lines = rows = units = 0
    for name, data in job:
        if name == TEXT:
            lines += (len(data) - 1) // (2 * profile.font.columns)
        elif name in ("LF", "ESC d"):
            lines += data[2] if data[2:] else 1
        elif name == "ESC J":
            units += data[2]
        elif name == "GS v 0":
            rows += syntax.word(data, 6)
    feeds_mm = units * profile.paper.feed_unit_mm
    return lines * _line_mm(profile) + rows * profile.head.row_mm + feeds_mm


def _line_mm(profile: Profile) -> float:
    return max(profile.font.spacing_mm, profile.font.cell[1] * profile.head.row_mm)
