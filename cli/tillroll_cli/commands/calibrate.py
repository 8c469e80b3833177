from typing import Annotated

import typer

from tillroll_cli import prompts, queues
from tillroll_cli.calibration import answers, local_profile, sheet
from tillroll_cli.calibration.answers import GAP_MM, WIDTH_DOTS, Answers
from tillroll_cli.setting_up import making
from tillroll_cli.setting_up.server import is_on_this_machine
from tillroll_core import paths
from tillroll_ppd import generate
from tillroll_protocol.errors import TillrollError


def run(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The queue.")],
    graphics: Annotated[
        str | None,
        typer.Option(metavar="PARTS", help="The parts that show numbered bars, such as 1,2."),
    ] = None,
    width: Annotated[
        int | None,
        typer.Option(
            metavar="DOTS",
            min=WIDTH_DOTS[0],
            max=WIDTH_DOTS[1],
            help="The largest whole number at the end of a bar.",
        ),
    ] = None,
    exact_feed: Annotated[
        bool | None, typer.Option(help="Whether the two gaps of part 4 are equally tall.")
    ] = None,
    cutter: Annotated[bool | None, typer.Option(help="Whether the printer cut the sheet.")] = None,
    gap: Annotated[
        int | None,
        typer.Option(
            metavar="MM", min=GAP_MM[0], max=GAP_MM[1], help="The last whole number of part 5."
        ),
    ] = None,
) -> None:
    """Fit a queue to a printer that has no profile, or that prints badly with its own.

    It prints one sheet and asks five questions about it. Given answers as flags, it prints and
    asks nothing, and changes only what they say.

    Example: sudo tillroll calibrate till
    """
    queue = queues.find(name)
    _check_can_save()
    modes = None if graphics is None else answers.graphics(graphics, queue.profile)
    given = Answers(modes, width, exact_feed, cutter, gap)
    asks = given == Answers()
    if asks:
        options = ("raw", "CutMedia=None", "FeedAfter=0", "job-sheets=none")
        making.submit(queue.name, "Calibration", sheet.sheet(queue.profile), *options)
        print("Printing a sheet. If it is not cut, tear it off without pressing FEED.")
        if not prompts.has_terminal():
            print(f"Then run this again, with your answers as flags:\n{answers.as_flags()}")
            return
        given = answers.ask(queue.profile)
    profile = local_profile.write(queue.name, queue.profile, given)
    old = making.existing(name, queues.device_uris())
    making.set_up(queue.name, queue.uri, generate.ppd(profile), old)
    print(f"{queue.name} now uses {profile.id}, in {local_profile.path_for(queue.name)}")
    if asks and typer.confirm("Print a test page?", default=True):
        making.print_test_page(queue.name)


def _check_can_save() -> None:
    """Before any paper or patience is spent."""
    if not is_on_this_machine():
        raise TillrollError("A profile must be where CUPS runs. Run this on the print server.")
    if not paths.can_write_in(paths.profile_folder()):
        raise TillrollError(f"No permission to write in {paths.profile_folder()}. Use sudo.")
