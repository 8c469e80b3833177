"""Split an ESC/POS stream into commands, however it is cut into pieces."""

from typing import NamedTuple

from tillroll_protocol import syntax
from tillroll_protocol.profile import Profile

# A run of printable bytes. It may end inside a Chinese character, so nothing may be put after it.
TEXT = "TEXT"
# Bytes that start no command of known length: from here on, boundaries are a guess.
UNKNOWN = "UNKNOWN"

MAX_COMMAND_BYTES = 16 << 20  # Far more than any printer takes, and little enough to hold.
_FIRST_PRINTABLE = 0x20


class Command(NamedTuple):
    name: str
    data: bytes  # All of it, from its first byte.


class Parser:
    """The commands' `data`, followed by `pending`, is always exactly what was fed.

    It knows the length of commands that the model lacks, too. With `listed_only` it reads as
    the printer would: such a command is two UNKNOWN bytes, and its parameters are parsed afresh.
    """

    def __init__(self, profile: Profile, *, listed_only: bool = False) -> None:
        lengths = syntax.lengths(profile)
        self._commands = {syntax.introducer(name): (name, lengths[name]) for name in lengths}
        self._stems = {start[:size] for start in self._commands for size in range(1, len(start))}
        self._listed = {*profile.commands, "NUL"} if listed_only else set(lengths)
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
            try:
                name, end = self._measure(stream, start)
            except IndexError:
                end = len(stream) + 1
            if end > len(stream):
                break
            commands.append(Command(name, stream[start:end]))
            start = end
        del self._unfinished[:start]
        self._needed = end - start
        return commands

    def _measure(self, stream: bytes, start: int) -> tuple[str, int]:
        """The name and end of the command at `start`; IndexError if it is too early to say."""
        end = start + 1
        if stream[start] >= _FIRST_PRINTABLE:
            while end < len(stream) and stream[end] >= _FIRST_PRINTABLE:
                end += 1
            return TEXT, end
        while stream[start:end] in self._stems:
            if end == len(stream):
                raise IndexError
            end += 1
        name, length = self._commands.get(stream[start:end], (UNKNOWN, 0))
        if name not in self._listed:
            return UNKNOWN, min(end, start + 2)
        last = end + length if isinstance(length, int) else length(stream, end)
        if last is None or last - start > MAX_COMMAND_BYTES:
            return UNKNOWN, end + 1
        return name, last
