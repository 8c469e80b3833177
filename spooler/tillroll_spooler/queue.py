"""A CUPS queue, as the daemon and the command line need to know it."""

from typing import NamedTuple

from tillroll_backend.device.uri import DEFAULT_MODEL, parse
from tillroll_core import models, policy, scheme
from tillroll_core.names import folded
from tillroll_core.settings import Settings
from tillroll_ppd import queue_ppd
from tillroll_ppd.reading import settings_from
from tillroll_protocol.profile import Profile


class Queue(NamedTuple):
    name: str
    uri: str
    profile: Profile
    settings: Settings  # The defaults.
    # As set by `lpadmin -u`: user names, and group names after an @.
    allowed: tuple[str, ...] = ()
    denied: tuple[str, ...] = ()

    @property
    def has_our_backend(self) -> bool:
        return scheme.is_ours(self.uri)

    def lets_print(self, user: str) -> bool:
        return _names(self.allowed, user) if self.allowed else not _names(self.denied, user)


def _names(entries: tuple[str, ...], user: str) -> bool:
    groups = [entry[1:] for entry in entries if entry.startswith("@")]
    return folded(user) in map(folded, entries) or policy.in_any_group(user, groups)


def from_cups(name: str, uri: str, ppd: bytes) -> Queue | None:
    """None if it uses neither our PPD nor our backend. A raw queue's `ppd` is empty."""
    model_id, defaults, *_ = queue_ppd.parse(ppd)
    if model_id is None:
        if not scheme.is_ours(uri):
            return None
        model_id, defaults = parse(uri).model or DEFAULT_MODEL, {}
    profile = models.load(model_id)
    return Queue(name, uri, profile, settings_from(profile, {}, lambda _: None, defaults))
