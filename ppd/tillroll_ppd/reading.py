"""From option names and values, as typed, to Settings."""

import codecs
from collections.abc import Callable, Mapping
from typing import Any

from tillroll_core.settings import Settings
from tillroll_ppd import aliases, sizes
from tillroll_ppd.options import Option, options
from tillroll_ppd.standard import STANDARD, number
from tillroll_protocol.profile import Profile

Warn = Callable[[str], None]
Fields = dict[str, Any]

_SYNONYMS = {"yes": "true", "on": "true", "no": "false", "off": "false"}


def settings_from(
    profile: Profile,
    given: Mapping[str, str],
    warn: Warn,
    defaults: Mapping[str, str] | None = None,
) -> Settings:
    """Lay a job's options over the queue's defaults, and those over the model's.

    Letter case does not matter. A bad value is warned of and left out. An unknown name is not,
    because CUPS mixes the job's other attributes in with its options.
    """
    table = options(profile)
    fields: Fields = {option.field: option.choices[0].value for option in table}
    fields["page_size"] = next(iter(sizes.listed(profile).values()))
    fields |= _read(profile, table, defaults or {}, warn)
    asked = _read(profile, table, given, warn)
    return Settings(**fields | asked, explicit=frozenset(asked))


def is_known(profile: Profile, name: str) -> bool:
    names = [*STANDARD, *aliases.ALIASES, "PageSize", "media", *(o.name for o in options(profile))]
    return name.lower() in map(str.lower, names)


def _read(profile: Profile, table: list[Option], given: Mapping[str, str], warn: Warn) -> Fields:
    values = {name.lower(): value for name, value in given.items()}
    values |= aliases.translate(values, warn)
    fields = _page_size(profile, values, warn)
    for option in table:
        if (value := values.get(option.name.lower())) is not None:
            try:
                fields[option.field] = _choose(option, value)
            except (ValueError, LookupError):
                warn(f"Ignored {option.name}={value}: this printer takes {_valid(option)}.")
    # Dialogs send every option at its default, so Fit=Auto must not undo a fit-to-page.
    kept = {"fit": fields["fit"]} if fields.get("fit", "Auto") != "Auto" else {}
    return fields | _standard(values, warn) | kept


def _choose(option: Option, value: str) -> object:
    wanted = value.lower()
    for choice in option.choices:
        if choice.name.lower() in (wanted, _SYNONYMS.get(wanted)):
            return choice.value
    if option.amount:
        digits = wanted.removeprefix("custom.").removesuffix(option.amount.unit.english)
        amount = number(digits, option.amount.least, option.amount.most)
        return type(Settings._field_defaults[option.field])(amount)
    if option.field == "text_encoding":
        b"\n\n\n\n".decode(value, "ignore")  # Refuses what is no text encoding, such as "zip".
        return codecs.lookup(value).name
    raise ValueError(value)


def _valid(option: Option) -> str:
    if amount := option.amount:
        return f"{amount.least:g} to {amount.most:g} {amount.unit.english}"
    others = " and other encodings" if option.field == "text_encoding" else ""
    return ", ".join(choice.name for choice in option.choices) + others


def _page_size(profile: Profile, values: dict[str, str], warn: Warn) -> Fields:
    # cupsd adds its own nearest PageSize to a job's media, so media is the truer of the two.
    named = [name for name in ("media", "PageSize") if name.lower() in values]
    words = (word for name in named for word in values[name.lower()].split(","))  # A tray, too.
    listed = {name.lower(): size for name, size in sizes.listed(profile).items()}
    size = next(filter(None, (listed.get(w.lower()) or sizes.parse(w) for w in words)), None)
    forms = profile.paper.form_lengths_mm
    if size and forms and not min(forms) - 1 <= size.length_mm <= max(forms) + 1:
        return {}  # A dialog's A4 is the document's size. Counting in it would lose the form's top.
    if named and not size:
        given = f"{named[0]}={values[named[0].lower()]}"
        warn(f"Ignored {given}: use a size such as 80x297mm, Custom.72x150mm, A4 or Letter.")
    return {"page_size": size} if size else {}


def _standard(values: dict[str, str], warn: Warn) -> Fields:
    fields = {}
    for name, standard in STANDARD.items():
        if name not in values:
            continue
        try:
            if (value := standard.read(values[name].lower())) is not None:
                fields[standard.field] = value
        except (ValueError, KeyError):
            warn(f"Ignored {name}={values[name]}: use {standard.valid}.")
    return fields
