from typing import Annotated

import typer

from tillroll_backend.device import uri
from tillroll_backend.device.key import device_key
from tillroll_backend.printer import requests
from tillroll_cli import queues, unprivileged
from tillroll_cli.document import seekable
from tillroll_cli.terminal import warn
from tillroll_cli.working import QueueName
from tillroll_core import config, logos
from tillroll_filter.logo import draw
from tillroll_filter.printout import Task
from tillroll_protocol import nv
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.queue import Queue

File = Annotated[str, typer.Argument(metavar="FILE", help="A picture or a PDF.")]
Force = Annotated[
    bool, typer.Option("--force", help="Write it even if the printer should have it already.")
]


def run(name: QueueName, file: File, force: Force = False) -> None:
    """Set the logo that Logo=Top prints, and store it in the printer if it has room.

    Example: sudo tillroll logo till shop.png
    """
    queue = queues.find(name)
    task = Task(queue.profile, queue.settings, config.load().limits, warn)
    key = device_key(uri.parse(queue.uri).device) if queue.has_our_backend else ""
    drawn = unprivileged.parse(seekable(file), lambda path: draw(path, task, key), task.limits)
    logo = logos.Logo(*drawn)
    logos.save(queue.name, logo)
    head = queue.profile.head
    width_mm = logo.row_bytes * 8 * head.width_mm / head.width_dots
    print(f"The logo of {queue.name} is {width_mm:.0f} by {logo.rows * head.row_mm:.0f} mm.")
    try:
        print(_store(queue, logo, force))
    except TillrollError as error:
        raise TillrollError(
            f"The printer has not stored it, so for now it is sent with each receipt. {error}"
        ) from None
    if queue.settings.logo != "Top":
        print(f"To print it on every receipt: sudo lpadmin -p {queue.name} -o Logo=Top")


def _store(queue: Queue, logo: logos.Logo, force: bool) -> str:
    """Returns what became of it."""
    room = queue.profile.logo
    definition = nv.definition(queue.profile, logo.row_bytes, logo.dots)
    if room.command == "none":
        return "This model has no memory for it, so it is sent with each receipt."
    if not definition:
        return (
            f"It is sent with each receipt: its {len(logo.dots):,} bytes in {logo.rows} rows do "
            f"not fit the printer's memory of {room.max_bytes:,} bytes and {room.max_rows} rows."
        )
    if not queue.has_our_backend:
        return "It is sent with each receipt: only an escpos: queue can store it in the printer."
    if logos.is_in_printer(logo) and not force:
        return "The printer has it already."
    address = uri.parse(queue.uri)
    state = requests.read_state(address, queue.profile)  # An attempt in vain should cost no write.
    if state.printing:
        raise TillrollError(requests.IN_A_JOB)
    if state.cannot_print:
        raise TillrollError(state.message)
    logos.begin_write(logo)
    confirmed = requests.write_memory(
        address, queue.profile, definition, nv.busy_seconds(definition)
    )
    logos.end_write(logo)
    return "The printer has stored it." if confirmed else "It was sent, but is unconfirmed."
