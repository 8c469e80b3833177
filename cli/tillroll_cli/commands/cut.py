from typing import Annotated

import typer

from tillroll_cli.working import QueueName, act


def run(
    name: QueueName,
    kind: Annotated[
        str | None,
        typer.Option("--type", metavar="partial|full", help="The queue's, unless given."),
    ] = None,
) -> None:
    """Cut the paper now, or feed it to the tear bar where there is no cutter.

    Example: tillroll cut till --type partial
    """
    act("cut", name, CutType=kind)
