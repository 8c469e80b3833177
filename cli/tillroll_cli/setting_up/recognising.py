"""Decide which profile a printer needs, from what it calls itself."""

from tillroll_backend.device import discovery, uri
from tillroll_backend.printer import requests
from tillroll_backend.printer.requests import Identity
from tillroll_backend.transports import sysfs
from tillroll_cli import prompts
from tillroll_cli.setting_up import variants
from tillroll_cli.terminal import visible, warn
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


class WrongLanguageError(TillrollError):
    """No profile would work."""


class ImitatedError(TillrollError):
    """The printer's name has profiles, but it may be a clone."""

    def __init__(self, name: str, profiles: list[Profile]) -> None:
        super().__init__(
            f'The printer calls itself "{name}", and so do many clones with another width. '
            f"If {profiles[0].make} made it, it is --model {profiles[0].id}."
        )
        self.profiles = profiles


def recognise(device_uri: str, asks: bool) -> Profile:
    """`asks`: whether the user may be asked what the printer cannot tell."""
    try:
        found = candidates(device_uri)
    except WrongLanguageError:
        raise
    except TillrollError as error:
        if not asks:
            raise TillrollError(f"{error}\n{NAME_THE_MODEL}") from None
        print(visible(str(error)))
        genuine = _choices(error.profiles) if isinstance(error, ImitatedError) else []
        by_paper = [(paper, models.load(model_id)) for paper, model_id in _BY_PAPER]
        question = "Which is it, or how wide is its paper?" if genuine else "How wide is its paper?"
        return prompts.choose(question, genuine + by_paper)
    found = variants.as_set_up(uri.parse(device_uri), found)
    if asks and len(found) > 1:
        return prompts.choose("Which is it?", _choices(found))
    if others := [profile.id for profile in found[1:]]:
        warn(f"Taking it for {found[0].id}. If it is {' or '.join(others)}, say so with --model.")
    return found[0]


def candidates(device_uri: str) -> list[Profile]:
    """The likeliest first. If there are none, a TillrollError says why."""
    if not scheme.is_ours(device_uri):
        raise TillrollError("Only a printer with an escpos: URI can be asked for its model.")
    address = uri.parse(device_uri)
    profiles = models.load_all(warn)
    unit = sysfs.unit_of(address.device)
    identity = _from_usb(unit) if unit else None
    if not (identity and matching(identity, profiles)) and address.status:
        identity = requests.identify(address) or identity
    if identity is None:
        raise TillrollError("The printer does not say which model it is.")
    name = f"{identity.maker} {identity.model}".strip()
    found = matching(identity, profiles)
    if not found:
        raise TillrollError(f'The printer calls itself "{name}", which has no profile of its own.')
    if found[0].identity.imitated and not (unit and _is_makers_own(unit, found[0], profiles)):
        raise ImitatedError(name, found)
    return found


def matching(identity: Identity, profiles: list[Profile]) -> list[Profile]:
    """A model's variants, for other paper, share its name and have longer ids."""
    maker, model = _plain(identity.maker), _plain(identity.model)
    names = {model, model.removeprefix(maker)}  # Some repeat the maker in the model.
    named = [p for p in profiles if names & set(map(_plain, p.identity.names))]
    same_maker = [p for p in named if _plain(p.identity.maker or p.make) in maker]
    likely = same_maker or (named if len(model) >= _TELLING_LETTERS else [])
    return sorted(likely, key=lambda profile: (len(profile.id), profile.id))


def _choices(profiles: list[Profile]) -> list[tuple[str, Profile]]:
    return [(f"{p.name}, on {p.paper.width_mm:g} mm paper", p) for p in profiles]


def _is_makers_own(unit: sysfs.UsbUnit, profile: Profile, profiles: list[Profile]) -> bool:
    """Whether it has the USB vendor id of that maker's models."""
    usb_ids = (usb_id for p in profiles if p.make == profile.make for usb_id in p.identity.usb_ids)
    return unit.ids[:4] in {usb_id[:4] for usb_id in usb_ids}


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _from_usb(unit: sysfs.UsbUnit) -> Identity | None:
    """What the kernel read when the printer was plugged in: its IEEE 1284 id, or its strings."""
    fields = discovery.device_id_fields(max(unit.of_interfaces("ieee1284_id"), default=""))
    maker, model = fields.get("MFG") or unit.maker, fields.get("MDL") or unit.product
    if discovery.takes_no_esc_pos(fields):
        raise WrongLanguageError(
            f"The {maker} {model} takes {fields['CMD']} commands, not ESC/POS. Use its maker's "
            "driver, or switch it to ESC/POS if it can do that."
        )
    return Identity(maker, model) if model else None
