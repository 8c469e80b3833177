"""A job's pieces, kept until they have printed, so that they can be sent again."""

import io
import marshal
from binascii import crc32
from typing import IO, NamedTuple

from tillroll_core.journal import Progress

# Names of pieces that are not a command's.
PRINT_END = "print end"  # Directly after a receipt's last print data.
PAGE_END = "page end"
RECEIPT_END = "receipt end"  # Where our cut belongs.
OWN_CUT = "own cut"  # The end of a receipt inside a raw job, which has cut it itself.
BROKEN_END = "broken end"  # Where a document failed in the middle of a receipt.
UNPARSED = "unparsed"  # It may stop inside a command, so nothing of ours may follow it.
RECEIPT_ENDS = (RECEIPT_END, OWN_CUT, BROKEN_END)

_MEMORY_BYTES = 256 * 1024  # More than this goes to a temporary file.
_AHEAD_BYTES = 1 << 20  # With this much unsent, the filter can wait.


class Piece(NamedTuple):
    """Bytes that go out together. Between two pieces we may speak to the printer."""

    name: str  # Its last command's, or one of the above.
    data: bytes = b""
    raw_copy: int = 0  # Which copy of which raw file it is from, counted from 1. 0: ours.
    disarmed: bytes | None = None  # If it would open the drawer, what to send so that it won't.
    progress: tuple[int, int] = (0, 0)  # Of a receipt's end: the job's, once that has printed.


class Spool:
    def __init__(self, earlier: Progress) -> None:
        """`earlier` is what an earlier run of the job has printed.

        Those receipts are left out if this run starts with the same bytes. With other options or
        on another model it may not, and then all is printed. Until that is known, nothing is given.
        """
        self._file: IO[bytes] = io.BytesIO()
        self._start = self._end = 0  # The positions of the file's first byte and its end.
        self._earlier = earlier if earlier.receipts else None
        self._count = self._checksum = 0  # Of the job's receipts so far, and of their bytes.
        self.position = 0
        self.receipts = 0  # Whole ones, without those that were left out.
        self.ended = False  # No more will come.
        self.failure: str | None = None  # Why some of the job is missing.

    @property
    def blank(self) -> bool:
        """The job has nothing to print, and never had."""
        return self.ended and not (self._end or self._count)

    @property
    def is_full(self) -> bool:
        return not self._earlier and self._end - self.position > _AHEAD_BYTES

    @property
    def is_dry(self) -> bool:
        return bool(self._earlier) or self.position == self._end

    def append(self, piece: Piece) -> None:
        # Release 0.1 kept no checksum. Its count is believed if the job has receipts beyond it.
        if self._earlier == Progress(self._count, None):
            self._resume(is_same=True)
        self._checksum = crc32(piece.data, self._checksum)
        if is_end := piece.name in RECEIPT_ENDS:
            self._count, self._checksum = self._count + 1, crc32(b"end", self._checksum)
            piece = piece._replace(progress=(self._count, self._checksum))
        self._write(marshal.dumps(tuple(piece)))
        self.receipts += is_end
        earlier = self._earlier
        if earlier and earlier.receipts == self._count and earlier.checksum is not None:
            self._resume(is_same=earlier.checksum == self._checksum)

    def end(self, failure: str | None = None) -> None:
        if not self.ended:
            self.ended, self.failure, self._earlier = True, failure, None

    def take(self) -> Piece | None:
        """The next piece, if it has come."""
        if self.is_dry:
            return None
        self._file.seek(self.position - self._start)
        record = self._file.read(int.from_bytes(self._file.read(4)))
        self.position += 4 + len(record)
        return Piece(*marshal.loads(record))

    def forget_before(self, position: int) -> None:
        """Frees the room once it is worth moving the rest for."""
        unwanted_bytes = position - self._start
        if unwanted_bytes < max(_AHEAD_BYTES, self._end - position):
            return
        for at in range(0, self._end - position, _MEMORY_BYTES):
            self._file.seek(unwanted_bytes + at)
            chunk = self._file.read(_MEMORY_BYTES)
            self._file.seek(at)
            self._file.write(chunk)
        self._file.truncate(self._end - position)
        self._start = position

    def _resume(self, *, is_same: bool) -> None:
        self._earlier = None
        if is_same:
            self._file.truncate(0)
            self._end = self.receipts = 0

    def _write(self, record: bytes) -> None:
        size = self._end - self._start
        if size + len(record) > _MEMORY_BYTES and isinstance(self._file, io.BytesIO):
            import tempfile

            kept, self._file = self._file.getvalue(), tempfile.TemporaryFile()  # noqa: SIM115
            self._file.write(kept)
        self._file.seek(size)
        self._end += self._file.write(len(record).to_bytes(4) + record)
