"""The few settings that layout goes by."""

from typing import Literal, NamedTuple

from tillroll_core.settings import FitMode
from tillroll_filter.printer_font import Cells


class Wishes(NamedTuple):
    fit: FitMode = "Auto"
    trims: bool = True
    page_headers: Literal["Once", "Keep", "Drop"] = "Once"
    joins_pages: bool = True  # They are one receipt.
    label_mm: float = 0  # The length that an untrimmed image takes, as it has none of its own.
    most_mm: float = float("inf")  # Of paper.
    closes_gaps: bool = True  # Long blanks within a page are shortened.
    cells: Cells | None = None  # Words go in the printer's own font, on this grid.
