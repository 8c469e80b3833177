"""Decide which printer a new queue is for."""

import re

from tillroll_backend.device import discovery, uri
from tillroll_cli import prompts
from tillroll_core.scheme import SCHEME, is_ours
from tillroll_protocol.errors import TillrollError

_ADDRESS_HINT = "A network printer prints its address if you hold FEED down as you switch it on."


def as_uri(given: str) -> str:
    """People type an address or a device's path. Another backend's URI is CUPS's to check."""
    if given.startswith("/"):
        given = f"{SCHEME}:{uri.quote(given, safe='/:?&=')}"
    elif not re.match(r"[A-Za-z][A-Za-z0-9+.-]*:/", given):
        given = f"{SCHEME}://{given}"
    if not is_ours(given):
        return given
    # cupsd knows schemes in lower case only, and refuses a query straight after a host or port.
    given = re.sub(r"^(\w+://[^/?]+)\?", r"\1/?", SCHEME + given[len(SCHEME) :])
    return uri.parse(given).uri


def the_only_one(taken: dict[str, str]) -> str:
    """The USB printer that no queue has yet. `taken` is each queue's URI, by its name."""
    free = [f.uri for f in discovery.discover() if f.kind == "usb" and f.uri not in taken.values()]
    if len(free) > 1:
        raise TillrollError(f"Several printers are new. Give --uri {' or --uri '.join(free)}.")
    if not free:
        raise TillrollError(
            "Found no new USB printer. Check its power and its cable, or give --uri: "
            f"escpos://ADDRESS, or one that `tillroll discover` lists.\n{_ADDRESS_HINT}"
        )
    return free[0]


def ask(taken: dict[str, str]) -> str:
    queue_of = {device: name for name, device in taken.items()}
    found = sorted(discovery.discover(), key=lambda f: (f.kind != "usb", f.uri in queue_of))
    choices = [
        (f.description + (f", used by {queue_of[f.uri]}" if f.uri in queue_of else ""), f.uri)
        for f in found
    ]
    if not choices:
        print("Found no printer on USB. If yours is on USB, check its power and its cable.")
    elif chosen := prompts.choose("Which printer?", [*choices, ("One on the network", "")]):
        return chosen
    print(_ADDRESS_HINT)
    return prompts.ask("The printer's address", as_uri)
