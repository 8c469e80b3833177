"""A printout as frames: where its receipts end, and the limit on paper."""

from collections.abc import Iterable, Iterator

from tillroll_core.settings import Settings
from tillroll_filter.encode.receipt import Encoder
from tillroll_filter.printout import LimitError, Line, PageEnd, Printout, Strip, Task
from tillroll_protocol.frames import Frame, Kind
from tillroll_protocol.profile import Profile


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


def frames(printout: Printout, task: Task) -> Iterator[Frame]:
    """One copy. A job that is known to be too long is refused before any paper moves."""
    _check_length(printout.length_mm, task)
    return _receipts(printout, task)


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
