"""The plan for a whole job: which pages keep their layout, and which are rearranged."""

from collections.abc import Callable

from tillroll_filter.analyse import headers
from tillroll_filter.geometry import union
from tillroll_filter.layout import fitting
from tillroll_filter.layout.fitting import Fit, Room
from tillroll_filter.layout.placements import Kept, PagePlan, Stretch
from tillroll_filter.layout.wishes import Wishes
from tillroll_filter.read.arrange import Side
from tillroll_filter.read.page import Page

_BACKDROP_SHARE = 0.6  # A mark that covers this much of a page both ways may be only its ground.
_FOOTER_GAP_MM = 25.0  # A line that is nearer to the rest is a part of it.


def plan(
    sides: list[Side], room: Room, wishes: Wishes, warn: Callable[[str], None]
) -> list[PagePlan]:
    """Finding what is on a page takes time, so it is done only where it can matter."""
    pages = [page for side in sides for page in side.pages]
    if fit := _fit_at_a_glance(pages, room, wishes):
        plans = [
            _page_plan(
                side, [each for page in side.pages for each in _whole(page, fit, wishes)], wishes
            )
            for side in sides
        ]
        if sum(each.length_mm for each in plans) <= wishes.most_mm:
            return plans
    from tillroll_filter.layout import examined

    stretches = examined.stretches(pages, room, wishes, warn)
    return [
        _page_plan(side, [each for page in side.pages for each in stretches[page]], wishes)
        for side in sides
    ]


def _fit_at_a_glance(pages: list[Page], room: Room, wishes: Wishes) -> Fit | None:
    """From the boxes of the marks, for documents that fit or were made for the roll."""
    if all(page.origin == "dots" for page in pages) and wishes.fit != "Reflow":
        width = max((page.size[0] for page in pages), default=0)
        return fitting.fit([(0, width)], width, room, wishes.fit)
    if wishes.cells or wishes.fit in ("Width", "Reflow") or any(map(_needs_examining, pages)):
        return None
    edges = headers.edges([box for _, box in pages[0].marks()], pages[0].size[1])
    if headers.are_a_browsers(pages[0], edges):
        return None
    page_mm = max(page.size[0] for page in pages)
    spans = [box.across for page in pages for _, box in page.marks()]
    fit = fitting.fit(spans, page_mm, room, wishes.fit)
    is_for_roll = page_mm <= room.width_mm + fitting.ROLL_MARGINS_MM
    is_plain = fit.scale == 1 and len(fit.columns) == 1
    return fit if (is_plain or is_for_roll) and not fit.clipped_mm else None


def _needs_examining(page: Page) -> bool:
    width, height = (_BACKDROP_SHARE * side for side in page.size)
    return any(box.width > width and box.height > height for _, box in page.marks())


def _whole(page: Page, fit: Fit, wishes: Wishes) -> list[Stretch]:
    if not (inked := [box for _, box in page.marks()]):
        return []
    if not wishes.trims:
        return [Kept(page, 0, page.size[1], fit)]
    # A page number at the foot does not keep the blank above it.
    footer = headers.edges(inked, page.size[1]).footer
    body = [box for box in inked if footer and box.bottom < footer[0] - _FOOTER_GAP_MM]
    if footer and body and not any(box.top < footer[0] for box in set(inked).difference(body)):
        return [Kept(page, *union(body).down, fit), Kept(page, *footer, fit)]
    return [Kept(page, *union(inked).down, fit)]


def _page_plan(side: Side, stretches: list[Stretch], wishes: Wishes) -> PagePlan:
    if wishes.trims:
        return PagePlan(side.number, stretches)
    if side.pages[0].origin in ("image", "dots"):
        return PagePlan(side.number, stretches, wishes.label_mm)
    scale = max([1.0, *(each.fit.scale for each in stretches if isinstance(each, Kept))])
    return PagePlan(side.number, stretches, sum(page.size[1] for page in side.pages) * scale)
