"""Checks of a queue whose jobs go to another machine's CUPS."""

from collections.abc import Iterator

from tillroll_cli.doctor.finding import Finding
from tillroll_cli.setting_up import client, making
from tillroll_core.cups_queue import CupsQueue
from tillroll_protocol.errors import TillrollError


def relaying(name: str, server: CupsQueue, ppd: str) -> Iterator[Finding]:
    """A client queue as `add` makes it."""
    try:
        offer = client.offer_of(server)
        is_held_up, message = client.trouble(server)
    except TillrollError as error:
        yield Finding("link", "problem", str(error))
        return
    yield Finding("link", "ok", f"{server} can be reached.")
    if not making.is_current(ppd, offer.ppd):
        stale = "The server's options or defaults have changed, so print dialogs show old ones."
        yield Finding("queue", "warning", stale, f"sudo tillroll add {name}")
    if message:
        yield Finding("status", "problem" if is_held_up else "warning", message)
    else:
        yield Finding("status", "ok", "The server knows of nothing amiss.")


def rendering_here(name: str, server: CupsQueue) -> Finding | None:
    """A queue with a model's PPD and an ipp: URI. None if its server is not tillroll's."""
    try:
        client.offer_of(server)
    except client.NoTillrollQueueError:
        return None
    except TillrollError as error:
        return Finding("link", "warning", str(error))
    message = f"It prints through {server}, but ignores the defaults there, and may miss a refusal."
    return Finding("link", "warning", message, f"sudo tillroll add {name} --uri {server.uri()}")
