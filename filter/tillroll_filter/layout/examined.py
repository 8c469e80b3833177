"""Pages whose content has to be known before they can be fitted."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from tillroll_filter.analyse import headers, phrases
from tillroll_filter.analyse.page import analyse
from tillroll_filter.geometry import MM_PER_POINT, Box, Index, Span, union
from tillroll_filter.layout import codes, fitting, type_sizes
from tillroll_filter.layout.fitting import Fit, Room
from tillroll_filter.layout.flow import Flow
from tillroll_filter.layout.placements import Kept, Rearranged, Stretch
from tillroll_filter.layout.wishes import Wishes
from tillroll_filter.read.arrange import Mounted
from tillroll_filter.read.page import Content, Page

_END_MM = 0.3  # Of a rule or a band, that is kept when its middle is taken out.
_WORTH_SETTING_APART = 1.03  # How much larger the body must get without its header and footer.
# An image of a document fills the head if its type is small. So does a slip on a wide scan, unless
# its type would get large.
_SMALL_POINTS, _LARGE_POINTS = 7.0, 15.0
_MARGIN_MM = 0.3


class _Parts(NamedTuple):
    page: Page
    body: Content
    header: Content | None = None
    footer: Content | None = None
    is_browsers: bool = False


def stretches(
    pages: list[Page], room: Room, wishes: Wishes, warn: Callable[[str], None]
) -> dict[Page, list[Stretch]]:
    parts = [_parts(page, room, wishes) for page in pages]
    keepers = [each for each in parts if _may_keep(each, _fit([each], room, wishes), room, wishes)]
    fit = _fit(keepers, room, wishes)
    # A page that would have to shrink among rearranged ones is rearranged like them.
    is_mixed = len(keepers) < len(parts) and fit.scale < 1
    kept = {
        each.page
        for each in keepers
        if _may_keep(each, fit, room, wishes) and not (is_mixed and each.body.words)
    }
    if fit.clipped_mm:
        warn(
            f"At actual size {fit.clipped_mm:.0f} mm on the right do not fit the paper. "
            "Fit=Auto shrinks or rearranges the page instead."
        )
    found = {}
    for number, each in enumerate(parts):
        is_first, is_last = number == 0, number == len(parts) - 1
        found[each.page] = [
            *_edge(each, each.header, is_first, room, wishes),
            *(
                _kept(each, fit, wishes)
                if each.page in kept
                else _rearranged(each.page, each.body, room, wishes)
            ),
            *_edge(each, each.footer, is_last, room, wishes),
        ]
    return found


def _parts(page: Page, room: Room, wishes: Wishes) -> _Parts:
    """A header and a footer span the page, and would force a narrow receipt down to a third."""
    content = page.content()
    whole = _Parts(page, content)
    edges = headers.edges(_inked(content), page.size[1])
    if page.origin in ("image", "dots") or isinstance(page, Mounted) or edges == headers.Edges():
        return whole
    top, bottom = edges.header[1] if edges.header else -1, edges.footer[0] if edges.footer else 9e9
    header, footer = (rows and headers.within(content, rows) for rows in edges)
    is_browsers = headers.are_a_browsers(page, edges)
    apart = _Parts(page, headers.within(content, (top, bottom)), header, footer, is_browsers)
    if is_browsers:
        return apart
    alone, together = (
        fitting.fit(_spans(each.body), page.size[0], room, "Shrink") for each in (apart, whole)
    )
    gains = alone.scale > together.scale * _WORTH_SETTING_APART or len(alone.columns) < len(
        together.columns
    )
    return apart if gains and _inked(apart.body) and wishes.trims else whole


def _inked(content: Content) -> list[Box]:
    return content.solids() + content.rules + content.bands


def _spans(content: Content) -> list[Span]:
    """The stretches across that must stay whole."""
    spans = [box.across for box in content.solids()]
    for left, _, right, _ in content.rules + content.bands:
        spans += [(left, min(right, left + _END_MM)), (max(left, right - _END_MM), right)]
    return spans


def _fit(parts: list[_Parts], room: Room, wishes: Wishes) -> Fit:
    page_mm = max((each.page.size[0] for each in parts), default=0)
    spans = [span for each in parts for span in _spans(each.body)]
    if wishes.fit == "Width" and not wishes.trims:
        spans = [(0, page_mm)]
    fit = fitting.fit(spans, page_mm, room, wishes.fit)
    words = [word for each in parts for word in each.body.words]
    if wishes.fit == "Auto" and words and all(each.page.origin == "image" for each in parts):
        # Its resolution says little about how large it is meant to be.
        points = phrases.body_size(words) / MM_PER_POINT
        filled = fitting.fit(spans, page_mm, room, "Width")
        is_cropped = page_mm > room.width_mm and points * filled.scale < _LARGE_POINTS
        return (
            filled if (points < _SMALL_POINTS or is_cropped) and filled.scale > fit.scale else fit
        )
    return fit


def _may_keep(parts: _Parts, fit: Fit, room: Room, wishes: Wishes) -> bool:
    page, content = parts.page, parts.body
    if wishes.fit != "Auto":
        return wishes.fit != "Reflow" or not _inked(content)
    if isinstance(page, Mounted):  # It was turned, and is read as it stood.
        content = page.pages[0].content()
    is_for_roll = page.origin != "image" and page.size[0] <= room.width_mm + fitting.ROLL_MARGINS_MM
    if wishes.cells and content.words:
        if room.unbroken_rows or any(word.is_exact for word in content.words):
            return False
    elif is_for_roll or (fit.scale >= 1 and page.origin != "image"):
        return True
    least = type_sizes.KEPT_POINTS * MM_PER_POINT * type_sizes.coarseness(room)
    is_legible = not content.words or phrases.body_size(content.words) * fit.scale >= least
    return is_legible and (fit.scale >= 1 or _codes_have_room(content, fit, room))


def _codes_have_room(content: Content, fit: Fit, room: Room) -> bool:
    """Whether each can be drawn again where it is, at two dots to a module."""
    others = Index(_inked(content))
    for code in content.codes:
        growth = codes.LEAST_DOTS / (code.module_mm * fit.scale * room.dots_per_mm)
        if growth > 1:
            across, down = ((growth - 1) * side / 2 for side in (code.box.width, code.box.height))
            needed = code.box.grown(across + 1, down + 1 if code.modules.height > 1 else -0.5)
            if needed.width * fit.scale > room.width_mm or len(others.touching(needed)) > 1:
                return False
    return True


def _kept(parts: _Parts, fit: Fit, wishes: Wishes) -> Iterator[Stretch]:
    if inked := _inked(parts.body):
        top, bottom = union(inked).grown(0, _MARGIN_MM).down
        height = parts.page.size[1]
        if not wishes.trims:
            top = union(_inked(parts.header)).bottom if parts.header else 0
            bottom = bottom if parts.footer else height
        yield Kept(parts.page, max(0, top), min(height, bottom), fit)


def _edge(
    parts: _Parts, content: Content | None, is_outermost: bool, room: Room, wishes: Wishes
) -> Iterator[Stretch]:
    is_repeat = wishes.page_headers == "Once" and wishes.joins_pages and not is_outermost
    if content and not (parts.is_browsers and (is_repeat or wishes.page_headers == "Drop")):
        yield from _rearranged(parts.page, content, room, wishes)


def _rearranged(page: Page, content: Content, room: Room, wishes: Wishes) -> Iterator[Stretch]:
    if isinstance(page, Mounted):
        for each in page.pages:
            yield from _rearranged(each, each.content(), room, wishes)
    elif block := analyse(content):
        body = phrases.body_size(content.words) if content.words else 10 * MM_PER_POINT
        flow = Flow(room, type_sizes.for_page(body, room), [], {}, wishes.cells)
        yield Rearranged(page, flow.placed, flow.place(block, Box(0, 0, room.width_mm, 0)))
