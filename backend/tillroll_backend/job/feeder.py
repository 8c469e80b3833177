"""Turn the spool into the bytes of one attempt at printing, a mouthful at a time."""

from collections import deque
from typing import Literal, NamedTuple

from tillroll_backend.job.finisher import Finisher
from tillroll_backend.job.spool import OWN_CUT, PAGE_END, RECEIPT_END, UNPARSED, Piece, Spool
from tillroll_backend.printer.dialogue import Dialogue
from tillroll_backend.printer.record import LEAST_PADDING
from tillroll_protocol import commands
from tillroll_protocol.parser import TEXT
from tillroll_protocol.profile import Profile

# Why a mouthful ends. "more": it is big enough. "input": the rest has not come yet. "window": the
# printer's buffer may be full. "memory": the printer is about to write its NV memory.
Pause = Literal["more", "input", "window", "memory", "receipt"]

_MOUTHFUL_BYTES = 4096
_MOUTHFUL_SECONDS = 0.4  # On a slow line. A cancel or a request waits for up to two of them.
_MAX_SPLIT_ROWS = 24  # Every printer takes bands this low.
_WINDOW_SHARE = 0.75  # Of the printer's buffer. The rest is for our questions while it is stopped.
_PLAIN_RASTER = b"\x1dv0\x00"
_RASTER_HEADER_BYTES = 8


class Link(NamedTuple):
    asks: bool = True  # Whether answers can reach us, and are wanted.
    flow_control: bool = True
    xonxoff: bool = False
    bytes_per_second: float = float("inf")
    lead_in: int = 0


class Feeder:
    """For one connection. It starts wherever the spool stands."""

    def __init__(
        self, spool: Spool, finisher: Finisher, dialogue: Dialogue, profile: Profile, link: Link
    ) -> None:
        self._spool, self._finisher, self._dialogue = spool, finisher, dialogue
        self._profile = profile
        # A printer that cannot say "stop" gets no more than it can hold if it stops.
        window_bytes = profile.link.buffer_bytes * _WINDOW_SHARE
        self._window_bytes = float("inf") if link.flow_control else window_bytes
        self._band_bytes = min(link.bytes_per_second * _MOUTHFUL_SECONDS, self._window_bytes / 2)
        self._mouthful_bytes = min(self._band_bytes, _MOUTHFUL_BYTES)
        self._ahead: deque[Piece] = deque()
        self._last_name = ""
        self._unchecked_bytes = 0
        self.pages = 0
        self.mid_receipt = False
        self.spacing = b""  # The command for the line spacing that is in force, if one set it.
        # Of all that was fed since `settle`:
        self.longest_bytes = 0
        self.switched_realtime = False

    @property
    def on_boundary(self) -> bool:
        return self._last_name != UNPARSED

    @property
    def may_have_overflowed(self) -> bool:
        """One command was larger than the window."""
        return self._unchecked_bytes > self._window_bytes

    def checked(self) -> None:
        """The printer's buffer is empty."""
        self._unchecked_bytes = 0

    def settle(self) -> None:
        """All that was fed has printed."""
        self._last_name = self._last_name if self.mid_receipt else ""
        self.pages = self.longest_bytes = 0
        self.switched_realtime = False

    def feed(self, outgoing: bytearray) -> Pause:
        while len(outgoing) < self._mouthful_bytes:
            piece = self._next()
            if piece is None:
                return "input"
            if self._would_overflow(piece):
                self._ahead.appendleft(piece)
                return "window"
            data = self._bytes(piece)
            outgoing += data
            self._unchecked_bytes += len(data)
            if piece.name in (RECEIPT_END, OWN_CUT):
                self.mid_receipt = False
                return "receipt"
            if _writes_memory(piece):
                return "memory"
        return "more"

    def _next(self) -> Piece | None:
        if not self._ahead and (piece := self._spool.take()):
            too_long = len(piece.data) > self._band_bytes
            if too_long and piece.data.startswith(_PLAIN_RASTER) and not piece.raw_copy:
                self._ahead.extend(_lower_bands(piece, int(self._band_bytes)))
            else:
                self._ahead.append(piece)
        return self._ahead.popleft() if self._ahead else None

    def _would_overflow(self, piece: Piece) -> bool:
        can_check = self._dialogue.confirms and self.on_boundary and self._unchecked_bytes > 0
        return can_check and self._unchecked_bytes + len(piece.data) > self._window_bytes

    def _bytes(self, piece: Piece) -> bytes:
        if piece.name in (PAGE_END, OWN_CUT):
            self.pages += piece.name == PAGE_END
            return b""
        if piece.name == RECEIPT_END:
            ending = self._finisher.end_of_receipt(raw=piece.raw_copy > 0)
            # Feeds and cuts work only at the start of a line.
            data = commands.LF + ending if ending and self._last_name == TEXT else ending
            self.longest_bytes = max(self.longest_bytes, len(data))
            self._last_name = UNPARSED if self._last_name == UNPARSED else ""
            return data
        self.mid_receipt = True
        self._last_name = piece.name
        self.longest_bytes = max(self.longest_bytes, self._reach(piece))
        self.switched_realtime |= piece.name in ("GS ( D", UNPARSED)
        if piece.name in ("ESC 2", "ESC 3", "ESC @"):
            self.spacing = piece.data[-3:] if piece.name == "ESC 3" else b""
        data = piece.data
        if piece.disarmed is not None:
            data = self._finisher.raw_pulse(piece, self._spool.position)
        if piece.raw_copy and data:
            self._dialogue.overhear(piece.name, data)
        if piece.name == "ESC @":  # It turns ASB off.
            data += self._dialogue.asb_on()
        return self._finisher.begin(raw=piece.raw_copy > 0) + data

    def _reach(self, piece: Piece) -> int:
        """How many bytes a printer could be left wanting, if this piece were cut short."""
        if piece.name == UNPARSED:
            return max(len(piece.data), self._profile.graphics.max_bytes) + LEAST_PADDING
        return len(piece.data)


def _lower_bands(piece: Piece, most_bytes: int) -> list[Piece]:
    """One of our own GS v 0 as several: a tall one is 19 s at 9600 baud, and cannot be left."""
    row_bytes = int.from_bytes(piece.data[4:6], "little")
    dots = piece.data[_RASTER_HEADER_BYTES:]
    size = min(max(most_bytes // row_bytes, 1), _MAX_SPLIT_ROWS) * row_bytes
    bands = (commands.raster(row_bytes, dots[at : at + size]) for at in range(0, len(dots), size))
    return [Piece(piece.name, band) for band in bands]


def _writes_memory(piece: Piece) -> bool:
    """The manuals forbid even a status request meanwhile."""
    defines = piece.name == "GS ( L" and piece.data[6:7] in (b"C", b"D")
    return defines or piece.name == "FS q"
