import os
import sys
from typing import NoReturn

from tillroll_cli.document import File, Model, Options, seekable, task_for
from tillroll_cli.terminal import complain
from tillroll_filter.outputs import Place, Plain
from tillroll_filter.runner import Runner
from tillroll_protocol.errors import TillrollError


def run(file: File, model: Model, options: Options = None) -> None:
    """Turn a document into plain ESC/POS on standard output, without CUPS.

    Example: tillroll convert receipt.pdf --model generic-80 -o CashDrawer=After > receipt.bin
    """
    task = task_for(file, model, options)
    path = seekable(file)
    if sys.stdout.isatty():
        raise TillrollError("ESC/POS would garble the terminal. Add `> receipt.bin`.")
    Runner(task, Plain(task, Place()), _leave).run(path)


def _leave(failure: str | None) -> NoReturn:
    if failure:
        complain(failure)
    os._exit(0 if failure is None else 1)
