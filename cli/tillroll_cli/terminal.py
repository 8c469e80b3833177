"""How the subcommands write: tables and JSON on stdout, complaints on stderr."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Write JSON.")]


def visible(text: str) -> str:
    """Names and titles come from users, and must not work the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def complain(message: str) -> None:
    lines = "\n".join(map(visible, message.split("\n")))
    print(f"tillroll: {lines}", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    complain(f"warning: {message}")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """One line a row, never wrapped or cut short, so that it also serves grep."""
    from rich.cells import cell_len, set_cell_size

    table = [list(headings), *([visible(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(set_cell_size, row, widths)).rstrip())
    sys.stdout.flush()
