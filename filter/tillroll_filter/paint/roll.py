"""Pages joined into one length of paper."""

from collections.abc import Callable, Iterator

from tillroll_filter.layout.placements import Kept, PagePlan, Stretch
from tillroll_filter.layout.wishes import Wishes
from tillroll_filter.paint import kept
from tillroll_filter.paint.losses import Losses
from tillroll_filter.paint.screens import Press
from tillroll_filter.printout import PageEnd, Piece, Print, Strip

_GAP_MM = 2.0  # Between pages, and around a header or a footer: about the gap between two lines.
_LONGEST_BLANK_MM = 24.9  # It leaves room to sign.
_BLANK_ROWS = 2048  # In one strip.


def pieces(
    plans: list[PagePlan], wishes: Wishes, press: Press, warn: Callable[[str], None]
) -> Iterator[Piece]:
    losses = Losses()
    yield from (
        _trimmed(plans, wishes, press, losses) if wishes.trims else _whole(plans, press, losses)
    )
    if message := losses.message(wishes.fit):
        warn(message)


def _painted(stretch: Stretch, press: Press, losses: Losses, has_spare: bool) -> Iterator[bytes]:
    if isinstance(stretch, Kept):
        return kept.paint(stretch, press, losses, has_spare)
    from tillroll_filter.paint import rearranged

    return rearranged.paint(stretch, press, losses)


def _blank(rows: int, row_bytes: int) -> Iterator[Strip]:
    for done in range(0, rows, _BLANK_ROWS):
        yield Strip(bytes(min(_BLANK_ROWS, rows - done) * row_bytes))


def _whole(plans: list[PagePlan], press: Press, losses: Losses) -> Iterator[Piece]:
    head = press.head
    for plan in plans:
        rows, losses.page = 0, plan.number
        for stretch in plan.stretches:
            for dots in _painted(stretch, press, losses, False):
                rows += len(dots) // head.row_bytes
                yield Strip(dots)
        missing = round(plan.exact_mm / head.row_mm) - rows
        yield from _blank(missing, head.row_bytes)
        if rows or missing > 0:
            yield PageEnd()


def _trimmed(
    plans: list[PagePlan], wishes: Wishes, press: Press, losses: Losses
) -> Iterator[Piece]:
    head = press.head
    last: tuple[Stretch, bytes] | None = None  # The latest row of ink, and where it is from.
    for plan in plans:
        has_ink, losses.page = False, plan.number
        for stretch in plan.stretches:
            for piece in _from_ink_to_ink(stretch, wishes, press, losses):
                dots = piece.dots if isinstance(piece, Strip) else b""
                first_row = dots[: head.row_bytes]
                if last and last[0] is not stretch and not _carries_on(*last, stretch, first_row):
                    yield from _blank(round(_GAP_MM / head.row_mm), head.row_bytes)
                yield piece
                last, has_ink = (stretch, dots[-head.row_bytes :]), True
        if has_ink:
            yield PageEnd()
            last = last if wishes.joins_pages else None


def _from_ink_to_ink(
    stretch: Stretch, wishes: Wishes, press: Press, losses: Losses
) -> Iterator[Print]:
    if wishes.cells and not isinstance(stretch, Kept):
        from tillroll_filter.paint import typed

        return typed.paint(stretch, wishes.cells.columns, press, losses)
    dots = _painted(stretch, press, losses, True)
    if isinstance(stretch, Kept) and kept.is_dot_for_dot(stretch):
        return map(Strip, dots)
    most_rows = int(_LONGEST_BLANK_MM / press.head.row_mm) if wishes.closes_gaps else None
    return _without_blanks(dots, press.head.row_bytes, most_rows)


def _without_blanks(
    parts: Iterator[bytes], row_bytes: int, most_rows: int | None
) -> Iterator[Strip]:
    """With none before or after the ink, and none between that is longer than `most_rows`."""
    held = None  # Blank rows since the last ink, which print only if more ink follows.
    for part in parts:
        for dots in _parted_in_blanks(part, row_bytes, most_rows):
            rows = len(dots) // row_bytes
            end = -(-len(dots.rstrip(b"\0")) // row_bytes)
            if end:
                start = (len(dots) - len(dots.lstrip(b"\0"))) // row_bytes
                blank = 0 if held is None else held + start
                yield from _blank(min(blank, most_rows or blank), row_bytes)
                yield Strip(dots[start * row_bytes : end * row_bytes])
                held = rows - end
            elif held is not None:
                held += rows


def _parted_in_blanks(dots: bytes, row_bytes: int, most_rows: int | None) -> Iterator[bytes]:
    """In parts so short that none has a blank of more than `most_rows` within it."""
    step = (
        most_rows * row_bytes if most_rows and bytes(most_rows * row_bytes) in dots else len(dots)
    )
    return (dots[start : start + step] for start in range(0, len(dots), step or 1))


def _carries_on(above: Stretch, last: bytes, below: Stretch, first: bytes) -> bool:
    """Whether a page break went through a line of text or a picture."""
    if above.page is below.page or not (isinstance(above, Kept) and isinstance(below, Kept)):
        return False
    if above.page.origin == "dots" == below.page.origin:
        return True
    upper, lower = int.from_bytes(last), int.from_bytes(first)
    if (upper & lower).bit_count() < 0.4 * (upper | lower).bit_count():
        return False
    height = above.page.size[1]
    margin = max(height - above.bottom, below.top)
    strokes = (upper & ~(upper >> 1)).bit_count()
    # Labels that are alike match too, so there must be more to go by.
    return height > 100 and (margin < 0.5 or (margin < 30 and strokes >= 6))
