"""Each queue's logo, and what each printer holds in its non-volatile (NV) memory.

The two are kept apart because queues may share a printer. A queue prints from NV memory only while
its own logo is the one there, and otherwise sends it as graphics.
"""

import json
import os
import time
from binascii import a2b_base64, b2a_base64
from typing import Any, NamedTuple

from tillroll_core import files, paths
from tillroll_core.names import folded
from tillroll_protocol.errors import TillrollError

FORMAT = 1
WRITES_A_DAY = 10  # The manuals warn that more wear the memory out.
_DAY_SECONDS = 24 * 60 * 60


class Logo(NamedTuple):
    model: str  # The id of the profile that it was drawn for.
    device_key: str  # Empty for a printer that we cannot reach ourselves.
    row_bytes: int
    dots: bytes  # As in a strip, but only as wide as the logo.

    @property
    def rows(self) -> int:
        return len(self.dots) // self.row_bytes


def save(queue: str, logo: Logo) -> None:
    _write(_path("queues", folded(queue)), _as_table(logo))


def load(queue: str) -> Logo | None:
    path = _path("queues", folded(queue))
    if not os.path.exists(path):  # Release 0.1 filed it with every letter in lower case.
        path = _path("queues", queue.lower())
    if not (table := _read(path)):
        return None
    try:
        dots = a2b_base64(table["dots"], strict_mode=True)
        logo = Logo(str(table["model"]), str(table["device_key"]), int(table["row_bytes"]), dots)
    except (KeyError, TypeError, ValueError):
        raise _damaged(path) from None
    if logo.row_bytes < 1 or not dots or len(dots) % logo.row_bytes:
        raise _damaged(path)
    return logo


def is_in_printer(logo: Logo) -> bool:
    return bool(logo.device_key) and _memory(logo).get("logo") == _as_table(logo)


def begin_write(logo: Logo) -> None:
    """Count a write to NV memory, or refuse it. Until `end_write` the contents are unknown."""
    now = time.time()
    writes = [at for at in _memory(logo).get("writes", ()) if abs(now - at) < _DAY_SECONDS]
    if len(writes) >= WRITES_A_DAY:
        free = time.strftime("%H:%M on %Y-%m-%d", time.localtime(min(writes) + _DAY_SECONDS + 60))
        raise TillrollError(
            f"The printer's memory has been written {WRITES_A_DAY} times within a day, and more "
            f"would wear it out. Try again from {free}."
        )
    _write(_path("printers", logo.device_key), {"writes": [*writes, now]})


def end_write(logo: Logo) -> None:
    _write(_path("printers", logo.device_key), _memory(logo) | {"logo": _as_table(logo)})


def _memory(logo: Logo) -> dict[str, Any]:
    path = _path("printers", logo.device_key)
    table = _read(path)
    writes = table.get("writes", [])
    if not isinstance(writes, list) or not all(isinstance(at, int | float) for at in writes):
        raise _damaged(path)
    return table


def _as_table(logo: Logo) -> dict[str, Any]:
    return logo._asdict() | {"dots": b2a_base64(logo.dots, newline=False).decode()}


def _path(kind: str, name: str) -> str:
    return os.path.join(paths.state_folder(), "logos", kind, f"{name.replace('/', '#')}.json")


def _damaged(path: str) -> TillrollError:
    return TillrollError(f"{path} is damaged. Delete it and run `tillroll logo` again.")


def _read(path: str) -> dict[str, Any]:
    """Empty if there is no such file."""
    try:
        with open(path, "rb") as file:
            table = json.load(file)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise TillrollError(f"Cannot read {path}: {error.strerror}.") from None
    except ValueError:
        raise _damaged(path) from None
    if not isinstance(table, dict) or "format" not in table:
        raise _damaged(path)
    if table["format"] != FORMAT:
        raise TillrollError(f"{path} is from a later release. Upgrade tillroll, or delete it.")
    return table


def _write(path: str, table: dict[str, Any]) -> None:
    files.write(path, json.dumps({"format": FORMAT} | table))
