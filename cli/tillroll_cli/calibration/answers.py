"""What a person reads off the sheet."""

import re
from typing import NamedTuple

import typer

from tillroll_cli import prompts
from tillroll_cli.calibration import sheet
from tillroll_protocol.checks import WIDEST_HEAD_DOTS
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import GraphicsMode, Profile

WIDTH_DOTS = (128, WIDEST_HEAD_DOTS)  # The least and the most.
GAP_MM = (0, 100)

_GRAPHICS = "Which parts show numbered bars, and no stray letters?"
_WIDTH = "What is the largest number that is whole, at the end of its bar?"
_FEED = "In part 4, are the two gaps equally tall?"
_CUTTER = "Did the printer cut the paper itself?"
_GAP = "In part 5, what is the last whole number on the sheet?"


class Answers(NamedTuple):
    """None leaves a fact as it is."""

    graphics: tuple[GraphicsMode, ...] | None = None
    width_dots: int | None = None
    exact_feed: bool | None = None
    has_cutter: bool | None = None
    gap_mm: int | None = None


def graphics(text: str, profile: Profile) -> tuple[GraphicsMode, ...]:
    """From the parts' numbers or names. The mode that most printers do best comes first."""
    parts = sheet.parts(profile)
    known = parts | {mode.lower(): mode for mode in parts.values()}
    words = set(re.findall(r"\d|[a-z]+", text.lower())) - {"and"}
    if not words or not words <= known.keys():
        raise TillrollError(
            f"Name the good parts, from {', '.join(parts)}. If none is good, the printer may not "
            "speak ESC/POS: look in its manual for an emulation setting."
        )
    preferred: tuple[GraphicsMode, ...] = ("Raster", "Column", "Stored")
    return tuple(mode for mode in preferred if mode in map(known.get, words))


def ask(profile: Profile) -> Answers:
    return Answers(
        prompts.ask(f"{_GRAPHICS} Type their numbers", lambda text: graphics(text, profile)),
        prompts.ask(_WIDTH, lambda text: _number(text, *WIDTH_DOTS)),
        typer.confirm(_FEED, default=None),
        typer.confirm(_CUTTER, default=None),
        prompts.ask(_GAP, lambda text: _number(text, *GAP_MM)),
    )


def as_flags() -> str:
    """The questions, for someone who will answer with flags."""
    flags = {
        _GRAPHICS: "--graphics 1,2",
        _WIDTH: "--width 576",
        _FEED: "--exact-feed or --no-exact-feed",
        _CUTTER: "--cutter or --no-cutter",
        _GAP: "--gap 15",
    }
    return "\n".join(f"  {question}\n      {flag}" for question, flag in flags.items())


def _number(text: str, least: int, most: int) -> int:
    if not (text.isdecimal() and least <= int(text) <= most):
        raise TillrollError(f"Type the number from the sheet. It is between {least} and {most}.")
    return int(text)
