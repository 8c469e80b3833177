"""Find and load profiles: one TOML file a model, named for its id."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile
from tillroll_protocol.records import from_table, read_table, unreadable

FORMAT = 1
BUILT_IN = os.path.join(os.path.dirname(__file__), "profiles")
FAMILY = "family-"  # Such a file is only inherited from.

Table = dict[str, Any]


def model_ids(folders: Sequence[str] = ()) -> list[str]:
    """Every model, the administrator's own in `folders` included."""
    names = {
        name
        for folder in (*folders, BUILT_IN)
        if os.access(folder, os.R_OK) and os.path.isdir(folder)
        for name in os.listdir(folder)
    }
    return sorted(
        name.removesuffix(".toml")
        for name in names
        if name.endswith(".toml") and not name.startswith((FAMILY, "."))
    )


def load(model_id: str, folders: Sequence[str] = ()) -> Profile:
    """The profile with all that it inherits. Files in `folders` come before the built-in ones."""
    path = _find(model_id, folders)
    if not path or model_id.startswith(FAMILY):
        raise TillrollError(f"There is no model {model_id!r}. `tillroll models` lists them.")
    try:
        if os.path.dirname(path) == BUILT_IN:
            return _built_in(path)
        return build(read_table(path), path, folders)
    except OSError as error:
        raise unreadable(error) from None
    except ValueError as error:
        raise TillrollError(f"The profile {path} is not valid: {error}.") from None


@cache
def _built_in(path: str) -> Profile:
    """It inherits only from its like, and changes only with the code, so it is built once."""
    return build(read_table(path), path, ())


def build(own: Table, path: str, folders: Sequence[str]) -> Profile:
    """The profile that `own` makes as the file at `path`, or a ValueError that says why not."""
    model_id = os.path.basename(path).removesuffix(".toml")
    profile = from_table(Profile, {**_table(own, path, folders, ()), "id": model_id})
    if os.path.dirname(path) != BUILT_IN:  # The tests check those, so that no job need.
        from tillroll_protocol.checks import check

        check(profile)
    return profile


def _find(model_id: str, folders: Sequence[str]) -> str | None:
    paths = (os.path.join(folder, f"{model_id}.toml") for folder in (*folders, BUILT_IN))
    return None if "/" in model_id else next(filter(os.path.isfile, paths), None)


def _table(own: Table, path: str, folders: Sequence[str], heirs: tuple[str, ...]) -> Table:
    if path in heirs:
        raise ValueError("it inherits from itself")
    if own.pop("format", None) != FORMAT:
        raise ValueError(f"it must start with `format = {FORMAT}`")
    parent = own.pop("inherits", None)
    if parent is None:
        return _merged({}, own)
    # An administrator's file may build on the built-in one that it replaces, and changes no other.
    built_in = os.path.dirname(path) == BUILT_IN or os.path.basename(path) == f"{parent}.toml"
    parent_path = _find(str(parent), () if built_in else folders)
    if not parent_path:
        raise ValueError(f"it inherits from {parent!r}, which is neither a model nor a family")
    return _merged(_table(read_table(parent_path), parent_path, folders, (*heirs, path)), own)


def _merged(inherited: Table, own: Table) -> Table:
    sources, assumed, commands, lacks = (
        _names(own, key) for key in ("sources", "assumed", "commands", "lacks")
    )
    # What the file states itself is no longer an assumption, unless it says so.
    still_assumed = [key for key in inherited.get("assumed", ()) if not _states(own, key)]
    commands = [name for name in inherited.get("commands", []) + commands if name not in lacks]
    return _overlaid(inherited, own) | {
        "sources": list(dict.fromkeys(inherited.get("sources", []) + sources)),
        "assumed": list(dict.fromkeys(still_assumed + assumed)),
        "commands": commands,
    }


def _names(table: Table, key: str) -> list[str]:
    names = table.pop(key, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"{key} must be a list of texts in brackets, not {names!r}")
    return names


def _states(table: Table, key: str) -> bool:
    """An assumption about a whole table stands: the file may state only a part of it."""
    name, _, field = key.partition(".")
    return isinstance(table.get(name), dict) and field in table[name]


def _overlaid(inherited: Table, own: Table) -> Table:
    table = dict(inherited)
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(table.get(key), dict)
        table[key] = _overlaid(table[key], value) if both_tables and value else value
    return table
