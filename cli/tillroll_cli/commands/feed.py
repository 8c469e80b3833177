from typing import Annotated

import typer

from tillroll_cli.working import QueueName, act


def run(
    name: QueueName,
    mm: Annotated[float, typer.Option("--mm", min=1, max=1000, help="How far.")] = 10,
) -> None:
    """Feed blank paper.

    Example: tillroll feed till --mm 30
    """
    act("feed", name, FeedAfter=mm)
