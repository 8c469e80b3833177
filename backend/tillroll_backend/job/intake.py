"""Put a job's input into the spool: our filter's frames, or anyone's plain ESC/POS."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from tillroll_backend.job.spool import (
    BROKEN_END,
    PAGE_END,
    PRINT_END,
    RECEIPT_END,
    Piece,
    Spool,
)
from tillroll_core.journal import Progress
from tillroll_protocol import frames
from tillroll_protocol.frames import Frame, Kind
from tillroll_protocol.parser import TEXT, Parser
from tillroll_protocol.profile import Profile

if TYPE_CHECKING:
    from tillroll_backend.job.raw import RawReader

FILTER_DIED = "The filter stopped before the end of the document. Print it again."

# These of our commands only set something. All others may print or feed.
_SETTINGS = frozenset({"ESC 2", "ESC 3", "ESC a", "FS .", "GS ( D", "GS L", PAGE_END})


class Intake:
    def __init__(
        self, profile: Profile, *, framed: bool, earlier: Progress, may_open_drawer: bool
    ) -> None:
        self.spool = Spool(earlier)
        self._profile = profile
        self._framed = framed
        self._may_open_drawer = may_open_drawer
        self._unpacker = frames.Unpacker()
        self._parser = Parser(profile)
        self._raw: RawReader | None = None
        self._raw_copies = 0
        self._documents = 0
        self._in_document = self._in_receipt = False
        self._awaits_document = framed
        self._settings: list[Piece] = []  # Held back: the print data before may be the last.
        self._failures: dict[int, str] = {}  # By the number of the file, from 1.

    def feed(self, data: bytes) -> None:
        if not self._framed:
            self._take(Frame(Kind.RAW, data))
            return
        try:
            for frame in self._unpacker.feed(data):
                self._take(frame)
        except frames.BrokenFrameError:
            self._awaits_document = True
            self.end()

    def end_copy(self) -> None:
        """Plain input has come to its end, though it may start again."""
        if self._raw and not self._framed:
            self._take(Frame(Kind.PAGE_END))
            self._take(Frame(Kind.RECEIPT_END))

    def end(self) -> None:
        self.end_copy()
        if self._in_document or self._awaits_document:
            self._documents += not self._in_document
            self._failures[self._documents] = FILTER_DIED
            self._in_document = self._awaits_document = False
        self.spool.end(self._failure() or None)

    def _failure(self) -> str:
        if self._documents < 2:
            return " ".join(self._failures.values())
        return " ".join(f"File {number}: {why}" for number, why in self._failures.items())

    def _take(self, frame: Frame) -> None:
        if self.spool.ended:
            return
        match frame.kind:
            case Kind.BEGIN:
                self._begin_document()
            case Kind.COMMANDS:
                for piece in self._own_pieces(frame.payload):
                    self._keep_own(piece)
            case Kind.RAW:
                self._keep(self._raw_reader().feed(frame.payload))
            case Kind.PAGE_END if self._raw:
                self._keep([*self._raw.finish(), Piece(PAGE_END)])
            case Kind.PAGE_END:
                self._keep_own(Piece(PAGE_END))
            case Kind.RECEIPT_END:
                self._end_receipt(RECEIPT_END)
            case Kind.END:
                self._in_document, self._awaits_document = False, frame.payload == frames.MORE
            case Kind.FAILURE:
                why = frame.payload.decode(errors="replace")
                self._failures[self._documents] = why or FILTER_DIED
                self._in_document = self._awaits_document = False

    def _begin_document(self) -> None:
        """A document that has failed does not cost the job its others."""
        if self._in_document:
            self._failures[self._documents] = FILTER_DIED
        if self._in_receipt:
            self._keep(self._raw.finish() if self._raw else ())
            self._end_receipt(BROKEN_END)
        self._documents += 1
        self._in_document = True

    def _end_receipt(self, name: str) -> None:
        if self._raw:
            self._keep([Piece(name, raw_copy=self._raw_copies)])
        else:
            self._keep([Piece(PRINT_END), *self._settings, Piece(name)])
        self._raw, self._settings, self._in_receipt = None, [], False

    def _keep_own(self, piece: Piece) -> None:
        self._settings.append(piece)
        if piece.name not in _SETTINGS:
            self._keep(self._settings)
            self._settings = []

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
            self.spool.append(piece)
            self._in_receipt = True
