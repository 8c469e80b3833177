"""Put a job's input on the spool: our filter's frames, or anyone's plain ESC/POS."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from tillroll_backend.job.spool import OWN_CUT, PAGE_END, RECEIPT_END, Piece, Spool
from tillroll_protocol import frames
from tillroll_protocol.frames import Frame, Kind
from tillroll_protocol.parser import TEXT, Parser
from tillroll_protocol.profile import Profile

if TYPE_CHECKING:
    from tillroll_backend.job.raw import RawReader

FILTER_DIED = "The filter stopped before the end of the document. Print it again."


class Intake:
    def __init__(
        self, profile: Profile, *, framed: bool, skip_receipts: int, may_open_drawer: bool
    ) -> None:
        self.spool = Spool()
        self._profile = profile
        self._framed = framed
        self._skip_receipts = skip_receipts
        self._may_open_drawer = may_open_drawer
        self._unpacker = frames.Unpacker()
        self._parser = Parser(profile)
        self._raw: RawReader | None = None
        self._raw_copies = 0
        self._in_document = False
        self._whole = not framed  # Whether the input may end here.

    def feed(self, data: bytes) -> None:
        if not self._framed:
            self._take(Frame(Kind.RAW, data))
            return
        try:
            for frame in self._unpacker.feed(data):
                self._take(frame)
        except frames.BrokenFrameError:
            self.spool.end(FILTER_DIED)

    def end_copy(self) -> None:
        """Plain input has come to its end, though it may start again."""
        if self._raw and not self._framed:
            self._take(Frame(Kind.PAGE_END))
            self._take(Frame(Kind.RECEIPT_END))

    def end(self) -> None:
        self.end_copy()
        self.spool.end(None if self._whole else FILTER_DIED)

    def _take(self, frame: Frame) -> None:
        if self.spool.ended:
            return
        match frame.kind:
            case Kind.BEGIN if self._in_document:
                self.spool.end(FILTER_DIED)
            case Kind.BEGIN:
                self._in_document, self._whole = True, False
            case Kind.COMMANDS:
                self._keep(self._own_pieces(frame.payload))
            case Kind.RAW:
                self._keep(self._raw_reader().feed(frame.payload))
            case Kind.PAGE_END:
                self._keep(self._raw.finish() if self._raw else ())
                self._keep([Piece(PAGE_END)])
            case Kind.RECEIPT_END:
                self._keep([Piece(RECEIPT_END, raw_copy=self._raw_copies if self._raw else 0)])
                self._raw = None
            case Kind.END:
                self._in_document, self._whole = False, frame.payload != frames.MORE
            case Kind.FAILURE:
                self.spool.end(frame.payload.decode(errors="replace") or FILTER_DIED)

    def _own_pieces(self, payload: bytes) -> Iterator[Piece]:
        """Text and ESC * only fill the line, so they stay with the command that prints it."""
        line = b""
        for name, data in self._parser.feed(payload):
            line += data
            if name not in (TEXT, "ESC *"):
                yield Piece(name, line)
                line = b""
        if line:
            yield Piece(TEXT, line)

    def _raw_reader(self) -> "RawReader":
        if self._raw is None:
            from tillroll_backend.job.raw import RawReader

            self._raw_copies += 1
            self._raw = RawReader(self._profile, self._raw_copies, self._may_open_drawer)
        return self._raw

    def _keep(self, pieces: Iterable[Piece]) -> None:
        for piece in pieces:
            if not self._skip_receipts:
                self.spool.append(piece)
            elif piece.name in (RECEIPT_END, OWN_CUT):
                self._skip_receipts -= 1
