"""The PPD of a client queue: the server's menus, so that the till's dialogs show the same.

It also records the server's defaults. A default that differs from them was chosen on the till, and
goes with each job. For every other option the server's own default applies, as it is at the time.
"""

import re
from collections.abc import Mapping

from tillroll_ppd.queue_ppd import MODEL_KEYWORD, SERVER_DEFAULT, SERVER_MODEL_KEYWORD, QueuePpd

_FORMAT = "*TillrollClientFormat: 1"
_OPTION_PREFIX = "till-default-"

_WHOLE_STATEMENT = r'\*(?P<keyword>[\w.-]+)( [^:"]+)?: ("[^"]*"|[^"]+)'
# The server must not choose what programs the till runs, or what files it reads.
_NOT_COPIED = r"(?i)(?!cupsLanguages$|cupsIPPFinishings$|APPrinterPreset$)(cups|AP|Include)"


def from_servers(ppd: str, own_lines: list[str]) -> str:
    """`own_lines` name the till's filter, in place of whatever the server's PPD names."""
    lines, defaults = [], []
    for line in ppd.splitlines():
        statement = re.fullmatch(_WHOLE_STATEMENT, line) if line.isprintable() else None
        if statement is None or re.match(_NOT_COPIED, statement["keyword"]):
            continue
        lines.append(line.replace(f"*{MODEL_KEYWORD}:", f"*{SERVER_MODEL_KEYWORD}:"))
        if line.startswith("*Default"):
            defaults.append(f"*{SERVER_DEFAULT}{line.removeprefix('*Default')}")
    # With this, cupsd leaves job sheets to the server, and never shares the queue onwards.
    remote = '*APRemoteQueueID: ""'
    return "\n".join([*lines, *defaults, *own_lines, remote, _FORMAT]) + "\n"


def chosen_on_the_till(ppd: QueuePpd) -> dict[str, str]:
    servers = ppd.server_defaults
    return {
        name: value for name, value in ppd.defaults.items() if value != servers.get(name, value)
    }


def as_options(ppd: QueuePpd) -> dict[str, str]:
    """The till's defaults, marked as such: a raw job must not take them for its own wishes."""
    return {_OPTION_PREFIX + name.lower(): v for name, v in chosen_on_the_till(ppd).items()}


def defaults_among(options: Mapping[str, str]) -> dict[str, str]:
    """On the server, what `as_options` sent."""
    marked = (name for name in options if name.startswith(_OPTION_PREFIX))
    return {name.removeprefix(_OPTION_PREFIX): options[name] for name in marked}
