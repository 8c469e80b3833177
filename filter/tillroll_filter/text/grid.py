"""The size of a character's cell on the paper."""

from typing import NamedTuple

from tillroll_filter import printer_font
from tillroll_filter.printout import Task
from tillroll_protocol.profile import Head, Profile

_GOOD_ROWS = 16  # Characters are twice as tall as wide, or this tall if the line allows.
_LEGIBLE_ROWS = 12
_SMALLEST_DOTS = 5  # A cell with fewer, either way, cannot show a letter.


class Grid(NamedTuple):
    head: Head
    cell_dots: float  # From one column to the next.
    line_rows: float  # From one line to the next.

    @property
    def columns(self) -> int:
        return max(1, int(self.head.width_dots / self.cell_dots + 0.01))

    @property
    def character_rows(self) -> float:
        square_rows = self.cell_dots * self.head.dpi_down / self.head.dpi_across
        return min(max(2 * square_rows, _GOOD_ROWS), self.line_rows)

    @property
    def line_mm(self) -> float:
        return self.line_rows * self.head.row_mm

    def scaled(self, factor: float) -> "Grid":
        return Grid(self.head, self.cell_dots * factor, round(self.line_rows * factor))


def standard(profile: Profile) -> Grid:
    """The columns and lines of the printer's own font."""
    head = profile.head
    return Grid(head, head.width_dots // profile.font.columns, printer_font.line_rows(profile))


def for_graphics(profile: Profile) -> Grid:
    """The same, but double-spaced where only a font made for nine pins would fit the line."""
    own = standard(profile)
    return own._replace(line_rows=2 * own.line_rows) if own.line_rows < _LEGIBLE_ROWS else own


def for_job(task: Task, head: Head) -> Grid:
    """Graphics at the job's cpi and lpi. `head` is the printer's, or the same turned sideways."""
    own, settings = for_graphics(task.profile), task.settings
    own_cpi = own.head.dpi_across / own.cell_dots
    cpi = own_cpi
    if settings.cpi:
        widest, narrowest = 2 * head.dpi_across / head.width_dots, head.dpi_across / _SMALLEST_DOTS
        cpi = _within(settings.cpi, widest, narrowest, "cpi", task)
    line_rows: float = round(own.line_rows * head.dpi_down / own.head.dpi_down * own_cpi / cpi)
    if settings.lpi:
        tightest = head.dpi_down / _SMALLEST_DOTS
        line_rows = head.dpi_down / _within(settings.lpi, 0.5, tightest, "lpi", task)
    return Grid(head, round(head.dpi_across / cpi, 6), max(line_rows, _SMALLEST_DOTS))


def _within(value: float, least: float, most: float, name: str, task: Task) -> float:
    usable = min(max(value, least), most)
    if usable != value:
        task.warn(f"This printer takes {name} from {least:.1f} to {most:.1f}: using {usable:.1f}.")
    return usable
