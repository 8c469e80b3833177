"""What the daemon makes of each request on its socket."""

from time import monotonic

from tillroll_core.client import Message
from tillroll_protocol.errors import TillrollError
from tillroll_spooler import actions
from tillroll_spooler.queue_list import QueueList
from tillroll_spooler.watcher import Watcher

_STATUS_SECONDS = 3.0  # After that, a printer is reported as it was last seen.


def answer(queue_list: QueueList, request: Message, uid: int) -> Message:
    verb, name = _text(request, "do"), _text(request, "queue")
    if verb == "ping":
        return {}
    queue_list.freshen()
    if verb == "status":
        return {"printers": _status([_find(queue_list, name)] if name else queue_list.watchers())}
    if verb not in actions.ACTIONS:
        raise TillrollError(f"The request is malformed: there is no action {verb!r}.")
    options = request.get("options", {})
    if not isinstance(options, dict):
        raise TillrollError("The request is malformed: options must be an object.")
    options = {option: _text(options, option) for option in options}
    actions.perform(verb, _find(queue_list, name).queue, uid, options, _text(request, "note"))
    return {}


def _text(fields: Message, key: str) -> str:
    if not isinstance(value := fields.get(key, ""), str):
        raise TillrollError(f"The request is malformed: {key} must be text.")
    return value


def _find(queue_list: QueueList, name: str) -> Watcher:
    if watcher := queue_list.find(name):
        return watcher
    known = ", ".join(watcher.queue.name for watcher in queue_list.watchers()) or "none"
    raise TillrollError(
        f"There is no queue {name} with an escpos: URI. Those that have one: {known}."
    )


def _status(watchers: list[Watcher]) -> list[Message]:
    asked = monotonic()
    for watcher in watchers:
        watcher.poll_now()
    for watcher in watchers:
        watcher.await_poll(asked, asked + _STATUS_SECONDS)
    return [watcher.report._asdict() for watcher in watchers]
