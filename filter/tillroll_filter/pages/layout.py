"""The plan for a whole job: which part of which sheet prints where, and how large."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from tillroll_core.settings import Settings
from tillroll_filter.pages import headers
from tillroll_filter.pages.arrange import Page
from tillroll_filter.pages.fitting import Fit, Room, fit
from tillroll_filter.pages.sheet import Sheet
from tillroll_filter.pages.survey import Band, Ink, outline, survey
from tillroll_filter.printout import Task
from tillroll_protocol.profile import MM_PER_INCH

_WORTH_WRAPPING = 1.03  # How much larger the body must get for headers to be set apart.


class Block(NamedTuple):
    """A sheet from `top` to `bottom`, in its own millimetres."""

    sheet: Sheet
    top: float
    bottom: float
    fit: Fit
    white: int


class PagePlan(NamedTuple):
    blocks: list[Block]
    exact_mm: float  # The length that it must have. 0: that of its ink.

    @property
    def length_mm(self) -> float:
        inked = sum((block.bottom - block.top) * block.fit.scale for block in self.blocks)
        return max(inked, self.exact_mm)


def plan(pages: list[Page], task: Task) -> list[PagePlan]:
    """Drawing every page to find its ink takes time, so it is done only where it can matter."""
    sheets = [sheet for page in pages for sheet in page]
    if task.settings.fit != "Width" and not any(map(_may_have_backdrop, sheets)):
        inks = {sheet: outline(sheet) for sheet in sheets}
        whole = _fit([band for ink in inks.values() for band in ink.bands], sheets, task)
        if whole.scale == 1 and len(whole.columns) == 1 and not whole.clipped_mm:
            plans = _plans(pages, inks, task)
            length_mm = sum(each.length_mm for each in plans) * task.settings.copies
            if length_mm <= task.limits.paper_mm and not _has_far_footer(inks):
                return plans
    return _plans(pages, _surveyed(sheets), task)


def _may_have_backdrop(sheet: Sheet) -> bool:
    width, height = sheet.size
    return any(box.width > 0.6 * width and box.height > 0.6 * height for _, box in sheet.marks())


def _has_far_footer(inks: dict[Sheet, Ink]) -> bool:
    return any(headers.split(ink.bands, sheet.size[1]).footer_is_far for sheet, ink in inks.items())


def _surveyed(sheets: list[Sheet]) -> dict[Sheet, Ink]:
    inks = {sheet: survey(sheet) for sheet in sheets}
    # A page of one colour is ink, unless other pages show that colour to be the background.
    backdrops = {ink.backdrop for ink in inks.values() if not ink.is_bare}
    return {
        sheet: Ink([]) if ink.is_bare and ink.backdrop in backdrops else ink
        for sheet, ink in inks.items()
    }


def _room(task: Task) -> Room:
    head = task.profile.head
    per_mm = head.dpi_across / MM_PER_INCH
    chosen_mm = task.settings.page_size.width_mm
    is_narrower = chosen_mm < head.width_mm - 1  # A narrow roll or label, which sits at the left.
    return Room(max(8, round(chosen_mm * per_mm)) if is_narrower else head.width_dots, per_mm)


def _fit(bands: list[Band], sheets: list[Sheet], task: Task) -> Fit:
    sheet_mm = max((sheet.size[0] for sheet in sheets), default=0)
    spans = [span for band in bands for span in band.spans]
    if task.settings.fit == "Width" and not task.settings.trim_blank:
        spans = [(0, sheet_mm)]
    return fit(spans, sheet_mm, _room(task), task.settings.fit)


def _plans(pages: list[Page], inks: dict[Sheet, Ink], task: Task) -> list[PagePlan]:
    sheets = list(inks)
    chosen = _fit([band for ink in inks.values() for band in ink.bands], sheets, task)
    parts = {sheet: _parts(sheet, ink) for sheet, ink in inks.items()}
    if bodies := [band for each in parts.values() for band in each.body]:
        alone = _fit(bodies, sheets, task)
        is_wide = chosen.scale < 1 or chosen.clipped_mm or len(chosen.columns) > 1
        gains = alone.scale > chosen.scale * _WORTH_WRAPPING or alone.clipped_mm < chosen.clipped_mm
        if is_wide and gains:
            chosen = alone
    if chosen.clipped_mm:
        task.warn(
            f"At actual size {chosen.clipped_mm:.0f} mm on the right do not fit the paper. "
            "Fit=Auto shrinks the page instead."
        )

    def blocks(sheet: Sheet) -> Iterator[Block]:
        return _blocks(sheet, inks[sheet], parts[sheet], chosen, task)

    return [_page_plan(page, blocks, chosen.scale, task) for page in pages]


def _parts(sheet: Sheet, ink: Ink) -> headers.Parts:
    if sheet.origin != "page":
        return headers.Parts(None, ink.bands, None)
    return headers.split(ink.bands, sheet.size[1])


def label_mm(settings: Settings) -> float:
    """The length that an image must take, as it has none of its own. 0: any."""
    is_sized = "page_size" in settings.explicit or settings.paper_kind != "Roll"
    return settings.page_size.length_mm if is_sized and not settings.trim_blank else 0.0


def _page_plan(
    page: Page, blocks: Callable[[Sheet], Iterator[Block]], scale: float, task: Task
) -> PagePlan:
    settings = task.settings
    found = [block for sheet in page for block in blocks(sheet)]
    if settings.trim_blank:
        return PagePlan(found, 0.0)
    if page[0].origin != "page":
        return PagePlan(found, label_mm(settings))
    return PagePlan(found, sum(sheet.size[1] for sheet in page) * max(1.0, scale))


def _blocks(sheet: Sheet, ink: Ink, parts: headers.Parts, body: Fit, task: Task) -> Iterator[Block]:
    room = _room(task)
    trims = task.settings.trim_blank

    def apart(band: Band) -> Iterator[Block]:
        fits = [body]
        if not body.shows(band.spans, room):
            fits = headers.wrapped(sheet, band, ink.white, min(1.0, body.scale), room)
        return (Block(sheet, band.top, band.bottom, each, ink.white) for each in fits)

    def fits_body(band: Band) -> bool:
        return bool(body.clipped_mm and not parts.body) or body.shows(band.spans, room)

    header = parts.header if parts.header and not fits_body(parts.header) else None
    footer = parts.footer
    if footer and fits_body(footer) and not (trims and parts.footer_is_far):
        footer = None
    bands = [band for band in ink.bands if band is not header and band is not footer]
    if header:
        yield from apart(header)
    if bands:
        top = bands[0].top if trims else header.bottom if header else 0
        bottom = bands[-1].bottom if trims or footer else sheet.size[1]
        yield Block(sheet, top, bottom, body, ink.white)
    if footer:
        yield from apart(footer)
