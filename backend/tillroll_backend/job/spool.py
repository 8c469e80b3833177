"""A job's pieces, kept so that they can be sent again. A long job goes to a temporary file."""

import io
import marshal
from typing import IO, NamedTuple

# Names of pieces that are not a command's.
PAGE_END = "page end"
RECEIPT_END = "receipt end"  # Where our cut belongs.
OWN_CUT = "own cut"  # The end of a receipt inside a raw job, which has cut it itself.
UNPARSED = "unparsed"  # It may stop inside a command, so nothing of ours may follow it.

_MEMORY_BYTES = 256 * 1024


class Piece(NamedTuple):
    """Bytes that go out together. Between two pieces we may speak to the printer."""

    name: str  # Its last command's, or one of the above.
    data: bytes = b""
    raw_copy: int = 0  # Which copy of which raw file it is from, counted from 1. 0: ours.
    disarmed: bytes | None = None  # If it would open the drawer, what to send so that it won't.


class Spool:
    def __init__(self) -> None:
        self._file: IO[bytes] = io.BytesIO()
        self._length = 0
        self.position = 0
        self.receipts = 0  # Whole ones.
        self.ended = False  # No more will come.
        self.failure: str | None = None  # Why it ended too soon.

    @property
    def blank(self) -> bool:
        return self.ended and not self._length

    def append(self, piece: Piece) -> None:
        record = marshal.dumps(tuple(piece))
        if self._length + len(record) > _MEMORY_BYTES and isinstance(self._file, io.BytesIO):
            import tempfile

            kept, self._file = self._file.getvalue(), tempfile.TemporaryFile()  # noqa: SIM115
            self._file.write(kept)
        self._file.seek(self._length)
        self._length += self._file.write(len(record).to_bytes(4) + record)
        self.receipts += piece.name in (RECEIPT_END, OWN_CUT)

    def end(self, failure: str | None = None) -> None:
        if not self.ended:
            self.ended, self.failure = True, failure

    def take(self) -> Piece | None:
        """The next piece, if it has come."""
        if self.position == self._length:
            return None
        self._file.seek(self.position)
        record = self._file.read(int.from_bytes(self._file.read(4)))
        self.position += 4 + len(record)
        return Piece(*marshal.loads(record))
