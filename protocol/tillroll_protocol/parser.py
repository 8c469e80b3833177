"""Split an ESC/POS stream into commands, however it is cut into pieces."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from tillroll_protocol import syntax
from tillroll_protocol.profile import Profile

# A run of printable bytes. It may end inside a Chinese character, so nothing may be put after it.
TEXT = "TEXT"
# Bytes that start no command of known length: from here on, boundaries are a guess.
UNKNOWN = "UNKNOWN"
# The start of a command whose end is not in the stream.
UNFINISHED = "UNFINISHED"

MAX_COMMAND_BYTES = 16 << 20  # Far more than any printer takes, and little enough to hold.
_PRINTABLE = re.compile(rb"[ -\xff]+")


class Command(NamedTuple):
    name: str
    data: bytes  # All of it, from its first byte.


class Parser:
    """The commands' `data`, followed by `pending`, is always exactly what was fed.

    It knows the length of commands that the model lacks, too. With `listed_only` it reads as
    the printer would: such a command is two UNKNOWN bytes, and its parameters are parsed afresh.
    """

    def __init__(self, profile: Profile, *, listed_only: bool = False) -> None:
        self._lengths = syntax.lengths(profile)
        self._names, self._stems = _introducers(tuple(self._lengths))
        self._listed = {*profile.commands, "NUL"} if listed_only else self._lengths.keys()
        self._unfinished = bytearray()
        self._needed = 0  # The least length that the unfinished command can have.

    @property
    def pending(self) -> bytes:
        """The start of a command whose end has not come yet."""
        return bytes(self._unfinished)

    @property
    def missing(self) -> int:
        """How many more bytes that command needs, at least. 0 on a boundary."""
        return self._needed - len(self._unfinished)

    def feed(self, data: bytes) -> list[Command]:
        """The commands that `data` completes."""
        self._unfinished += data
        if self.missing > 0:
            return []
        stream = bytes(self._unfinished)
        commands = []
        start = end = 0
        while start < len(stream):
            name, end = self.measure(stream, start)
            if name == UNFINISHED:
                break
            commands.append(Command(name, stream[start:end]))
            start = end
        del self._unfinished[:start]
        self._needed = end - start
        return commands

    def measure(self, stream: bytes, start: int) -> tuple[str, int]:
        """The name and end of the command at `start`. An UNFINISHED one ends there or later."""
        try:
            name, end = self._name_and_end(stream, start)
        except IndexError:
            return UNFINISHED, len(stream) + 1
        return name if end <= len(stream) else UNFINISHED, end

    def _name_and_end(self, stream: bytes, start: int) -> tuple[str, int]:
        """An IndexError means that it is too early to say."""
        if text := _PRINTABLE.match(stream, start):
            return TEXT, text.end()
        end = start + 1
        while stream[start:end] in self._stems:
            if end == len(stream):
                raise IndexError
            end += 1
        name = self._names.get(stream[start:end], UNKNOWN)
        if name not in self._listed:
            return UNKNOWN, min(end, start + 2)
        length = self._lengths[name]
        last = end + length if isinstance(length, int) else length(stream, end)
        if last is None or last - start > MAX_COMMAND_BYTES:
            return UNKNOWN, end + 1
        return name, last


@cache
def _introducers(names: tuple[str, ...]) -> tuple[dict[bytes, str], set[bytes]]:
    """Each command's name by the bytes that start it, and every beginning of those bytes."""
    by_start = {syntax.introducer(name): name for name in names}
    return by_start, {start[:size] for start in by_start for size in range(1, len(start))}


def split(stream: bytes, profile: Profile) -> Iterator[Command]:
    """All the commands of a whole stream, also those in modes that the model lacks."""
    parser, start = Parser(profile._replace(modes={})), 0
    while start < len(stream):
        name, end = parser.measure(stream, start)
        yield Command(name, stream[start:end])
        start = end
