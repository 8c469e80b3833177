import csv
import sys
from datetime import datetime
from typing import Annotated

import typer

from tillroll_cli.terminal import AsJson, print_json, print_table, visible
from tillroll_core import audit
from tillroll_protocol.errors import TillrollError


def run(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The queue; all if left out.")
    ] = None,
    since: Annotated[
        datetime | None, typer.Option(metavar="DATE", help="As 2026-12-01 or 2026-12-01T09:00:00.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Write CSV.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show every opening of a cash drawer, and every refusal, oldest first.

    Example: sudo tillroll log till --since 2026-12-01 --csv
    """
    if as_csv and as_json:
        raise TillrollError("Give --csv or --json, not both.")
    events = audit.events(name, since.timestamp() if since else 0.0)
    rows = [event._asdict() | {"time": _local(event.time)} for event in events]
    if as_json:
        print_json(rows)
    elif as_csv:
        cells = (map(_inert, row.values()) for row in rows)
        csv.writer(sys.stdout).writerows([audit.Event._fields, *cells])
    else:
        table = (["-" if cell is None else cell for cell in row.values()] for row in rows)
        print_table([field.upper() for field in audit.Event._fields], table)


def _local(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")


def _inert(cell: object) -> object:
    """A spreadsheet would run a cell that starts like a formula, and users choose these texts."""
    if not isinstance(cell, str):
        return cell
    text = visible(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
