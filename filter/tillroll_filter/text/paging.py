"""Divide text into pages of wrapped lines, and give up early on a job that is past a limit."""

import itertools

from tillroll_filter.printout import LimitError, Task
from tillroll_filter.read.selection import select
from tillroll_filter.text.grid import Grid
from tillroll_filter.text.wrapping import wrap


def selected(text: str, grid: Grid, page_lines: int | None, task: Task) -> list[list[str]]:
    """The pages that print, in order. Without `page_lines` only a form feed ends a page."""
    if page_lines:
        every = forms(text, grid, page_lines, task)
        pages = [every[number] for number in select(len(every), task.settings)]
    else:
        sections = _sections(text, task)
        chosen = [sections[number] for number in select(len(sections), task.settings)]
        pages = _on_a_roll(chosen, grid, task)
    return [lines for lines in map(_trimmed, pages) if lines] if task.settings.trim_blank else pages


def forms(text: str, grid: Grid, page_lines: int, task: Task) -> list[list[str]]:
    """Every page, none with more than `page_lines`."""
    _check_count(text.count("\n") // page_lines, task)
    pages: list[list[str]] = []
    for section in _sections(text, task):
        lines = wrap(section, grid.columns)
        pages.append(list(itertools.islice(lines, page_lines)))
        while overflow := list(itertools.islice(lines, page_lines)):
            pages.append(overflow)
            _check_count(len(pages), task)
    return pages


def _sections(text: str, task: Task) -> list[str]:
    """What lies between form feeds. One that ends the file starts no page, nor does no text."""
    if not text or text.isspace():
        return []
    _check_count(text.count("\f"), task)
    sections = text.split("\f")
    if not sections[-1].strip():
        sections.pop()
    _check_count(len(sections), task)
    return sections


def _check_count(pages: int, task: Task) -> None:
    if pages > task.limits.pages:
        raise LimitError(f"The text has at least {pages:,} pages", "pages", task.limits)


def _on_a_roll(sections: list[str], grid: Grid, task: Task) -> list[list[str]]:
    most_lines = int(task.limits.paper_mm / grid.line_mm)
    sections = [_without_blank_ends(section) for section in sections]
    count = sum(section.count("\n") + 1 for section in sections if section)
    pages: list[list[str]] = []
    if count <= most_lines:
        count = 0
        for section in sections:
            room = max(0, most_lines + 1 - count)
            pages.append(list(itertools.islice(wrap(section, grid.columns), room)))
            count += len(pages[-1])
    if count > most_lines:
        metres = count * grid.line_mm / 1000
        excess = f"The text has at least {count:,} lines, or {metres:,.1f} m of paper"
        raise LimitError(excess, "paper_mm", task.limits)
    return pages


def _without_blank_ends(section: str) -> str:
    """The first line keeps its indent."""
    section = section.rstrip()
    first_ink = len(section) - len(section.lstrip())
    return section[section.rfind("\n", 0, first_ink) + 1 :]


def _trimmed(lines: list[str]) -> list[str]:
    inked = [number for number, line in enumerate(lines) if line]
    return lines[inked[0] : inked[-1] + 1] if inked else []
