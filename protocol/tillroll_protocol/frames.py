"""The frames in which the filter hands a document to our backend.

CUPS gives a backend a plain EOF whether its filter finished or was killed, so the filter says
where pages, receipts and the document end. The format is private: both ends are one release.

A frame is a kind byte, the payload's length and CRC-32, then the payload. The checksum exposes a
filter that was killed mid-frame, whose gap the job's next document would otherwise fill.
"""

import struct
from binascii import crc32
from enum import IntEnum
from typing import NamedTuple

MAGIC = b"\x00tillroll frames 1\x00"
_HEADER = struct.Struct(">BII")


class Kind(IntEnum):
    BEGIN = 0  # A document starts. The payload is MAGIC.
    COMMANDS = 1  # Whole commands of our own making. Each receipt sets the printer up afresh.
    RAW = 2  # A piece of a raw job, split anywhere.
    PAGE_END = 3
    RECEIPT_END = 4  # Where the cut belongs. A blank document has no receipt.
    END = 5  # The document is whole. The payload is MORE if the job has another.
    FAILURE = 6  # The filter gave up. The payload is its message, in UTF-8.


class Frame(NamedTuple):
    kind: Kind
    payload: bytes = b""

    def pack(self) -> bytes:
        return _HEADER.pack(self.kind, len(self.payload), crc32(self.payload)) + self.payload


MORE = b"more"
BEGIN = Frame(Kind.BEGIN, MAGIC)
SIGNATURE = BEGIN.pack()  # How framed input starts.


class BrokenFrameError(ValueError):
    pass


class Unpacker:
    """Turns bytes, split anywhere, back into frames."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> list[Frame]:
        self._buffer += data
        frames = []
        while len(self._buffer) >= _HEADER.size:
            kind, length, checksum = _HEADER.unpack_from(self._buffer)
            end = _HEADER.size + length
            if len(self._buffer) < end:
                break
            payload = bytes(self._buffer[_HEADER.size : end])
            if kind > max(Kind) or crc32(payload) != checksum:
                raise BrokenFrameError("the filter's output is damaged")
            frames.append(Frame(Kind(kind), payload))
            del self._buffer[:end]
        return frames
