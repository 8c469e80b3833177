from typing import Annotated

import typer

from tillroll_cli.terminal import AsJson, print_json, print_table, warn
from tillroll_core import models
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

Word = Annotated[str, typer.Argument(help="List only the models whose id or name holds this.")]


def run(word: Word = "", as_json: AsJson = False) -> None:
    """List the printer models, your own profiles included.

    Example: tillroll models epson
    """
    wanted = word.lower()
    profiles = [p for p in models.load_all(warn) if wanted in p.id or wanted in p.name.lower()]
    if as_json:
        print_json([_facts(profile) for profile in profiles])
    elif profiles:
        print_table(("ID", "MODEL", "HEAD", "PAPER", "DOTS", "CUT"), map(_row, profiles))
    else:
        raise TillrollError(
            f"No model matches {word!r}. Most printers work as generic-58 or generic-80."
        )


def _row(profile: Profile) -> tuple[object, ...]:
    head, paper = profile.head, f"{profile.paper.width_mm:g} mm"
    cut = ", ".join(profile.cutter.kinds).lower() or "tear bar"
    return profile.id, profile.name, head.kind, paper, head.width_dots, cut


def _facts(profile: Profile) -> dict[str, object]:
    """Spelled out, because these names are public while the profile's records are not."""
    return {
        "id": profile.id,
        "make": profile.make,
        "model": profile.model,
        "head": profile.head.kind,
        "paper_mm": profile.paper.width_mm,
        "width_dots": profile.head.width_dots,
        "dpi_across": profile.head.dpi_across,
        "dpi_down": profile.head.dpi_down,
        "columns": profile.font.columns,
        "graphics": profile.graphics.modes,
        "cuts": profile.cutter.kinds,
        "drawer_pins": profile.drawer.pins,
        "sources": profile.sources,
        "assumed": profile.assumed,
    }
