"""The test page and job sheets. CUPS's own are drawn for A4, and would shrink past reading."""

import os
import time
from collections.abc import Iterable

from tillroll_core.version import VERSION
from tillroll_filter.printout import PageEnd, Printout, Strip, Task
from tillroll_filter.text import controls
from tillroll_filter.text.sheet import Sheet

_TEST_CODE = "tillroll test page"
_HEADINGS = {"standard": "", "topsecret": "TOP SECRET", "form": ""}  # Others: their own name.
_LONGEST_FIELD = 200  # Characters. A job's title is anyone's to choose.


def read(path: str, task: Task) -> Printout:
    with open(path, "rb") as file:
        text = controls.clean(file.read(8192).decode(errors="replace"), task.warn)
    entries = [(*line.split(None, 1), "")[:2] for line in text.split("\n") if line.strip()]

    def values(*keys: str) -> list[str]:
        return [value.strip() for key, value in entries if key.lower() in keys]

    # A #PDF-BANNER names a template. A #CUPS-BANNER has the words themselves.
    template = os.path.basename("".join(values("template")[:1])).removesuffix(".pdf")
    headings = values("header") or [_HEADINGS.get(template, template.upper())]
    if any("testpage" in heading.lower().replace(" ", "") for heading in headings):
        return test_page(task)
    return _job_sheet(headings[0], values("notice", "footer"), task)


def _job_sheet(heading: str, notes: list[str], task: Task) -> Printout:
    """Whose job comes next, in letters that can be read from the far side of a counter."""
    sheet = Sheet(task)
    sheet.rule()
    if heading:
        sheet.heading(_field(heading), is_reversed=True)
    sheet.heading(_field(task.user))
    facts = [("Job", str(task.job_id)), ("Title", task.title), ("Queue", task.queue)]
    _list(sheet, [*facts, ("Time", time.strftime("%Y-%m-%d %H:%M"))])
    for note in notes:
        if note != heading:
            sheet.text(_field(note))
    sheet.rule()
    return _printout(sheet, task)


def test_page(task: Task) -> Printout:
    """Each part shows one thing that can be wrong, and says how it should look."""
    profile, head = task.profile, task.profile.head
    sheet = Sheet(task)
    sheet.heading("Test page", is_reversed=True)
    dpi = " x ".join(dict.fromkeys((f"{head.dpi_across:.0f}", f"{head.dpi_down:.0f}")))
    facts = [
        ("Queue", task.queue),
        ("Printer", profile.name),
        ("Model", profile.id),
        ("Width", f"{head.width_mm:.0f} mm, {head.width_dots} dots"),
        ("Detail", f"{dpi} dpi"),
        ("Driver", f"tillroll {VERSION}"),
        ("Time", time.strftime("%Y-%m-%d %H:%M")),
    ]
    _list(sheet, facts)
    sheet.caption("Both arrows are whole (mm):")
    sheet.ruler()
    sheet.caption(f"A line holds {profile.font.columns} letters:")
    sheet.text(("1234567890" * profile.font.columns)[: profile.font.columns])
    sheet.caption("Even shades, no white streaks:")
    sheet.shades()
    sheet.caption("A round ring; a code that scans:")
    sheet.ring_and_code(_TEST_CODE)
    sheet.caption(f"If not: tillroll calibrate {_field(task.queue)}")
    return _printout(sheet, task)


def _list(sheet: Sheet, facts: Iterable[tuple[str, str]]) -> None:
    for label, value in facts:
        if value:
            sheet.text(_field(value), label=f"{label:<8}")


def _field(text: str) -> str:
    return " ".join(controls.clean(text[:_LONGEST_FIELD], lambda _: None).split())


def _printout(sheet: Sheet, task: Task) -> Printout:
    head, dots = task.profile.head, sheet.dots()
    return Printout(len(dots) // head.row_bytes * head.row_mm, iter((Strip(dots), PageEnd())))
