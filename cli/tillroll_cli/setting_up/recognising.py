"""Decide which profile a printer needs, from what it calls itself."""

import os

from tillroll_backend.device import discovery, uri
from tillroll_backend.printer import requests
from tillroll_backend.printer.requests import Identity
from tillroll_backend.transports import sysfs
from tillroll_backend.transports.devices import Node, Usb
from tillroll_cli import prompts
from tillroll_cli.terminal import warn
from tillroll_core import models, scheme
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_BY_PAPER = (
    ("80 mm (3 1/8 inches)", "generic-80"),
    ("58 mm (2 1/4 inches)", "generic-58"),
    ("76 mm (3 inches), with an ink ribbon", "generic-76-impact"),
)
NAME_THE_MODEL = (
    "Give --model generic-80 for 80 mm paper or --model generic-58 for 58 mm, "
    "or find your printer in `tillroll models`."
)
_TELLING_LETTERS = 5  # A shorter name, such as "V2", could be anybody's.


def candidates(device_uri: str) -> list[Profile]:
    """The likeliest first. If there are none, a TillrollError says why."""
    if not scheme.is_ours(device_uri):
        raise TillrollError("Only a printer with an escpos: URI can be asked for its model.")
    address = uri.parse(device_uri)
    profiles = models.load_all(warn)
    identity = _from_usb(address)
    if not (identity and matching(identity, profiles)) and address.status:
        identity = requests.identify(address) or identity
    if identity is None:
        raise TillrollError("The printer does not say which model it is.")
    if found := matching(identity, profiles):
        return found
    name = f"{identity.maker} {identity.model}".strip()
    raise TillrollError(f'The printer calls itself "{name}", which has no profile of its own.')


def matching(identity: Identity, profiles: list[Profile]) -> list[Profile]:
    """A model's variants, for other paper, share its name and have longer ids."""
    maker, model = _plain(identity.maker), _plain(identity.model)
    names = {model, model.removeprefix(maker)}  # Some repeat the maker in the model.
    named = [p for p in profiles if names & set(map(_plain, p.identity.names))]
    same_maker = [p for p in named if _plain(p.identity.maker or p.make) in maker]
    likely = same_maker or (named if len(model) >= _TELLING_LETTERS else [])
    return sorted(likely, key=lambda profile: (len(profile.id), profile.id))


def ask_which(profiles: list[Profile]) -> Profile:
    choices = [(f"{p.name}, on {p.paper.width_mm:g} mm paper", p) for p in profiles]
    return prompts.choose("Which is it?", choices) if len(choices) > 1 else profiles[0]


def ask_by_paper() -> Profile:
    return models.load(prompts.choose("How wide is its paper?", _BY_PAPER))


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _from_usb(address: uri.Address) -> Identity | None:
    """What the kernel read when the printer was plugged in: its IEEE 1284 id, or its strings."""
    match device := address.device:
        case Usb():
            units = sysfs.matching(device)
        case Node():
            units = sysfs.behind_node(os.path.realpath(device.path))
        case _:
            units = []
    if len(units) != 1:
        return None
    fields = discovery.device_id_fields(max(units[0].of_interfaces("ieee1284_id"), default=""))
    model = fields.get("MDL") or units[0].product
    return Identity(fields.get("MFG") or units[0].maker, model) if model else None
