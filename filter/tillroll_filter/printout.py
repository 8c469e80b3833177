"""What reading and laying out a document gives, and what the encoder takes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from tillroll_core.config import Limits
from tillroll_core.settings import Settings
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile


class Task(NamedTuple):
    """All that is known of a job besides its document."""

    profile: Profile
    settings: Settings
    limits: Limits
    warn: Callable[[str], None]
    queue: str = ""
    title: str = ""
    user: str = ""
    job_id: int = 0


def pages_stand_apart(settings: Settings) -> bool:
    """Whether each page is a receipt of its own."""
    if settings.paper_kind == "Form" and not settings.trim_blank:
        return True
    return settings.cut_media == "EndOfPage" or settings.paper_kind in ("Label", "BlackMark")


def wants_printer_font(task: Task) -> bool:
    is_impact = task.profile.head.kind == "impact"  # Its graphics are slow and coarse.
    font = task.settings.text_font
    return font == "Printer" or (font == "Auto" and is_impact)


class Strip(NamedTuple):
    """Rows of dots as wide as the head, at its resolution.

    A row is `head.row_bytes` bytes. The high bit is the leftmost dot, 1 is ink, padding is 0.
    """

    dots: bytes


class Emphasis(NamedTuple):
    """What a character of the printer's own font gets, as far as the model has it."""

    is_bold: bool = False
    is_underlined: bool = False
    is_reversed: bool = False
    is_tall: bool = False
    is_wide: bool = False


class Line(NamedTuple):
    """A line of text for the printer's own font, no wider than its columns."""

    text: str
    draw: Callable[[], Strip]  # The same line as graphics, for when the font cannot show it.
    emphases: tuple[Emphasis, ...] = ()  # One for each character, or none at all.
    is_upside_down: bool = False


class Barcode(NamedTuple):
    """A code on a row of its own, centred, which the printer may draw by itself."""

    symbology: str  # As zxing-cpp names it.
    payload: bytes
    module_dots: int
    drawn: Strip  # The same code as graphics.


class PageEnd(NamedTuple):
    """Follows each page that prints. A page that uses no paper yields nothing at all."""


Print = Strip | Line | Barcode
Piece = Print | PageEnd


def as_strip(piece: Print) -> Strip:
    if isinstance(piece, Line):
        return piece.draw()
    return piece.drawn if isinstance(piece, Barcode) else piece


class Printout(NamedTuple):
    length_mm: float  # Of one copy, as far as is known before rendering. Never much too high.
    pieces: Iterator[Piece]  # Lazy: the first leaves before the last is rendered.


class LimitError(TillrollError):
    def __init__(self, excess: str, key: str, limits: Limits) -> None:
        """`excess` reads like "The job has 5,000 pages"; `key` is a field of Limits."""
        super().__init__(
            f"{excess}, which is over the limit {key} = {getattr(limits, key)}. "
            "An administrator can raise it under [limits] in tillroll.toml."
        )
