"""Put the subcommands together, and turn errors into messages."""

import importlib
import pkgutil
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from tillroll_cli import commands
from tillroll_cli.terminal import complain
from tillroll_core.version import VERSION
from tillroll_protocol.errors import TillrollError


def names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(commands.__path__)]


def build(subcommands: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_tillroll)
    for name in subcommands:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").run)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tillroll {VERSION}")
        raise typer.Exit


def _tillroll(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Set up and work ESC/POS receipt printers. To print, use lp or any print dialog.

    Example: tillroll add till --uri escpos://192.0.2.50
    """


def main() -> None:
    # Loading only the subcommand that was asked for keeps it quick, and the daemon small.
    asked = [name for name in names() if [name] == sys.argv[1:2]]
    try:
        build(asked or names())(prog_name="tillroll")
    except BrokenPipeError:
        sys.exit(128 + signal.SIGPIPE)
    except TillrollError as error:
        complain(str(error))
        sys.exit(1)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
        sys.exit(1)
