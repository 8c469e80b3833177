"""A document's pages, taken through the stages to strips of dots."""

from collections.abc import Sequence

from tillroll_core.settings import Settings
from tillroll_filter import printer_font
from tillroll_filter.layout.fitting import Room
from tillroll_filter.layout.plan import plan
from tillroll_filter.layout.wishes import Wishes
from tillroll_filter.paint import roll, turning
from tillroll_filter.paint.screens import Press
from tillroll_filter.printout import (
    LimitError,
    Printout,
    Task,
    pages_stand_apart,
    wants_printer_font,
)
from tillroll_filter.read.arrange import arrange
from tillroll_filter.read.page import Page
from tillroll_protocol import blank
from tillroll_protocol.profile import MM_PER_INCH


def check_page_count(count: int, task: Task) -> None:
    if count > task.limits.pages:
        raise LimitError(f"The document has {count:,} pages", "pages", task.limits)


def label_mm(settings: Settings) -> float:
    """The length that an image must take, as it has none of its own. 0: any."""
    is_sized = "page_size" in settings.explicit or settings.paper_kind != "Roll"
    return settings.page_size.length_mm if is_sized and not settings.trim_blank else 0.0


def printout(pages: Sequence[Page], task: Task) -> Printout:
    settings, paper, wishes = task.settings, room(task), _wishes(task)
    plans = plan(arrange(pages, settings), paper, wishes, task.warn)
    # Where the printer has no command for darkness, the halftone makes it.
    darkness = settings.darkness if task.profile.darkness.command == "none" else 0
    press = Press(task.profile.head, settings.dither, darkness)
    pieces = roll.pieces(plans, wishes, press, task.warn)
    if settings.mirror:
        pieces = turning.mirrored(pieces, press.head, paper.width_dots)
    if settings.rotation == 180:
        pieces = turning.upside_down(pieces, task.profile, wishes.joins_pages, paper.width_dots)
    if paper.unbroken_rows and wishes.trims and any(page.origin != "dots" for page in pages):
        from tillroll_filter.paint import steps

        pieces = steps.aligned(pieces, paper.unbroken_rows, press.head.row_bytes)
    return Printout(sum(each.length_mm for each in plans), pieces)


def room(task: Task) -> Room:
    head = task.profile.head
    per_mm = head.dpi_across / MM_PER_INCH
    chosen_mm = task.settings.page_size.width_mm
    is_narrower = chosen_mm < head.width_mm - 1  # A narrow roll or label, which sits at the left.
    width_dots = max(8, round(chosen_mm * per_mm)) if is_narrower else head.width_dots
    return Room(width_dots, per_mm, 1 / head.row_mm, blank.unbroken_rows(task.profile))


def is_typed(task: Task) -> bool:
    """Whether a page's words go in the printer's own font, which gives up the page's layout."""
    settings = task.settings
    is_on_labels = settings.paper_kind in ("Label", "BlackMark")
    may_rearrange = settings.fit == "Reflow" or (settings.fit == "Auto" and not is_on_labels)
    is_reshaped = settings.mirror or settings.number_up > 1 or settings.rotation in (90, 270)
    if settings.rotation or settings.upside_down:
        is_reshaped |= not turning.can_turn_lines(task.profile, room(task).width_dots)
    return wants_printer_font(task) and settings.trim_blank and may_rearrange and not is_reshaped


def _wishes(task: Task) -> Wishes:
    settings = task.settings
    has_set_places = (
        settings.paper_kind != "Roll" or not settings.trim_blank or settings.number_up > 1
    )
    cells = printer_font.cells(task.profile, room(task).width_dots) if is_typed(task) else None
    return Wishes(
        "Shrink" if settings.fit == "Auto" and has_set_places and not cells else settings.fit,
        settings.trim_blank,
        settings.page_headers,
        not pages_stand_apart(settings),
        label_mm(settings),
        task.limits.paper_mm / settings.copies,
        settings.trim_blank and settings.paper_kind == "Roll",
        cells,
    )
