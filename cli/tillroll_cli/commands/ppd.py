import sys
from typing import Annotated

import typer

from tillroll_core import models
from tillroll_ppd.generate import ppd


def run(
    model: Annotated[str, typer.Argument(metavar="ID", help="From `tillroll models`.")],
) -> None:
    """Write a model's PPD on standard output.

    Example: tillroll ppd epson-tm-t20iii > till.ppd
    """
    sys.stdout.buffer.write(ppd(models.load(model)).encode())
