"""What a reader can see on the page but not on the paper, gathered for one warning."""

from typing import Literal

from tillroll_core.settings import FitMode
from tillroll_filter.layout.type_sizes import LEGIBLE_POINTS

Loss = Literal["word", "code", "legibility"]

_SAID: dict[Loss, str] = {
    "word": "some words did not print",
    "code": "a barcode may not scan",
    "legibility": f"some type prints under {LEGIBLE_POINTS:g} points, and may be too small to read",
}
_MOST_NAMED = 5


class Losses:
    def __init__(self) -> None:
        self.page = 1  # The one being painted.
        self._pages: dict[Loss, set[int]] = {}

    def add(self, loss: Loss) -> None:
        self._pages.setdefault(loss, set()).add(self.page)

    def message(self, fit: FitMode) -> str:
        """One line, since a job shows only its latest. It is empty if nothing was lost."""
        said = [
            f"On {_named(self._pages[loss])} {text}."
            for loss, text in _SAID.items()
            if loss in self._pages
        ]
        if said and fit != "Reflow":
            said.append("Fit=Reflow rearranges every page, which may help.")
        return " ".join(said)


def _named(pages: set[int]) -> str:
    numbers = [str(each) for each in sorted(pages)]
    if len(numbers) > _MOST_NAMED:
        numbers[_MOST_NAMED - 1 :] = [f"{len(numbers) - _MOST_NAMED + 1} more"]
    if len(numbers) == 1:
        return f"page {numbers[0]}"
    return f"pages {', '.join(numbers[:-1])} and {numbers[-1]}"
