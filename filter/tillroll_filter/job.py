"""One document, from its file to frames, in as many copies as the job asks for."""

import os
from collections.abc import Iterator

from tillroll_filter import receipts
from tillroll_filter.printout import Task
from tillroll_filter.read import dispatch
from tillroll_filter.read.sniff import Format, identify
from tillroll_protocol.frames import Frame, Kind, Unpacker

_CHUNK_BYTES = 32 * 1024


def frames(path: str, task: Task) -> Iterator[Frame]:
    """All that lies between a document's BEGIN and END."""
    kind = identify(path, task)
    if kind is Format.RAW:
        return _raw(path, task.settings.copies)
    if kind is Format.COMMAND:
        from tillroll_filter.read import command

        printout = command.read(path, task)
    else:
        printout = dispatch.read(path, kind, task)
    return _copies(receipts.frames(printout, task), task)


def _raw(path: str, copies: int) -> Iterator[Frame]:
    for _ in range(copies if os.path.getsize(path) else 0):
        with open(path, "rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield Frame(Kind.RAW, chunk)
        yield Frame(Kind.PAGE_END)
        yield Frame(Kind.RECEIPT_END)


def _copies(once: Iterator[Frame], task: Task) -> Iterator[Frame]:
    """Render once. Collated, the whole document repeats; otherwise each receipt does."""
    settings = task.settings
    if settings.copies == 1:
        yield from once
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

        for frame in once:
            kept.write(frame.pack())
            yield frame
            if frame.kind is Kind.RECEIPT_END and not settings.collate:
                yield from repeat()
        yield from repeat()
