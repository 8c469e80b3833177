"""One document, from its file to frames: receipts, copies, and the limit on paper."""

import os
from collections.abc import Iterable, Iterator

from tillroll_core.settings import Settings
from tillroll_filter.encoder import Encoder
from tillroll_filter.printout import LimitError, Line, PageEnd, Printout, Strip, Task
from tillroll_filter.readers import dispatch
from tillroll_filter.readers.sniff import Format, identify
from tillroll_protocol.frames import Frame, Kind, Unpacker
from tillroll_protocol.profile import Profile

_CHUNK_BYTES = 32 * 1024


def frames(path: str, task: Task) -> Iterator[Frame]:
    """All that lies between a document's BEGIN and END."""
    kind = identify(path, task)
    if kind is Format.RAW:
        return _raw(path, task.settings.copies)
    if kind is Format.COMMAND:
        from tillroll_filter.readers import command

        printout = command.read(path, task)
    else:
        printout = dispatch.read(path, kind, task)
    _check_length(printout.length_mm, task)
    return _copies(_receipts(printout, task), task)


def _raw(path: str, copies: int) -> Iterator[Frame]:
    for _ in range(copies if os.path.getsize(path) else 0):
        with open(path, "rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield Frame(Kind.RAW, chunk)
        yield Frame(Kind.PAGE_END)
        yield Frame(Kind.RECEIPT_END)


def _check_length(copy_mm: float, task: Task) -> None:
    total_mm = copy_mm * task.settings.copies
    if total_mm > task.limits.paper_mm:
        excess = f"The job needs at least {total_mm / 1000:,.1f} m of paper"
        raise LimitError(excess, "paper_mm", task.limits)


def _pages_stand_apart(settings: Settings) -> bool:
    if settings.paper_kind == "Form" and not settings.trim_blank:
        return True
    return settings.cut_media == "EndOfPage" or settings.paper_kind in ("Label", "BlackMark")


def _length_mm(piece: Strip | Line, profile: Profile) -> float:
    if isinstance(piece, Line):
        return profile.font.cell[1] * profile.head.row_mm
    return len(piece.dots) // profile.head.row_bytes * profile.head.row_mm


def _receipts(printout: Printout, task: Task) -> Iterator[Frame]:
    page_by_page = _pages_stand_apart(task.settings)
    encoder = None
    printed_mm = 0.0
    for piece in printout.pieces:
        if not isinstance(piece, PageEnd):
            printed_mm += _length_mm(piece, task.profile)
            _check_length(printed_mm, task)
            if encoder is None:
                encoder = Encoder(task)
                yield from _commands(encoder.start())
            yield from _commands(encoder.add(piece))
        elif encoder and page_by_page:
            yield from _commands(encoder.finish())
            yield from (Frame(Kind.PAGE_END), Frame(Kind.RECEIPT_END))
            encoder = None
        elif encoder:
            yield Frame(Kind.PAGE_END)
    if encoder:
        yield from _commands(encoder.finish())
        yield Frame(Kind.RECEIPT_END)


def _commands(commands: Iterable[bytes]) -> Iterator[Frame]:
    if payload := b"".join(commands):
        yield Frame(Kind.COMMANDS, payload)


def _copies(receipts: Iterator[Frame], task: Task) -> Iterator[Frame]:
    """Render once. Collated, the whole document repeats; otherwise each receipt does."""
    settings = task.settings
    if settings.copies == 1:
        yield from receipts
        return
    import tempfile

    with tempfile.TemporaryFile() as kept:

        def repeat() -> Iterator[Frame]:
            for _ in range(settings.copies - 1):
                kept.seek(0)
                unpacker = Unpacker()
                while chunk := kept.read(_CHUNK_BYTES):
                    yield from unpacker.feed(chunk)
            kept.seek(0)
            kept.truncate()

        for frame in receipts:
            kept.write(frame.pack())
            yield frame
            if frame.kind is Kind.RECEIPT_END and not settings.collate:
                yield from repeat()
        yield from repeat()
