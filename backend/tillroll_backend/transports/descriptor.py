"""A link that is one non-blocking file descriptor: every kind but USB through libusb."""

import fcntl
import os
import select
import sys
from abc import abstractmethod
from collections.abc import Sequence
from time import monotonic

from tillroll_backend.transports.base import (
    CLOSE_SECONDS,
    LinkLostError,
    Ready,
    Transport,
    lost,
    poll,
)

REST_SECONDS = 0.01  # Between looks at what no descriptor announces.
OUTPUT_QUEUE = 0x5411  # TIOCOUTQ, which sockets know as SIOCOUTQ.

_CHECK_SECONDS = 1.0
_BROKEN = select.POLLERR | select.POLLHUP | select.POLLNVAL


class DescriptorTransport(Transport):
    def __init__(self, descriptor: int, name: str) -> None:
        self._descriptor = descriptor
        self._name = name
        # Some drivers claim to be ready when they are not. These keep us from spinning on them.
        self._read_after = 0.0
        self._write_after = 0.0

    @abstractmethod
    def _room(self) -> int:
        """How many bytes may be written now."""

    def _write_delay(self) -> float:
        """How long until it is worth asking the descriptor for room."""
        return 0.0 if self._room() > 0 else REST_SECONDS

    def _check(self) -> None:
        """Raise LinkLostError for a break that the descriptor would not report."""

    def _read_nothing(self) -> None:
        """A read gave no bytes and no error, which on most links is the end."""
        raise self._lost("it hung up")

    def _abandon(self) -> None:
        """Give up on what is still queued, if it would hold up the closing."""

    def _release(self) -> None:
        os.close(self._descriptor)

    def wait(self, seconds: float, *, writing: bool = False, others: Sequence[int] = ()) -> Ready:
        deadline = monotonic() + seconds
        while True:
            self._check()
            now = monotonic()
            delays = {}
            if self.two_way:
                delays[select.POLLIN] = self._read_after - now
            if writing:
                delays[select.POLLOUT] = max(self._write_after - now, self._write_delay())
            wanted = sum(event for event, delay in delays.items() if delay <= 0)
            nap = min(deadline - now, _CHECK_SECONDS, *(d for d in delays.values() if d > 0))
            found = poll({self._descriptor: wanted}, others, nap)
            events = found.pop(self._descriptor, 0)
            if events & _BROKEN and not events & select.POLLIN:
                raise self._lost("it hung up")
            if events or found or monotonic() >= deadline:
                readable, writable = events & select.POLLIN, events & select.POLLOUT
                return Ready(bool(readable), bool(writable), tuple(found))

    def write(self, data: bytes | memoryview) -> int:
        room = self._room()
        if room <= 0 or not data:
            return 0
        try:
            count = os.write(self._descriptor, data[:room])
        except BlockingIOError:
            count = 0
        except OSError as error:
            raise self._lost(error.strerror) from None
        self._write_after = 0.0 if count else monotonic() + REST_SECONDS
        return count

    def read(self) -> bytes:
        if not self.two_way:
            return b""
        try:
            data = os.read(self._descriptor, 4096)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._lost(error.strerror) from None
        if not data:
            self._read_nothing()
        return data

    def close(self, seconds: float = CLOSE_SECONDS, others: Sequence[int] = ()) -> bool:
        if self._descriptor < 0:
            return False
        try:
            return self._drain(monotonic() + seconds, others)
        except LinkLostError:
            return False
        finally:
            self._release()
            self._descriptor = -1

    def _drain(self, deadline: float, others: Sequence[int]) -> bool:
        while self.queued():
            if monotonic() >= deadline or self.wait(REST_SECONDS, others=others).others:
                self._abandon()
                return False
            self._note_last_words(self.read())
        return True

    def _ask(self, request: int) -> int:
        """The number that an ioctl answers."""
        try:
            return int.from_bytes(fcntl.ioctl(self._descriptor, request, bytes(4)), sys.byteorder)
        except OSError as error:
            raise self._lost(error.strerror) from None

    def _lost(self, why: str | None) -> LinkLostError:
        return lost(self._name, why or "it failed")


class ParcelTransport(DescriptorTransport):
    """For drivers that only say whether they still hold anything. They get one parcel at a time."""

    def __init__(self, descriptor: int, name: str, parcel_bytes: int) -> None:
        super().__init__(descriptor, name)
        self._parcel_bytes = parcel_bytes
        self._last_count = 0

    @abstractmethod
    def _sending(self) -> bool: ...

    def write(self, data: bytes | memoryview) -> int:
        count = super().write(data)
        self._last_count = count or self._last_count
        return count

    def queued(self) -> int:
        return self._last_count if self._sending() else 0

    def _room(self) -> int:
        return 0 if self._sending() else self._parcel_bytes
