"""ESC *: each band is one line, 24 dots high on a thermal head and 8 on an impact head."""

from collections.abc import Iterator

from tillroll_filter.encode.base import BandEncoder
from tillroll_protocol import blank, columns, commands, realtime
from tillroll_protocol.profile import Profile

_PINS = 8


class Column(BandEncoder):
    fixed_height = True

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile)
        self._impact = profile.head.kind == "impact"
        self.most_rows = blank.column_rows(profile)

    def enter(self) -> bytes:
        return blank.column_spacing(self.profile)

    def band(self, rows: list[bytes]) -> Iterator[bytes]:
        yield (self._strikes(rows) if self._impact else self._burns(rows)) + commands.LF

    def _burns(self, rows: list[bytes]) -> bytes:
        dots = columns.from_rows(b"".join(rows), len(rows[0])).rstrip(b"\0")
        dots += bytes(-len(dots) % 3)
        return commands.columns(33, realtime.defuse(self.profile, dots, 3))

    def _strikes(self, rows: list[bytes]) -> bytes:
        # Where the paper steps further than the pins reach, the last pin prints for the rows that
        # it skips: shapes stay true and thin rules survive.
        last = 0
        for row in rows[_PINS - 1 :]:
            last |= int.from_bytes(row)
        width = len(rows[0])
        dots = columns.from_rows(b"".join(rows[: _PINS - 1]) + last.to_bytes(width), width)
        dots = columns.thin(dots, 1).rstrip(b"\0")
        if any(dots[1::2]):
            return commands.columns(1, realtime.defuse(self.profile, dots, 1))
        return commands.columns(0, realtime.defuse(self.profile, dots[::2], 1))  # Half the bytes.
