"""Keep a printer's buffer from overflowing on a line where it cannot say "stop".

Slowing the bytes would not do: three bytes can feed 30 mm of paper. So we follow what the commands
make the printer do, and assume that it is as slow as the slowest of its kind.
"""

from collections import deque

from tillroll_protocol.parser import Command, Parser
from tillroll_protocol.profile import Profile

_MM_PER_SECOND = {"thermal": 50.0, "impact": 20.0}
_IMPACT_PASS_SECONDS = 0.4  # The head crosses the paper and comes back.
_LINE_MM = 4.25
_PAUSE_SECONDS = {"GS V": 0.5, "ESC i": 0.5, "ESC p": 0.5, "FF": 1.0, "GS FF": 1.0, "FS p": 1.0}
_USABLE_SHARE = 0.75  # Of the buffer. The rest is for what we misjudge.


class Pacer:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._parser = Parser(profile)
        self._waiting: deque[tuple[float, int]] = deque()  # When each is done, and its size.
        self._waiting_bytes = 0
        self._unfinished_bytes = 0

    def add(self, data: bytes, arrival: float) -> None:
        """Note bytes that were sent, and when the last of them reaches the printer."""
        self._unfinished_bytes += len(data)
        for command in self._parser.feed(data):
            start = max(arrival, self._waiting[-1][0]) if self._waiting else arrival
            self._waiting.append((start + self._seconds(command), len(command.data)))
            self._waiting_bytes += len(command.data)
            self._unfinished_bytes -= len(command.data)

    def room(self, now: float) -> int:
        while self._waiting and self._waiting[0][0] <= now:
            self._waiting_bytes -= self._waiting.popleft()[1]
        usable = max(int(self._profile.link.buffer_bytes * _USABLE_SHARE), 1)
        if not self._waiting:
            return usable  # An idle printer takes a command in as it comes, however long.
        return usable - self._waiting_bytes - self._unfinished_bytes

    def _seconds(self, command: Command) -> float:
        head = self._profile.head
        seconds = self._feed_mm(command) / _MM_PER_SECOND[head.kind]
        if head.kind == "impact" and command.name in ("ESC *", "LF"):
            seconds += _IMPACT_PASS_SECONDS
        return seconds + _PAUSE_SECONDS.get(command.name, 0.0)

    def _feed_mm(self, command: Command) -> float:
        data, row_mm = command.data, self._profile.head.row_mm
        match command.name:
            case "GS v 0":
                return int.from_bytes(data[6:8], "little") * row_mm
            case "GS ( L" if data[6:7] == b"p":  # Stores a band, which the next command prints.
                return int.from_bytes(data[13:15], "little") * row_mm
            case "ESC J":
                return data[2] * self._profile.paper.feed_unit_mm
            case "ESC d":
                return data[2] * _LINE_MM
            case "LF":
                return _LINE_MM
        return 0.0
