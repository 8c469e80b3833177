"""Move bytes over a claimed USB interface.

pyusb's transfers block and have no descriptor. So each direction has a thread, which stands where
the kernel does for other links, and rings an eventfd when it has news.
"""

import errno
import os
import select
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from time import monotonic
from typing import Any

import usb.core

from tillroll_backend.transports.base import (
    CLOSE_SECONDS,
    Ready,
    Transport,
    ending_short,
    lost,
    poll,
)

QUEUE_BYTES = 2048

_TRANSFER_MS = 50  # Closing waits for a transfer to end.
_EMPTY_PACKET_REST_SECONDS = 0.005
_UNREAD_BYTES = 65536


class UsbTransport(Transport):
    def __init__(self, handle: Any, out: Any, back: Any, name: str, undo: ExitStack) -> None:
        self.two_way = back is not None
        self._handle, self._out, self._back, self._name = handle, out, back, name
        self._undo = undo
        self._news = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        undo.callback(os.close, self._news)
        self._changed = threading.Condition()  # Guards the next four.
        self._outgoing = bytearray()
        self._incoming = bytearray()
        self._failure = ""
        self._closed = False
        for work in [(self._send, out), (self._receive, back)][: 2 if self.two_way else 1]:
            thread = threading.Thread(target=self._repeat, args=work, daemon=True)
            thread.start()
            undo.callback(thread.join)

    def wait(self, seconds: float, *, writing: bool = False, others: Sequence[int] = ()) -> Ready:
        deadline = monotonic() + seconds
        while True:
            with self._changed:
                readable = bool(self._incoming)
                if not readable:
                    self._check()
                writable = writing and len(self._outgoing) <= QUEUE_BYTES // 2
            woken = self._sleep(0.0 if readable or writable else deadline - monotonic(), others)
            if readable or writable or woken or monotonic() >= deadline:
                return Ready(readable, writable, woken)

    def write(self, data: bytes | memoryview) -> int:
        with self._changed:
            self._check()
            taken = data[: QUEUE_BYTES - len(self._outgoing)]
            self._outgoing += taken
            self._changed.notify_all()
        return len(taken)

    def read(self) -> bytes:
        with self._changed:
            if not self._incoming:
                self._check()
            data = bytes(self._incoming)
            self._incoming.clear()
        return data

    def queued(self) -> int:
        with self._changed:
            self._check()
            return len(self._outgoing)

    def close(self, seconds: float = CLOSE_SECONDS, others: Sequence[int] = ()) -> bool:
        if self._closed:
            return False
        deadline = monotonic() + seconds
        while self._outgoing and not self._failure and monotonic() < deadline:
            if self._sleep(deadline - monotonic(), others):
                break
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._undo.close()
        self._note_last_words(bytes(self._incoming))
        return not self._outgoing

    def _check(self) -> None:
        if self._failure:
            raise lost(self._name, self._failure)

    def _sleep(self, seconds: float, others: Sequence[int]) -> tuple[int, ...]:
        """Until a thread has news. Returns those of `others` that can be read."""
        found = poll({self._news: select.POLLIN}, others, seconds)
        if found.pop(self._news, 0):
            os.eventfd_read(self._news)
        return tuple(found)

    def _repeat(self, step: Callable[[], None], endpoint: Any) -> None:
        try:
            while not self._closed:
                # Raised only if no byte moved; a transfer that times out midway returns its count.
                with suppress(usb.core.USBTimeoutError):
                    step()
        except OSError as error:
            if error.errno == errno.EPIPE:  # A stalled pipe would stay so for the next attempt.
                with suppress(OSError):
                    self._handle.clear_halt(endpoint.bEndpointAddress)
            self._failure = error.strerror or "it failed"
            os.eventfd_write(self._news, 1)

    def _send(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._outgoing or self._closed)
            data = ending_short(bytes(self._outgoing[: QUEUE_BYTES // 2]))
        if not self._closed:
            count = self._handle.write(self._out.bEndpointAddress, data, _TRANSFER_MS)
            with self._changed:
                del self._outgoing[:count]
            os.eventfd_write(self._news, 1)

    def _receive(self) -> None:
        # One packet: a longer read would sit on a reply that happens to fill its packet.
        data = self._handle.read(
            self._back.bEndpointAddress, self._back.wMaxPacketSize, _TRANSFER_MS
        )
        with self._changed:
            if data and len(self._incoming) < _UNREAD_BYTES:
                self._incoming += data
                os.eventfd_write(self._news, 1)
            else:  # An idle Epson answers at once, with an empty packet.
                self._changed.wait(_EMPTY_PACKET_REST_SECONDS)
