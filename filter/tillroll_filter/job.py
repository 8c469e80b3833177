"""One document, from its file to frames, in as many copies as the job asks for."""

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
    if kind in (Format.RAW, Format.GUARDED):
        from tillroll_filter.raw import job as raw_job

        return raw_job.frames(path, task, is_guarded=kind is Format.GUARDED)
    if kind is Format.COMMAND:
        from tillroll_filter.read import command

        printout = command.read(path, task)
    elif kind is Format.POSTSCRIPT:
        from tillroll_filter.read import postscript

        printout, task = postscript.read_with_copies(path, task)
    else:
        printout = dispatch.read(path, kind, task)
    return _copies(receipts.frames(printout, task), task)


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
