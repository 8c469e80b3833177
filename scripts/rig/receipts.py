"""Receipts that can be told apart on paper, as the filter would hand them to the backend."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

from tillroll_core.config import Limits
from tillroll_core.settings import Settings
from tillroll_emulator.preview import print_stream
from tillroll_emulator.receipt import Receipt
from tillroll_filter.encode.receipt import Encoder
from tillroll_filter.printout import Strip, Task
from tillroll_protocol import frames
from tillroll_protocol.frames import Frame, Kind
from tillroll_protocol.profile import Profile


class Marked(NamedTuple):
    commands: tuple[bytes, ...]
    ink: bytes  # As it prints, without the white above and below.

    @property
    def size(self) -> int:
        return sum(map(len, self.commands))


def marked(profile: Profile, seed: object, rows: int = 100, graphics: str = "Auto") -> Marked:
    """Random dots, which no other receipt has and which spell every kind of command."""
    settings = Settings(graphics=graphics)  # type: ignore[arg-type]
    encoder = Encoder(Task(profile, settings, Limits(), print))
    random, head = Random(repr((seed, rows))), profile.head
    dots = b"".join(random.randbytes(head.row_bytes - 1) + b"\0" for _ in range(rows))
    commands = (*encoder.start(), *encoder.add(Strip(dots)), *encoder.finish())
    return Marked(commands, ink(print_stream(profile, b"".join(commands)).receipts()))


def document(receipts: Iterable[Marked], ending: Frame | None = Frame(Kind.END)) -> bytes:  # noqa: B008
    parts = [frames.BEGIN]
    for receipt in receipts:
        parts += [Frame(Kind.COMMANDS, commands) for commands in receipt.commands if commands]
        parts += [Frame(Kind.PAGE_END), Frame(Kind.RECEIPT_END)]
    return b"".join(frame.pack() for frame in [*parts, *filter(None, [ending])])


def raw_document(data: bytes) -> bytes:
    ends = (Frame(kind) for kind in (Kind.PAGE_END, Kind.RECEIPT_END, Kind.END))
    return b"".join(frame.pack() for frame in [frames.BEGIN, Frame(Kind.RAW, data), *ends])


def ink(paper: Iterable[Receipt]) -> bytes:
    """The dots from the first that is black to the last, with 0 for white."""
    dots = b"".join(receipt.dots.tobytes("raw", "1;I") for receipt in paper)
    return dots.strip(b"\0")


def found(paper: Sequence[Receipt], receipts: Sequence[Marked]) -> list[int]:
    """The index of each of those receipts that came out whole, in the order that they did."""
    dots, places = ink(paper), []
    for index, receipt in enumerate(receipts):
        at = dots.find(receipt.ink)
        while at >= 0:
            places.append((at, index))
            at = dots.find(receipt.ink, at + 1)
    return [index for _, index in sorted(places)]


def joined(paper: Sequence[Receipt], receipts: Sequence[Marked]) -> int:
    """How many of those receipts share their piece of paper with anything else."""
    pieces = [ink([piece]) for piece in paper if piece.cut]
    return sum(r.ink in piece and r.ink != piece for r in receipts for piece in pieces)
