"""Read a TOML file into a NamedTuple, checked against its annotations."""

import tomllib
from functools import lru_cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, get_args, get_origin

from tillroll_protocol.errors import TillrollError

Record = TypeVar("Record")

_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
}


def read_table(path: str) -> dict[str, Any]:
    """The tables inside it are shared with later readers: copy one to change it."""
    with open(path, "rb") as file:
        return dict(_parsed(file.read()))


@lru_cache(maxsize=256)
def _parsed(toml: bytes) -> dict[str, Any]:
    """Kept by content, so that a warm process need not parse a file again, nor miss a change."""
    return tomllib.loads(toml.removeprefix(b"\xef\xbb\xbf").decode())  # Notepad's mark.


def unreadable(error: OSError) -> TillrollError:
    advice = " CUPS's user needs to: chmod 644 it." if isinstance(error, PermissionError) else ""
    return TillrollError(f"Cannot read {error.filename}: {error.strerror}.{advice}")


def from_table(record: type[Record], table: object, where: str = "") -> Record:
    """Build `record`, or raise a ValueError that names the key at fault."""
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table, not {table!r}")
    prefix = f"{where}." if where else ""
    kinds = record.__annotations__
    for key in table:
        if key not in kinds:
            raise ValueError(f"{prefix}{key} is not a known key; use {', '.join(kinds)}")
    return record(**{key: _value(kinds[key], table[key], prefix + key) for key in table})


def _value(kind: Any, value: object, where: str) -> object:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:  # X | None, where None is spelled by leaving the key out.
        return _value(next(a for a in arguments if a is not NoneType), value, where)
    if origin is Literal:
        if not any(type(value) is type(choice) and value == choice for choice in arguments):
            choices = ", ".join(map(repr, arguments))
            raise ValueError(f"{where} must be one of {choices}, not {value!r}")
        return value
    if origin is tuple:
        if not isinstance(value, list):
            raise ValueError(f"{where} must be a list in brackets, not {value!r}")
        return tuple(_value(arguments[0], item, where) for item in value)
    if origin is dict:
        if not isinstance(value, dict):
            raise ValueError(f"{where} must be a table, not {value!r}")
        return {key: _value(arguments[1], item, f"{where}.{key}") for key, item in value.items()}
    if kind in _TYPE_NAMES:
        return _scalar(kind, value, where)
    return from_table(kind, value, where)


def _scalar(kind: type, value: object, where: str) -> object:
    if kind is float and type(value) is int:
        return float(value)
    if type(value) is not kind:
        raise ValueError(f"{where} must be {_TYPE_NAMES[kind]}, not {value!r}")
    return value
