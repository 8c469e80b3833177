"""What one holder of a device's lease leaves for the next: its habits, and any mess.

A holder may be killed at any moment, so it notes the mess that a kill would leave before it sends
the bytes that could make it.
"""

import os
from contextlib import suppress
from typing import NamedTuple

from tillroll_core import finishing, paths
from tillroll_core.settings import Settings
from tillroll_protocol import commands
from tillroll_protocol.profile import Profile

FORMAT = 1
LEAST_PADDING = 16  # Longer than any question, cut or pulse.

_RECORD_BYTES = 256


class Memory(NamedTuple):
    answered: frozenset[str] = frozenset()  # Questions, by name, that it has ever answered.
    ignored: frozenset[str] = frozenset()  # Those that we have waited for in vain.
    resets_at_close: bool = False  # It ends every connection as if the link had broken.
    padding: int = 0  # It may be inside a command, and short of up to this many bytes.
    torn: bool = False  # Part of a receipt may be hanging out of it.
    answers_due: bool = False  # It may yet answer a barrier that an earlier connection sent.


def realignment(profile: Profile, memory: Memory) -> bytes:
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


class MemoryFile:
    """Only for the holder of the lease. A disk that fails costs the memory, never the job."""

    def __init__(self, device_key: str) -> None:
        self._path = os.path.join(paths.state_folder(), "devices", device_key)
        self.memory = self._load()

    def _load(self) -> Memory:
        with suppress(OSError, ValueError), open(self._path) as file:
            version, answered, ignored, numbers = file.read().strip().split(";")
            resets, padding, torn, due = map(int, numbers.split())
            if version == str(FORMAT):
                names = _names(answered), _names(ignored)
                return Memory(*names, bool(resets), padding, bool(torn), bool(due))
        return Memory()

    def save(self, memory: Memory) -> None:
        """One small write in place, which a kill cannot tear."""
        if memory == self.memory:
            return
        self.memory = memory
        names = (",".join(sorted(names)) for names in memory[:2])
        numbers = " ".join(str(int(number)) for number in memory[2:])
        record = ";".join((str(FORMAT), *names, numbers)).ljust(_RECORD_BYTES - 1) + "\n"
        with suppress(OSError):
            paths.make_folder(os.path.dirname(self._path))
            with open(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
                file.write(record)


def _names(text: str) -> frozenset[str]:
    return frozenset(filter(None, text.split(",")))
