"""A printout as frames: where its receipts end, and the limit on paper."""

from collections.abc import Iterable, Iterator

from tillroll_filter.encode.receipt import Encoder
from tillroll_filter.printout import (
    LimitError,
    Line,
    PageEnd,
    Piece,
    Print,
    Printout,
    Task,
    as_strip,
    pages_stand_apart,
)
from tillroll_protocol.frames import Frame, Kind
from tillroll_protocol.profile import Profile


def _check_length(copy_mm: float, task: Task) -> None:
    total_mm = copy_mm * task.settings.copies
    if total_mm > task.limits.paper_mm:
        excess = f"The job needs at least {total_mm / 1000:,.1f} m of paper"
        raise LimitError(excess, "paper_mm", task.limits)


def _length_mm(piece: Print, profile: Profile) -> float:
    if isinstance(piece, Line):
        return profile.font.cell[1] * profile.head.row_mm
    return len(as_strip(piece).dots) // profile.head.row_bytes * profile.head.row_mm


def frames(printout: Printout, task: Task) -> Iterator[Frame]:
    """One copy. A job that is known to be too long is refused before any paper moves."""
    _check_length(printout.length_mm, task)
    if not task.settings.upside_down:
        return _receipts(printout.pieces, task)
    no_logo = task._replace(settings=task.settings._replace(logo="None"))
    return _receipts(_for_a_wall(printout.pieces, task), no_logo)


def _for_a_wall(pieces: Iterator[Piece], task: Task) -> Iterator[Piece]:
    """The whole receipt turns, so its logo prints last."""
    from tillroll_filter import logo
    from tillroll_filter.document import room
    from tillroll_filter.paint import turning

    head, joins_pages = task.profile.head, not pages_stand_apart(task.settings)
    found = logo.find(task) if task.settings.logo == "Top" else None

    def with_logos() -> Iterator[Piece]:
        is_at_start, printed_mm = True, 0.0
        for piece in pieces:
            if found and is_at_start:
                yield from (logo.centred(found, head), logo.gap(head))
            # It waits in a file, which must not outgrow the limit.
            if not isinstance(piece, PageEnd):
                printed_mm += _length_mm(piece, task.profile)
                _check_length(printed_mm, task)
            yield piece
            is_at_start = isinstance(piece, PageEnd) and not joins_pages

    return turning.upside_down(with_logos(), task.profile, joins_pages, room(task).width_dots)


def _receipts(pieces: Iterator[Piece], task: Task) -> Iterator[Frame]:
    page_by_page = pages_stand_apart(task.settings)
    encoder = None
    printed_mm = 0.0
    for piece in pieces:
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
