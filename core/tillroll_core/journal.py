"""How far each job got, so that one that CUPS runs again does nothing twice.

A backend starts cold for every job and cannot afford SQLite, so this is lines of text, spread over
256 files by the job's key. A line is added in one write and carries a checksum, so no kill and no
power cut can leave half of one that counts. A job's last whole line is its entry.
"""

import fcntl
import os
from binascii import crc32
from typing import NamedTuple

from tillroll_core import files, paths

FORMAT = 2  # In 1, a line had no checksum of the receipts.

# A file that outgrows this loses its older half. That keeps some 100,000 jobs.
_MAX_FILE_BYTES = 64 * 1024


class Progress(NamedTuple):
    receipts: int = 0  # That have printed, from the job's first.
    checksum: int | None = 0  # Of their bytes, if it is known.


class Entry(NamedTuple):
    progress: Progress = Progress()  # Back to none once the job has finished.
    drawer_spent: bool = False  # The job has had its one opening, or its chance of one.


class Journal:
    """One job's entry. Raises OSError where the state folder cannot be used."""

    def __init__(self, job_key: str) -> None:
        self._key = "".join(c for c in job_key if "!" <= c <= "~")[-80:].encode()
        self._folder = os.path.join(paths.state_folder(), "journal")
        self._path = os.path.join(self._folder, f"{crc32(self._key) & 0xFF:02x}")

    def claim(self) -> None:
        """Wait until no other process runs this job, and keep others out while this object lives.

        A new cupsd can start a job again while the old one's backend is still tidying up.
        """
        path = os.path.join(paths.make_folder(self._folder), "running")
        self._claim = open(path, "ab")  # noqa: SIM115
        fcntl.lockf(self._claim, fcntl.LOCK_EX, 1, crc32(self._key) >> 1)

    def read(self) -> Entry:
        try:
            with open(self._path, "rb") as file:
                lines = file.read().split(b"\n")
        except FileNotFoundError:
            return Entry()
        starts = tuple(b"%d %s " % (version, self._key) for version in (1, FORMAT))
        for line in reversed(lines):
            if line.startswith(starts) and _sealed(line.rpartition(b" ")[0]) == line:
                receipts, drawer_spent, *checksum = map(int, line.split()[2:-1])
                return Entry(Progress(receipts, next(iter(checksum), None)), bool(drawer_spent))
        return Entry()

    def write(self, entry: Entry, *, durable: bool = False) -> None:
        """It is safe from a kill at once, and if `durable` from a power cut too."""
        (receipts, checksum), drawer_spent = entry
        text = b"%s %d %d" % (self._key, receipts, drawer_spent)
        text = b"1 " + text if checksum is None else b"%d %s %d" % (FORMAT, text, checksum)
        # The break comes first, to end whatever a power cut left of the line before.
        line = b"\n" + _sealed(text)
        folder = os.open(paths.make_folder(self._folder), os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            with open(self._path, "ab") as file:
                file.write(line)
                size = file.tell()
            if size > _MAX_FILE_BYTES:
                self._prune()
            if durable:
                with open(self._path, "rb") as file:
                    os.fsync(file.fileno())
                os.fsync(folder)
        finally:
            os.close(folder)

    def _prune(self) -> None:
        """Keep only the last line of each job, and of those the newest."""
        with open(self._path, "rb") as file:
            lines = file.read().split(b"\n")
        newest: dict[bytes, bytes] = {}
        room = _MAX_FILE_BYTES // 2
        for line in reversed(lines):
            if room > 0 and _sealed(line.rpartition(b" ")[0]) == line:
                key = line.split()[1]
                room -= 0 if key in newest else len(line) + 1
                newest.setdefault(key, line)
        files.replace(self._path, b"\n".join(reversed(newest.values())), 0o600)


def _sealed(text: bytes) -> bytes:
    return b"%s %08x" % (text, crc32(text))
