"""Plain text: pages of monospaced lines, as graphics or in the printer's own font."""

import functools
import os
from collections.abc import Iterator

from PIL import Image, ImageOps

from tillroll_filter.printout import (
    LimitError,
    Line,
    PageEnd,
    Piece,
    Printout,
    Strip,
    Task,
    pages_stand_apart,
    wants_printer_font,
)
from tillroll_filter.text import controls, grid, paging, runs
from tillroll_filter.text.typesetter import Typesetter, language_of
from tillroll_filter.text.wrapping import columns_of
from tillroll_protocol.profile import Head

_COPIES_IN_MEMORY = 8  # What decoding and cleaning may cost, as a multiple of the file's size.


def read(path: str, task: Task) -> Printout:
    text = _text(path, task)
    settings = task.settings
    head = task.profile.head
    is_sideways = settings.rotation in (90, 270) and settings.number_up == 1
    uses_printer_font = _uses_printer_font(task)
    if uses_printer_font:
        cells = grid.standard(task.profile)
    else:
        cells = grid.for_job(task, _turned(head, task) if is_sideways else head)
    typesetter = Typesetter(cells, task.warn, language_of(text))
    if settings.number_up > 1:
        return _several_up(text, typesetter, task)
    if is_sideways:
        return _sideways(text, typesetter, task)
    pages = paging.selected(text, cells, _lines_on_a_form(cells, task), task)
    if settings.trim_blank:
        length_mm = sum(map(len, pages)) * cells.line_mm
    else:
        length_mm = len(pages) * settings.page_size.length_mm
    return Printout(length_mm, _upright(pages, typesetter, uses_printer_font, task))


def warm_up() -> None:
    """Draw the commonest letters once, for the jobs of a process that is about to fork."""
    from tillroll_protocol import catalog

    for model_id in ("generic-58", "generic-80"):
        typesetter = Typesetter(grid.for_graphics(catalog.load(model_id)), lambda _: None)
        for code in range(0x21, 0x100):
            if chr(code).isprintable():
                typesetter.dots(chr(code))


def _text(path: str, task: Task) -> str:
    size_mb = os.path.getsize(path) >> 20
    if size_mb * _COPIES_IN_MEMORY > task.limits.memory_mb:
        excess = f"A text file of {size_mb:,} MB needs {size_mb * _COPIES_IN_MEMORY:,} MB of memory"
        raise LimitError(excess, "memory_mb", task.limits)
    with open(path, "rb") as file:
        return controls.text_of(file.read(), task.settings, task.warn)


def _uses_printer_font(task: Task) -> bool:
    settings = task.settings
    is_reshaped = bool(settings.cpi or settings.lpi or settings.rotation or settings.mirror)
    if is_reshaped or settings.number_up > 1:
        if settings.text_font == "Printer":
            task.warn(
                "The printer's own font cannot be resized, turned or mirrored, "
                "so the text prints as graphics."
            )
        return False
    return wants_printer_font(task)


def _lines_on_a_form(cells: grid.Grid, task: Task) -> int | None:
    """On a plain roll only a form feed ends a page."""
    if task.settings.trim_blank and task.settings.paper_kind == "Roll":
        return None
    return _lines_in(task.settings.page_size.length_mm, cells)


def _lines_in(length_mm: float, cells: grid.Grid) -> int:
    return max(1, int(length_mm / cells.line_mm + 0.01))


def _page_rows(task: Task) -> int:
    return round(task.settings.page_size.length_mm / task.profile.head.row_mm)


def _upright(
    pages: list[list[str]], typesetter: Typesetter, uses_printer_font: bool, task: Task
) -> Iterator[Piece]:
    """A line at a time, so that a page may be of any length. Upside down counts as upright."""
    settings, head, line_rows = task.settings, task.profile.head, typesetter.grid.line_rows
    is_backwards = settings.rotation and not pages_stand_apart(settings)
    for lines in pages[::-1] if is_backwards else pages:
        spare_rows = 0 if settings.trim_blank else _page_rows(task) - round(len(lines) * line_rows)
        spare = [Strip(bytes(spare_rows * head.row_bytes))] if spare_rows > 0 else []
        if settings.rotation:
            yield from spare
        for number, line in enumerate(lines[::-1] if settings.rotation else lines):
            # At most lpi a line is no whole number of rows.
            rows = round((number + 1) * line_rows) - round(number * line_rows)
            draw = functools.partial(_strip, line, rows, typesetter, task)
            yield Line(line, draw) if uses_printer_font and not runs.needs_shaping(line) else draw()
        if not settings.rotation:
            yield from spare
        yield PageEnd()


def _strip(line: str, rows: int, typesetter: Typesetter, task: Task) -> Strip:
    head = task.profile.head
    dots = typesetter.dots(line)[: rows * head.row_bytes]
    if task.settings.rotation or task.settings.mirror:
        return _oriented(Image.frombytes("1", (head.width_dots, rows), dots, "raw", "1;I"), task)
    return Strip(dots)


def _oriented(image: Image.Image, task: Task) -> Strip:
    image = image.rotate(task.settings.rotation, expand=True)
    return Strip((ImageOps.mirror(image) if task.settings.mirror else image).tobytes("raw", "1;I"))


def _turned(head: Head, task: Task) -> Head:
    """A head as text that runs along the roll sees it: as wide as the page is long."""
    return Head(head.kind, _page_rows(task), dpi_across=head.dpi_down, dpi_down=head.dpi_across)


def _sideways(text: str, typesetter: Typesetter, task: Task) -> Printout:
    """Each page is as many lines as fit across the roll."""
    cells, head = typesetter.grid, task.profile.head
    pages = paging.selected(text, cells, _lines_in(head.width_mm, cells), task)

    def page_rows(lines: list[str]) -> int:
        if not task.settings.trim_blank or any(map(runs.needs_shaping, lines)):
            return cells.head.width_dots
        gap_columns = 2 if len(pages) > 1 else 0
        used = round((max(map(columns_of, lines)) + gap_columns) * cells.cell_dots)
        return min(used, cells.head.width_dots)

    def pieces() -> Iterator[Piece]:
        for lines in pages:
            page = Image.new("1", (page_rows(lines), head.width_dots), 255)
            page.paste(typesetter.image(lines))
            yield from (_oriented(page, task), PageEnd())

    return Printout(sum(map(page_rows, pages)) * head.row_mm, pieces())


def _several_up(text: str, typesetter: Typesetter, task: Task) -> Printout:
    """Pages side by side are laid out like those of any other document."""
    from tillroll_filter.read import pictures

    cells, head = typesetter.grid, task.profile.head
    size = (head.width_dots, _page_rows(task))

    def load(lines: list[str]) -> Image.Image:
        page = Image.new("1", size, 255)
        page.paste(typesetter.image(lines))
        return page

    pages = paging.forms(text, cells, _lines_in(task.settings.page_size.length_mm, cells), task)
    dpi = (head.dpi_across, head.dpi_down)
    return pictures.printout(
        [pictures.Picture(functools.partial(load, lines), size, dpi, True) for lines in pages], task
    )
