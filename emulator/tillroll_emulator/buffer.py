"""The receive buffer: commands that have arrived and wait their turn."""

from collections import deque
from collections.abc import Iterator

from tillroll_protocol.parser import TEXT, UNKNOWN, Command, Parser
from tillroll_protocol.profile import Profile

_REALTIME = frozenset({"DLE EOT", "DLE ENQ", "DLE DC4", "XON", "XOFF"})


class Buffer:
    def __init__(self, profile: Profile, size: int) -> None:
        self._profile = profile
        self.size = size
        self.clear()

    def clear(self) -> None:
        self.parser = Parser(self._profile, listed_only=True)
        self._commands: deque[Command] = deque()
        self._bytes = 0  # In those commands and in the unfinished one after them.
        self._drawn_in = 0  # The first of those bytes, which have moved on to the mechanism.
        self._last = Command(TEXT, b"")

    @property
    def room(self) -> int:
        return max(self.size - self._bytes + self._drawn_in, 0)

    @property
    def is_empty(self) -> bool:
        return not self._bytes

    @property
    def first(self) -> Command | None:
        return self._commands[0] if self._commands else None

    def names(self) -> Iterator[str]:
        """Of the commands that wait, the next one first."""
        return (command.name for command in self._commands)

    def is_inside(self, sequence: bytes) -> bool:
        """Whether the sequence that came last was read as part of a known command."""
        name, data = self._last
        return bool(self.parser.missing) or (name not in (TEXT, UNKNOWN) and data != sequence)

    def put(self, data: bytes) -> None:
        self._bytes += len(data)
        for command in self.parser.feed(data):
            self._last = command
            if command.name not in _REALTIME:
                self._commands.append(command)
            else:  # It has acted already, so polling a stopped printer never fills this.
                self._bytes -= len(command.data)
                self._drawn_in = min(self._drawn_in, self._bytes)

    def pop(self) -> Command:
        command = self._commands.popleft()
        self._bytes -= len(command.data)
        self._drawn_in = max(self._drawn_in - len(command.data), 0)
        return command

    def draw_in(self) -> None:
        """An idle mechanism takes an unfinished command as it comes, however long it is."""
        self._drawn_in = self._bytes
