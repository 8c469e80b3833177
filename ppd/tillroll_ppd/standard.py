"""The options that every CUPS printer takes. Ours see no stock filter, so we read them all."""

import sys
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Standard(NamedTuple):
    field: str  # Of Settings.
    read: Callable[[str], object]  # None: nothing to set. Raises ValueError or KeyError.
    valid: str


def number(text: str, least: float, most: float) -> float:
    if not least <= (value := float(text)) <= most:
        raise ValueError(text)
    return value


def _one_of(field: str, meanings: Mapping[str, object]) -> Standard:
    return Standard(field, meanings.__getitem__, ", ".join(meanings))


def _flag(field: str, yes: object = True, no: object = False) -> Standard:
    meanings = {"true": yes, "yes": yes, "on": yes, "false": no, "no": no, "off": no}
    return Standard(field, meanings.__getitem__, "true, false")


def _count(text: str) -> int:
    return int(number(str(int(text)), 1, 9999))


def _ranges(text: str) -> tuple[tuple[int, int], ...]:
    ranges = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        low = int(first or 1) if dash else int(first)
        high = int(last or sys.maxsize) if dash else low
        if not 1 <= low <= high:
            raise ValueError(text)
        ranges.append((low, high))
    return tuple(ranges)


_ORIENTATIONS = {"3": 0, "4": 90, "5": 270, "6": 180, "7": 0}
_ORIENTATIONS |= {"portrait": 0, "landscape": 90, "reverse-landscape": 270}
_ORIENTATIONS |= {"reverse-portrait": 180, "none": 0}

# Where two rows set one field, the later row wins.
STANDARD = {
    "copies": Standard("copies", _count, "a whole number from 1 to 9999"),
    "multiple-document-handling": Standard(
        "collate", lambda value: "uncollated" not in value, "any of IPP's keywords"
    ),
    "collate": _flag("collate"),
    "page-ranges": Standard("page_ranges", _ranges, "pages and ranges, such as 1,3-5"),
    "page-set": _one_of("page_set", {"all": "all", "odd": "odd", "even": "even"}),
    "page-delivery": Standard(
        "reverse_order", lambda value: value.startswith("reverse"), "any of IPP's keywords"
    ),
    "outputorder": _one_of("reverse_order", {"normal": False, "reverse": True}),
    "number-up": _one_of("number_up", {str(n): n for n in (1, 2, 4, 6, 9, 16)}),
    "orientation-requested": _one_of("rotation", _ORIENTATIONS),
    "landscape": _flag("rotation", 90, None),
    "print-scaling": _one_of(
        "fit", {"auto": None, "auto-fit": None, "fit": "Width", "fill": "Width", "none": "Actual"}
    ),
    "fitplot": _flag("fit", "Width", None),
    "fit-to-page": _flag("fit", "Width", None),
    "mirror": _flag("mirror"),
    "cpi": Standard("cpi", lambda value: number(value, 1, 50), "a number from 1 to 50"),
    "lpi": Standard("lpi", lambda value: number(value, 1, 30), "a number from 1 to 30"),
    "raw": _flag("raw"),
}
