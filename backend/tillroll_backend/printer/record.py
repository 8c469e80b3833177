"""What one holder of a device's lease leaves on disk for the next.

That is which questions the printer answers, and what a job may have left unfinished in it. A
holder may be killed at any moment, so it notes what a kill would leave before it sends the bytes.
"""

import os
from binascii import crc32
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, get_args

from tillroll_core import paths
from tillroll_protocol.profile import PaperKind

_ANSWERS_FORMAT = "1"
_LEFTOVERS_FORMAT = "2"  # In 1, a torn piece was a flag, and its paper was not known.
_TRAIL_FORMAT = "1"
_LINE_BYTES = 256


class Record(NamedTuple):
    answered: frozenset[str] = frozenset()  # Questions, by name, that it is known to answer.
    ignored: frozenset[str] = frozenset()  # Those that we have waited for in vain.
    resets_at_close: bool = False  # It ends every connection as if the link had broken.
    padding: int = 0  # It may be inside a command, and short of up to this many bytes.
    torn: PaperKind | None = None  # Part of a receipt may be hanging out of it, on such paper.
    answers_due: int = 0  # Not 0: it may yet answer barriers that an earlier connection sent.

    def with_leftovers_of(self, other: "Record") -> "Record":
        """For a printer that comes back on another port, and brings its leftovers along."""
        return self._replace(
            padding=max(self.padding, other.padding),
            torn=other.torn or self.torn,
            answers_due=max(self.answers_due, other.answers_due),
        )


class RecordFile:
    """Only for the holder of the lease. A disk that fails costs the record, never the job.

    Leftovers are filed under the device's key, for every queue that uses the device. What it
    answers is filed under the URI's name for it, because a by-id link follows a printer from port
    to port. So is a trail: a copy of the leftovers, which counts only once the key has changed.
    """

    def __init__(self, device_key: str, device_name: str) -> None:
        folder = f"{paths.state_folder()}/devices"
        name = crc32(device_name.encode(errors="replace"))
        self._answers_path = f"{folder}/{name:08x}.habits"
        self._leftovers_path = f"{folder}/{device_key}.mess"
        self._key, self._trail_path = device_key, f"{folder}/{name:08x}.trail"
        self.record = _parse(_read(self._answers_path), _read(self._leftovers_path))
        with suppress(ValueError):
            last_key, *leftovers = _fields(_read(self._trail_path), _TRAIL_FORMAT)
            if last_key != device_key:
                self.record = self.record.with_leftovers_of(_with_leftovers(Record(), leftovers))
                self._save_leftovers()

    def save(self, record: Record) -> None:
        old, self.record = self.record, record
        if record[:3] != old[:3]:
            names = (",".join(sorted(names)) for names in (record.answered, record.ignored))
            _write(self._answers_path, _ANSWERS_FORMAT, *names, int(record.resets_at_close))
        if record[3:] != old[3:]:
            self._save_leftovers()

    def _save_leftovers(self) -> None:
        fields = self.record.padding, self.record.torn or "", self.record.answers_due
        _write(self._leftovers_path, _LEFTOVERS_FORMAT, *fields)
        _write(self._trail_path, _TRAIL_FORMAT, self._key, *fields)


def _read(path: str) -> bytes:
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            return os.read(descriptor, _LINE_BYTES)
        finally:
            os.close(descriptor)
    except OSError:
        return b""


@lru_cache(maxsize=64)  # The daemon reads the same few lines at every poll.
def _parse(answers: bytes, leftovers: bytes) -> Record:
    record = Record()
    with suppress(ValueError):
        answered, ignored, resets = _fields(answers, _ANSWERS_FORMAT)
        record = Record(_names(answered), _names(ignored), resets == "1")
    with suppress(ValueError):
        record = _with_leftovers(record, _fields(leftovers, "1", _LEFTOVERS_FORMAT))
    return record


def _with_leftovers(record: Record, fields: list[str]) -> Record:
    padding, torn, due = fields
    return record._replace(padding=int(padding), torn=_paper(torn), answers_due=int(due))


def _fields(line: bytes, *formats: str) -> list[str]:
    version, *fields = line.decode().strip().split(";")
    return fields if version in formats else []


def _write(path: str, *fields: object) -> None:
    """One small write in place, which a kill cannot tear."""
    line = ";".join(map(str, fields)).ljust(_LINE_BYTES - 1) + "\n"
    with suppress(OSError):
        paths.make_folder(os.path.dirname(path))
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(line)


def _names(text: str) -> frozenset[str]:
    return frozenset(filter(None, text.split(",")))


def _paper(text: str) -> PaperKind | None:
    kinds: dict[str, PaperKind] = {kind: kind for kind in get_args(PaperKind)}
    return "Roll" if text == "1" else kinds.get(text)
