"""Cut a raw job into pieces, unchanged, and find all in it that could open the drawer.

ESC p opens it as a command. DLE DC4 1 opens it from anywhere, image data included. And where a
printer reads the stream differently from us, an ESC p that we take for image data is a command.
"""

import re
from collections.abc import Iterator

from tillroll_backend.job.spool import OWN_CUT, UNPARSED, Piece
from tillroll_protocol import commands
from tillroll_protocol.parser import TEXT, UNKNOWN, Command, Parser
from tillroll_protocol.profile import Profile

_LIVE_PULSE = b"\x10\x14\x01"
_ESC_P = rb"\x1bp[\x00\x0101]"
_ANY_PULSE = rb"(?s)(?:\x10\x14\x01|\x1bp[\x00\x0101]).{0,2}"
_PULSE_BYTES = 5
_PULSE_STARTS = (b"\x10", b"\x10\x14", b"\x1b", b"\x1bp")
_SPACER = b"\r"  # Continues none of those, and prints nothing.

_CUTS = ("GS V", "ESC i", "ESC m")
# After GS : the printer records a macro, and after ESC = 2 all goes to a customer display.
_BLINDING = (UNKNOWN, "GS :")
_MAX_HELD_BYTES = 16 * 1024
_MAX_PADDING = 1 << 20


class RawReader:
    """For one copy of one file."""

    def __init__(self, profile: Profile, copy: int, may_open_drawer: bool) -> None:
        self._parser = Parser(profile)
        self._copy = copy
        self._may_open_drawer = may_open_drawer
        self._held = b""  # What cannot end a piece.
        self._lost = False  # We no longer know where commands start.
        self._has_cut = False
        self._select_printer = commands.select_printer(profile)
        self._tail = b""  # The last bytes that were fed, which may be the start of an ESC =.
        self._is_deselected = False

    def feed(self, data: bytes) -> Iterator[Piece]:
        self._follow_selection(data)
        if self._lost:
            self._held += data
        else:
            for command in self._parser.feed(data):
                yield from self._take(command)
            if self._lost:
                self._held += self._parser.pending
        if self._lost:
            yield from self._release_unparsed()

    def finish(self) -> Iterator[Piece]:
        """A last command that is cut short is filled up, or it would eat the next job's start."""
        padded = 0
        while not self._lost and 0 < self._parser.missing <= _MAX_PADDING - padded:
            padded += self._parser.missing
            yield from self.feed(bytes(self._parser.missing))
        if not self._lost and self._parser.missing:
            yield from self._release(TEXT)
            self._lost, self._held = True, self._parser.pending
        if self._held.endswith(_PULSE_STARTS) and not self._may_open_drawer:
            self._held += _SPACER  # Or the next file could complete a pulse.
        yield from self._release(UNPARSED if self._lost else TEXT)
        if self._is_deselected:  # Or the printer would ignore our questions, and every later job.
            yield Piece(UNPARSED, self._select_printer, self._copy)

    def _follow_selection(self, data: bytes) -> None:
        """ESC = acts from anywhere on many printers, so where it stands does not matter."""
        stream = self._tail + data
        at = stream.rfind(b"\x1b=", 0, -1)
        if at >= 0:
            self._is_deselected = not stream[at + 2] & 1
        self._tail = stream[-2:]

    def _take(self, command: Command) -> Iterator[Piece]:
        name, data = command
        deselects = name == "ESC =" and not data[-1] & 1
        if self._lost or name in _BLINDING or deselects:
            self._lost = True
            self._held += data
            return
        if name == "ESC p" or data.startswith(_LIVE_PULSE):
            # Taking it out must not join its neighbours into another.
            spacer = _SPACER if self._held.endswith(_PULSE_STARTS) else b""
            yield from self._release(TEXT)
            yield Piece(name, data, self._copy, spacer)
            return
        if name == "ESC @" and self._has_cut:  # What follows does not depend on what came before.
            yield from self._release(TEXT)
            yield Piece(OWN_CUT, raw_copy=self._copy)
        self._has_cut = name in _CUTS or (self._has_cut and name not in ("ESC @", TEXT))
        self._held += data
        if name not in (TEXT, "ESC *") and not self._held.endswith(_PULSE_STARTS):
            yield from self._release(name)
        elif len(self._held) > _MAX_HELD_BYTES:
            yield from self._release_unparsed()

    def _release_unparsed(self) -> Iterator[Piece]:
        """All but an end that may turn out to be part of a pulse."""
        end = max(len(self._held) - _PULSE_BYTES + 1, 0)
        for pulse in re.finditer(_ANY_PULSE, self._held):
            if pulse.start() < end < pulse.end():
                end = pulse.start()
        self._held, rest = self._held[:end], self._held[end:]
        yield from self._release(UNPARSED)
        self._held = rest

    def _release(self, name: str) -> Iterator[Piece]:
        data, self._held = self._held, b""
        if not data:
            return
        if self._lost:
            disarmed = _blanked(data)
        else:  # In an image each of these changes one dot, and no length.
            disarmed = data.replace(_LIVE_PULSE, b"\0" + _LIVE_PULSE[1:])
            if not self._may_open_drawer:
                data, disarmed = _without_esc_p(data), _without_esc_p(disarmed)
        yield Piece(name, data, self._copy, None if disarmed == data else disarmed)


def _without_esc_p(data: bytes) -> bytes:
    return re.sub(_ESC_P, lambda pulse: b"\x1a" + pulse[0][1:], data)


def _blanked(data: bytes) -> bytes:
    """NULs are nothing as commands and white as image data, so they suit either."""
    count = 1
    while count:  # A NUL can itself complete an ESC p.
        data, count = re.subn(_ANY_PULSE, lambda pulse: bytes(len(pulse[0])), data)
    return data
