"""Drawer, cut, feed and beep on request, under the queue's policy.

The daemon calls this for its callers. Without a daemon the command line does, so the rules hold.
"""

import pwd
from collections.abc import Callable, Mapping
from typing import NoReturn

from tillroll_backend.device import uri
from tillroll_backend.printer import requests
from tillroll_core import audit, finishing, idle_cut, policy
from tillroll_core.settings import Settings
from tillroll_ppd.reading import settings_from
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.queue import Queue

ACTIONS = ("drawer", "cut", "feed", "beep")


def perform(
    action: str, queue: Queue, uid: int, options: Mapping[str, str], note: str = ""
) -> None:
    """`options` are print options, laid over the queue's. `note` goes into the audit log."""
    address, profile, user = uri.parse(queue.uri), queue.profile, _name(uid)
    settings = _settings(queue, options)
    reason = f"tillroll {action}: {note}" if note else f"tillroll {action}"
    if action == "drawer":
        if not profile.drawer.pins:
            raise TillrollError(f"The {profile.name} has no socket for a cash drawer.")
        _pulse(queue, user, reason, lambda: requests.open_drawer(address, profile, settings))
        return
    if action == "beep" and profile.buzzer.command == "pin 5":  # A drawer may be wired there.
        _pulse(
            queue, user, reason, lambda: requests.send(address, profile, finishing.buzz(profile))
        )
        return
    if not queue.lets_print(user):
        raise TillrollError(f"{user} may not use {queue.name}.")
    data = {
        "cut": finishing.end_of_receipt(profile, settings._replace(cut_media="EndOfJob")),
        "feed": finishing.feed(profile, settings.feed_after_mm, settings.graphics),
        "beep": finishing.buzz(profile),
    }[action]
    if not data:
        raise TillrollError(f"The {profile.name} cannot {action}.")
    requests.send(address, profile, data)
    if action == "cut":
        idle_cut.settle(queue.name)


def _pulse(queue: Queue, user: str, reason: str, send: Callable[[], None]) -> None:
    if why_not := _refusal(queue, user):
        audit.record("refused", queue.name, user, f"{reason}: {why_not}")
        raise TillrollError(f"{user} may not open the drawer of {queue.name}: {why_not}")
    recorded = audit.record("opened", queue.name, user, reason)
    try:
        send()
    except (TillrollError, OSError) as error:
        audit.mark_failed(recorded, str(error))
        raise


def _refusal(queue: Queue, user: str) -> str | None:
    if not queue.lets_print(user):
        return "CUPS does not let this user print there."
    _, why_not = policy.consult(queue.name, user)
    return why_not


def _settings(queue: Queue, options: Mapping[str, str]) -> Settings:
    def refuse(warning: str) -> NoReturn:
        raise TillrollError(warning.replace("Ignored", "Cannot use", 1))

    asked = settings_from(queue.profile, options, refuse)
    return queue.settings._replace(**{field: getattr(asked, field) for field in asked.explicit})


def _name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"#{uid}"
