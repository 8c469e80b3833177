from typing import Annotated

import typer

from tillroll_cli.working import QueueName, act


def run(
    name: QueueName,
    pin: Annotated[str | None, typer.Option(metavar="2|5|both", help="Which drawer.")] = None,
    pulse: Annotated[int | None, typer.Option(metavar="MS", help="The pulse's length.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="For the audit log.")] = "",
) -> None:
    """Open the cash drawer now. The pin and the pulse are the queue's unless you give them.

    Example: tillroll drawer till --reason "change for the car park"
    """
    act("drawer", name, reason, DrawerPin=pin, DrawerPulse=pulse)
