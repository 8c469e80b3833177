"""A queue's printer as `tillroll status`, the hook and the metrics describe it."""

from typing import Literal, NamedTuple

from tillroll_backend.device import uri
from tillroll_backend.printer import requests, state
from tillroll_backend.printer.state import PrinterState
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.queue import Queue

State = Literal["ready", "printing", "stopped", "absent", "silent", "unknown"]


class Report(NamedTuple):
    """These are the fields of `tillroll status --json`."""

    queue: str
    model: str
    uri: str
    state: State
    reasons: tuple[str, ...]
    drawer: Literal["open", "closed", "unknown"]
    message: str


def ask(queue: Queue) -> PrinterState:
    try:
        return requests.read_state(uri.parse(queue.uri), queue.profile)
    except TillrollError as error:
        return state.absent(str(error))


def report(queue: Queue, now: PrinterState) -> Report:
    return Report(
        queue.name, queue.profile.id, queue.uri, _state(now), now.reasons, now.drawer, now.message
    )


def _state(now: PrinterState) -> State:
    if now.contact == "absent" or now.contact == "silent":
        return now.contact
    if now.stopped:
        return "stopped"
    if now.printing:
        return "printing"
    return "ready" if now.contact == "answering" else "unknown"
