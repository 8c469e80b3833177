"""Sheets joined into one length of paper."""

from collections.abc import Iterator, Sequence

from tillroll_filter.pages import layout, strips
from tillroll_filter.pages.arrange import arrange
from tillroll_filter.pages.sheet import Sheet
from tillroll_filter.printout import LimitError, PageEnd, Piece, Printout, Strip, Task

_GAP_MM = 2.0  # Between pages, and around a header or a footer: about the gap between two lines.
_BLANK_ROWS = 2048  # In one strip.


def check_page_count(count: int, task: Task) -> None:
    if count > task.limits.pages:
        raise LimitError(f"The document has {count:,} pages", "pages", task.limits)


def printout(sheets: Sequence[Sheet], task: Task) -> Printout:
    plans = layout.plan(arrange(sheets, task.settings), task)
    pieces = _trimmed(plans, task) if task.settings.trim_blank else _whole(plans, task)
    return Printout(sum(plan.length_mm for plan in plans), pieces)


def _blank(rows: int, row_bytes: int) -> Iterator[Strip]:
    for done in range(0, rows, _BLANK_ROWS):
        yield Strip(bytes(min(_BLANK_ROWS, rows - done) * row_bytes))


def _whole(plans: list[layout.PagePlan], task: Task) -> Iterator[Piece]:
    head = task.profile.head
    for plan in plans:
        rows = 0
        for block in plan.blocks:
            for dots in strips.render(block, task):
                rows += len(dots) // head.row_bytes
                yield Strip(dots)
        missing = round(plan.exact_mm / head.row_mm) - rows
        yield from _blank(missing, head.row_bytes)
        if rows or missing > 0:
            yield PageEnd()


def _trimmed(plans: list[layout.PagePlan], task: Task) -> Iterator[Piece]:
    head = task.profile.head
    settings = task.settings
    joins_pages = settings.cut_media != "EndOfPage" and settings.paper_kind in ("Roll", "Form")
    last: tuple[layout.Block, bytes] | None = None  # The latest row of ink, and where it is from.
    for plan in plans:
        has_ink = False
        for block in plan.blocks:
            dots = strips.render(block, task)
            is_padded = block.sheet.origin != "dots" or block.fit.scale != 1
            for strip in (
                _without_blank_ends(dots, head.row_bytes) if is_padded else map(Strip, dots)
            ):
                first_row = strip.dots[: head.row_bytes]
                if last and last[0] is not block and not _carries_on(*last, block, first_row):
                    yield from _blank(round(_GAP_MM / head.row_mm), head.row_bytes)
                yield strip
                last, has_ink = (block, strip.dots[-head.row_bytes :]), True
        if has_ink:
            yield PageEnd()
            last = last if joins_pages else None


def _without_blank_ends(parts: Iterator[bytes], row_bytes: int) -> Iterator[Strip]:
    held = None  # Blank rows since the last ink, which print only if more ink follows.
    for dots in parts:
        rows = len(dots) // row_bytes
        end = -(-len(dots.rstrip(b"\0")) // row_bytes)
        if end:
            start = (len(dots) - len(dots.lstrip(b"\0"))) // row_bytes if held is None else 0
            yield from _blank(held or 0, row_bytes)
            yield Strip(dots[start * row_bytes : end * row_bytes])
            held = rows - end
        elif held is not None:
            held += rows


def _carries_on(above: layout.Block, last: bytes, below: layout.Block, first: bytes) -> bool:
    """Whether a page break went through a line of text or a picture."""
    if above.sheet is below.sheet:
        return False
    if above.sheet.origin == "dots" == below.sheet.origin:
        return True
    upper, lower = int.from_bytes(last), int.from_bytes(first)
    if (upper & lower).bit_count() < 0.4 * (upper | lower).bit_count():
        return False
    height = above.sheet.size[1]
    margin = max(height - above.bottom, below.top)
    strokes = (upper & ~(upper >> 1)).bit_count()
    # Labels that are alike match too, so there must be more to go by.
    return height > 100 and (margin < 0.5 or (margin < 30 and strokes >= 6))
