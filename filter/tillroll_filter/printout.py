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


class Strip(NamedTuple):
    """Rows of dots as wide as the head, at its resolution.

    A row is `head.row_bytes` bytes. The high bit is the leftmost dot, 1 is ink, padding is 0.
    """

    dots: bytes


class Line(NamedTuple):
    """A line of plain text for the printer's own font, no wider than its columns."""

    text: str
    draw: Callable[[], Strip]  # The same line as graphics, for when the font cannot show it.


class PageEnd(NamedTuple):
    """Follows each page that prints. A page that uses no paper yields nothing at all."""


Piece = Strip | Line | PageEnd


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
