"""The kernel's printer nodes: /dev/usb/lp0 (usblp) and /dev/lp0 (a parallel port)."""

import errno
import os
import select
from time import monotonic

from tillroll_backend.transports.base import Transport, ending_short, poll
from tillroll_backend.transports.descriptor import REST_SECONDS, ParcelTransport

_PARCEL_BYTES = 1024  # An impact printer takes no more than a few of these a second.


def connect(path: str, name: str, usb: bool) -> Transport:
    """Both drivers let one program in at a time."""
    descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY | os.O_NOFOLLOW)
    link = LinePrinterTransport(descriptor, name, _PARCEL_BYTES)
    # Few parallel printers can talk back, and a read stalls the port while it finds out.
    link.two_way = usb and _can_read(descriptor)
    return link


def _can_read(descriptor: int) -> bool:
    try:
        os.read(descriptor, 0)
    except OSError as error:
        return error.errno != errno.EINVAL
    return True


class LinePrinterTransport(ParcelTransport):
    """usblp counts a write as done while it is still under way, and closing would abort it."""

    def write(self, data: bytes | memoryview) -> int:
        return super().write(ending_short(data[:_PARCEL_BYTES]))

    def _sending(self) -> bool:
        events = poll({self._descriptor: select.POLLOUT}, (), 0).get(self._descriptor, 0)
        if events & select.POLLHUP:
            raise self._lost("it was unplugged or switched off")
        return not events & select.POLLOUT

    def _write_delay(self) -> float:
        return 0.0

    def _read_nothing(self) -> None:
        """An idle Epson answers every read with an empty packet."""
        self._read_after = monotonic() + REST_SECONDS
