import subprocess
import sys
from typing import Annotated

import typer

from tillroll_cli.document import File, Model, Options, seekable
from tillroll_cli.terminal import warn
from tillroll_core import models
from tillroll_emulator.preview import picture, print_stream
from tillroll_ppd import syntax
from tillroll_ppd.reading import settings_from


def run(
    file: File,
    model: Model,
    png: Annotated[str, typer.Option("--png", metavar="OUT", help="Where to write the picture.")],
    options: Options = None,
) -> None:
    """Show the paper as a picture, for a document or a raw ESC/POS capture.

    Example: tillroll preview receipt.pdf --model generic-80 --png receipt.png
    """
    profile = models.load(model)
    settings = settings_from(profile, syntax.parse(" ".join(options or ())), lambda _: None)
    sheet_mm = None if settings.paper_kind == "Roll" else settings.page_size.length_mm
    # A process of its own, because the filter's limits work by ending the process.
    convert = [sys.executable, "-P", "-m", "tillroll_cli", "convert", f"--model={model}"]
    convert += [f"--option={option}" for option in options or ()]
    converted = subprocess.run([*convert, "--", seekable(file)], stdout=subprocess.PIPE)
    if converted.returncode:
        raise typer.Exit(1)
    printer = print_stream(profile, converted.stdout, sheet_mm=sheet_mm)
    for complaint in dict.fromkeys(map(str, printer.complaints)):
        warn(complaint)
    picture(printer).save(png, "PNG")
