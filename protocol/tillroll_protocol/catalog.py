"""Find and load profiles: one TOML file a model, named for its id."""

import os
import tomllib
from collections.abc import Sequence
from typing import Any

from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile
from tillroll_protocol.records import from_table

FORMAT = 1
BUILT_IN = os.path.join(os.path.dirname(__file__), "profiles")
FAMILY = "family-"  # Such a file is only inherited from.


def model_ids(folders: Sequence[str] = ()) -> list[str]:
    """Every model, the administrator's own in `folders` included."""
    names = {
        name
        for folder in (*folders, BUILT_IN)
        if os.path.isdir(folder)
        for name in os.listdir(folder)
    }
    return sorted(
        name.removesuffix(".toml")
        for name in names
        if name.endswith(".toml") and not name.startswith(FAMILY)
    )


def load(model_id: str, folders: Sequence[str] = ()) -> Profile:
    """The profile with all that it inherits. Files in `folders` come before the built-in ones."""
    path = _find(model_id, folders)
    try:
        return from_table(Profile, {**_table(path, folders, ()), "id": model_id})
    except ValueError as error:
        raise TillrollError(f"The profile {path} is not valid: {error}.") from None


def _find(model_id: str, folders: Sequence[str]) -> str:
    for folder in (*folders, BUILT_IN):
        path = os.path.join(folder, f"{model_id}.toml")
        if "/" not in model_id and os.path.isfile(path):
            return path
    raise TillrollError(f"There is no model {model_id!r}. `tillroll models` lists them.")


def _table(path: str, folders: Sequence[str], heirs: tuple[str, ...]) -> dict[str, Any]:
    if path in heirs:
        raise ValueError("it inherits from itself")
    with open(path, "rb") as file:
        own = tomllib.load(file)
    if own.pop("format", None) != FORMAT:
        raise ValueError(f"it must start with `format = {FORMAT}`")
    parent = own.pop("inherits", None)
    table = _table(_find(str(parent), folders), folders, (*heirs, path)) if parent else {}
    for key, value in own.items():
        if key in ("commands", "sources", "assumed"):
            table[key] = [*table.get(key, ()), *value]
        elif isinstance(value, dict):
            table[key] = {**table.get(key, {}), **value}
        else:
            table[key] = value
    return table
