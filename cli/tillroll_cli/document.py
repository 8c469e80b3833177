"""What convert and preview share: a file, a model and options, with no CUPS."""

import os
from typing import Annotated

import typer

from tillroll_cli.terminal import warn
from tillroll_core import config, models
from tillroll_filter.printout import Task
from tillroll_ppd import reading, syntax
from tillroll_protocol.errors import TillrollError

File = Annotated[str, typer.Argument(metavar="FILE", help="The document; - for standard input.")]
Model = Annotated[str, typer.Option("--model", metavar="ID", help="From `tillroll models`.")]
Options = Annotated[
    list[str] | None,
    typer.Option("-o", "--option", metavar="NAME=VALUE", help="A print option, as for lp."),
]


def task_for(file: str, model: str, options: list[str] | None) -> Task:
    profile = models.load(model)
    given = syntax.parse(" ".join(options or ()))
    for name in given:
        if not reading.is_known(profile, name):
            warn(f"Ignored {name}: there is no such option.")
    settings = reading.settings_from(profile, given, warn)
    return Task(profile, settings, config.load().limits, warn, title=os.path.basename(file))


def seekable(file: str) -> str:
    """The path of the document as a plain file, which a pipe is not."""
    if os.path.isfile(file) and not file.startswith(("/dev/", "/proc/")):
        return os.path.abspath(file)
    from tillroll_filter.spool import keep

    try:
        with open(0 if file == "-" else file, "rb") as stream:
            return keep(stream)
    except OSError as error:
        raise TillrollError(f"Cannot read {file}: {error.strerror}.") from None
