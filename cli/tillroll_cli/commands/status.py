import json
import time
from typing import Annotated

import typer

from tillroll_cli import working
from tillroll_cli.terminal import AsJson, print_json, print_table
from tillroll_core.client import Message

_WATCH_SECONDS = 1.0
_COLUMNS = ("queue", "model", "state", "drawer", "message")


def run(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="The queue; all if left out.")] = "",
    watch: Annotated[bool, typer.Option("--watch", help="Report again on each change.")] = False,
    as_json: AsJson = False,
) -> None:
    """Ask printers how they are. With --watch, each JSON report is one line.

    Example: tillroll status till
    """
    printers = working.status(name)
    if as_json and not watch:
        print_json(printers)
        return
    _show(printers, as_json)
    while watch:
        time.sleep(_WATCH_SECONDS)
        if (latest := working.status(name)) != printers:
            printers = latest
            _show(printers, as_json)


def _show(printers: list[Message], as_json: bool) -> None:
    if as_json:
        print(json.dumps(printers), flush=True)
    elif printers:
        rows = ([printer[column] for column in _COLUMNS] for printer in printers)
        print_table([column.upper() for column in _COLUMNS], rows)
    else:
        print("No queue has an escpos: URI. `tillroll add NAME` makes one.", flush=True)
