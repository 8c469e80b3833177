"""Work a printer through the daemon, or from this process when there is none."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

from tillroll_core import client, paths
from tillroll_core.client import Message, NoDaemonError
from tillroll_protocol.errors import TillrollError

if TYPE_CHECKING:
    from tillroll_spooler.queue import Queue

QueueName = Annotated[str, typer.Argument(metavar="NAME", help="The queue.")]


def act(action: str, name: str, note: str = "", **options: object) -> None:
    """`options` are print options; those that are None keep the queue's default."""
    given = {option: str(value) for option, value in options.items() if value is not None}
    try:
        client.ask({"do": action, "queue": name, "options": given, "note": note})
    except NoDaemonError:
        from tillroll_spooler import actions

        actions.perform(action, _queues(name)[0], os.getuid(), given, note)


def status(name: str) -> list[Message]:
    """Of one queue, or with no name, of all."""
    try:
        return list(client.ask({"do": "status", "queue": name})["printers"])
    except NoDaemonError:
        from concurrent.futures import ThreadPoolExecutor

        from tillroll_spooler.report import ask, report

        with ThreadPoolExecutor(64) as pool:
            return list(pool.map(lambda q: report(q, ask(q))._asdict(), _queues(name)))


def _queues(name: str) -> "list[Queue]":
    from tillroll_cli import queues
    from tillroll_core import scheme

    names = [name] if name else [n for n, u in queues.device_uris().items() if scheme.is_ours(u)]
    found = list(map(queues.find, names))
    for queue in found:
        if not queue.has_our_backend:
            raise TillrollError(f"This needs an escpos: URI, and {queue.name} has {queue.uri}.")
    if found and not paths.can_write_in(paths.run_folder()):  # Where the leases are.
        raise TillrollError(
            "The tillroll daemon is not running, and without it only root can reach a printer. "
            "Use sudo, or start it: sudo systemctl start tillroll"
        )
    return found
