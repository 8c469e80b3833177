"""Turn the spool into the bytes of one attempt at printing, a batch at a time."""

from collections import deque
from typing import Literal

from tillroll_backend.job.finisher import Finisher
from tillroll_backend.job.receipts import Event, Receipts
from tillroll_backend.job.spool import (
    BROKEN_END,
    OWN_CUT,
    PAGE_END,
    PRINT_END,
    RECEIPT_ENDS,
    UNPARSED,
    Piece,
    Spool,
)
from tillroll_backend.printer import cleanup
from tillroll_backend.printer.cleanup import LEAST_PADDING
from tillroll_backend.printer.dialogue import Dialogue
from tillroll_backend.printer.link import DATA_SHARE, Link
from tillroll_core.journal import Progress
from tillroll_protocol import commands
from tillroll_protocol.parser import TEXT
from tillroll_protocol.profile import Profile

# Why a batch ends. "more": it is big enough, or the rest has not come yet. "window": the printer's
# buffer may be full. "memory": the printer is about to write its NV memory.
Pause = Literal["more", "window", "memory", "receipt"]

_BATCH_BYTES = 4096
_BATCH_SECONDS = 0.4  # On a slow line. A cancel or a request waits for up to two batches.
_MAX_SPLIT_ROWS = 24  # Every printer takes bands this low.
_PLAIN_RASTER = b"\x1dv0\x00"
_RASTER_HEADER_BYTES = 8


class Feeder:
    """For one connection. It starts wherever the spool stands."""

    def __init__(
        self,
        spool: Spool,
        receipts: Receipts,
        finisher: Finisher,
        dialogue: Dialogue,
        profile: Profile,
        link: Link,
    ) -> None:
        self._spool, self._receipts = spool, receipts
        self._finisher, self._dialogue, self._profile = finisher, dialogue, profile
        # A printer that cannot say "stop" gets no more than it can hold if it stops.
        window_bytes = profile.link.buffer_bytes * DATA_SHARE
        self._window_bytes = float("inf") if link.flow_control else window_bytes
        self._band_bytes = min(link.bytes_per_second * _BATCH_SECONDS, self._window_bytes / 2)
        self._batch_bytes = min(self._band_bytes, _BATCH_BYTES)
        self._ahead: deque[Piece] = deque()
        self._last_name = ""
        self._unchecked_bytes = 0
        self._pages = 0  # In this receipt.
        self.spacing = b""  # The command for the line spacing that is in force, if one set it.
        # Of all that was fed since `settle`:
        self.longest_bytes = 0
        self.switched_realtime = False

    @property
    def is_dry(self) -> bool:
        return not self._ahead and self._spool.is_dry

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
        self._last_name, self.longest_bytes, self.switched_realtime = "", 0, False

    def feed(self, outgoing: bytearray) -> Pause:
        while piece := self._peek():
            # Not even a poll may come between the last print data and the id that follows it.
            if len(outgoing) >= self._batch_bytes and piece.name != PRINT_END:
                break
            if self._would_overflow(piece):
                return "window"
            self._ahead.popleft()
            data = self._bytes(piece)
            outgoing += data
            self._unchecked_bytes += len(data)
            if piece.name in RECEIPT_ENDS:
                self._receipts.end_sent(self._pages, Progress(*piece.progress))
                self._pages = 0
                return "receipt"
            self._receipts.note(Event.PART_SENT)
            if _writes_memory(piece):
                return "memory"
            if piece.disarmed is not None and data != piece.disarmed:
                break  # Its pulse has been logged, which is slow, and a cancel may be waiting.
        return "more"

    def _peek(self) -> Piece | None:
        if not self._ahead and (piece := self._spool.take()):
            too_long = len(piece.data) > self._band_bytes
            if too_long and piece.data.startswith(_PLAIN_RASTER) and not piece.raw_copy:
                self._ahead.extend(_lower_bands(piece, int(self._band_bytes)))
            else:
                self._ahead.append(piece)
        return self._ahead[0] if self._ahead else None

    def _would_overflow(self, piece: Piece) -> bool:
        can_check = self._dialogue.confirms and self.on_boundary and self._unchecked_bytes > 0
        size = len(piece.data)
        if piece.name in RECEIPT_ENDS and not piece.raw_copy:
            size = self._profile.link.buffer_bytes  # The feed may be that many blank rows.
        too_much = self._unchecked_bytes + size > self._window_bytes
        return can_check and too_much and piece.name != PRINT_END

    def _bytes(self, piece: Piece) -> bytes:
        if piece.name in (PAGE_END, PRINT_END):
            self._pages += piece.name == PAGE_END
            return self._dialogue.ask_id() if piece.name == PRINT_END else b""
        if piece.name in RECEIPT_ENDS:
            data = self._ending(piece)
            self.longest_bytes = max(self.longest_bytes, len(data))
            self._last_name = UNPARSED if self._last_name == UNPARSED else ""
            return data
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

    def _ending(self, piece: Piece) -> bytes:
        profile = self._profile
        if piece.name == BROKEN_END:
            return cleanup.reset(profile) + cleanup.cut_off(profile, self._finisher.paper_kind)
        is_raw = piece.raw_copy > 0
        ending = b"" if piece.name == OWN_CUT else self._finisher.end_of_receipt(raw=is_raw)
        if ending and self._last_name == TEXT:  # Feeds and cuts work only at the start of a line.
            ending = commands.LF + ending
        return ending + (self._dialogue.ask_id() if is_raw else b"")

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
