"""What one holder of a device's lease leaves for the next: its habits, and any mess.

A holder may be killed at any moment, so it notes the mess that a kill would leave before it sends
the bytes that could make it.
"""

import os
from binascii import crc32
from contextlib import suppress
from typing import NamedTuple

from tillroll_core import finishing, paths
from tillroll_core.settings import Settings
from tillroll_protocol import commands
from tillroll_protocol.profile import Profile

FORMAT = 1
LEAST_PADDING = 16  # Longer than any question, cut or pulse.

_RECORD_BYTES = 256


class Record(NamedTuple):
    answered: frozenset[str] = frozenset()  # Questions, by name, that it has ever answered.
    ignored: frozenset[str] = frozenset()  # Those that we have waited for in vain.
    resets_at_close: bool = False  # It ends every connection as if the link had broken.
    padding: int = 0  # It may be inside a command, and short of up to this many bytes.
    torn: bool = False  # Part of a receipt may be hanging out of it.
    answers_due: bool = False  # It may yet answer a barrier that an earlier connection sent.


def realignment(profile: Profile, memory: Record) -> bytes:
    """Brings the printer's parser back in step, wherever it was left.

    NULs fill up an unfinished command with white, and are ignored after it.
    """
    if not memory.padding:
        return b""
    return bytes(memory.padding) + afresh(profile)


def afresh(profile: Profile) -> bytes:
    """Undoes what half a receipt has set: margins, a line begun, real-time commands off."""
    return commands.reset(profile) + commands.realtime_on(profile)


def cut_off(profile: Profile) -> bytes:
    """Parts a torn piece from the receipt that will follow it."""
    settings = Settings(paper_kind=profile.paper.kinds[0])
    return finishing.end_of_receipt(profile, settings)


class RecordFile:
    """Only for the holder of the lease. A disk that fails costs the memory, never the job.

    The mess is filed under the device's key, for every queue that uses the device. The habits are
    filed under the URI's name for it, because a by-id link follows a printer from port to port.
    """

    def __init__(self, device_key: str, device_name: str) -> None:
        folder = os.path.join(paths.state_folder(), "devices")
        name = crc32(device_name.encode(errors="replace"))
        self._habits_path = os.path.join(folder, f"{name:08x}.habits")
        self._mess_path = os.path.join(folder, f"{device_key}.mess")
        memory = Record()
        with suppress(OSError, ValueError):
            answered, ignored, resets = _read(self._habits_path)
            memory = Record(_names(answered), _names(ignored), resets == "1")
        with suppress(OSError, ValueError):
            padding, torn, due = map(int, _read(self._mess_path))
            memory = memory._replace(padding=padding, torn=bool(torn), answers_due=bool(due))
        self.memory = memory

    def save(self, memory: Record) -> None:
        old, self.memory = self.memory, memory
        if memory[:3] != old[:3]:
            names = (",".join(sorted(names)) for names in memory[:2])
            _write(self._habits_path, *names, int(memory.resets_at_close))
        if memory[3:] != old[3:]:
            _write(self._mess_path, *map(int, memory[3:]))


def _read(path: str) -> list[str]:
    with open(path) as file:
        version, *fields = file.read().strip().split(";")
    return fields if version == str(FORMAT) else []


def _write(path: str, *fields: object) -> None:
    """One small write in place, which a kill cannot tear."""
    record = ";".join(map(str, (FORMAT, *fields))).ljust(_RECORD_BYTES - 1) + "\n"
    with suppress(OSError):
        paths.make_folder(os.path.dirname(path))
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(record)


def _names(text: str) -> frozenset[str]:
    return frozenset(filter(None, text.split(",")))
