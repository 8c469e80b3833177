"""Serial ports.

pyserial only sets the port up. Its write() spins on a stopped port and loses count at a timeout,
its flush() can block for ever, and on Linux its dsrdtr controls nothing.
"""

import errno
import os
import termios
from contextlib import suppress
from time import monotonic

import serial

from tillroll_backend.transports.base import LinkLostError, Transport
from tillroll_backend.transports.descriptor import (
    OUTPUT_QUEUE,
    REST_SECONDS,
    DescriptorTransport,
    ParcelTransport,
)
from tillroll_backend.transports.devices import Node
from tillroll_backend.transports.pacing import Pacer
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_XON, _XOFF = b"\x11", b"\x13"
_AHEAD_SECONDS = 0.1
# A printer that says "stop" has room for some 128 bytes more, and what we have written still goes.
_AHEAD_BYTES_UNSTOPPABLE = 64
_VIRTUAL_PARCEL_BYTES = 1024
_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_IFLAG, _CFLAG, _CONTROL_CHARACTERS = 0, 2, 6  # In what tcgetattr returns.


def connect(path: str, device: Node, profile: Profile, driver_obeys_xoff: bool) -> Transport:
    """Not every USB adapter's driver stops at an XOFF, so with those we watch for it ourselves."""
    flow = device.flow or profile.link.flow
    if flow == "xonxoff" and profile.status.dialect == "weihuang":
        raise TillrollError(
            f"The status replies of the {profile.name} look like XON and XOFF. "
            "Put flow=rtscts, flow=dtrdsr or flow=none in the URI."
        )
    baud, parity = device.baud or profile.link.baud, device.parity or "none"
    descriptor = open_port(
        path, baud, parity, rtscts=flow == "rtscts", ixon=flow == "xonxoff" and driver_obeys_xoff
    )
    bits_a_byte = 10 if parity == "none" else 11
    return SerialTransport(descriptor, str(device), baud / bits_a_byte, flow, profile)


def open_virtual(path: str, device: Node, profile: Profile) -> Transport:
    """A printer's own USB port that only poses as a serial one, and runs at USB's speed."""
    descriptor = open_port(path, profile.link.baud, device.parity or "none")
    return VirtualSerialTransport(descriptor, str(device), _VIRTUAL_PARCEL_BYTES)


def open_port(
    path: str, baud: int = 9600, parity: str = "none", rtscts: bool = False, ixon: bool = False
) -> int:
    """A raw, non-blocking descriptor, locked against other programs that lock."""
    try:
        with serial.Serial(
            path, baud, parity=_PARITIES[parity], xonxoff=ixon, rtscts=rtscts, exclusive=True
        ) as port:
            modes = termios.tcgetattr(port.fileno())
            # pyserial also sets IXOFF, with which the kernel would put XOFFs into our images.
            modes[_IFLAG] = termios.IGNBRK | (termios.IXON if ixon else 0)
            modes[_CONTROL_CHARACTERS][termios.VSTART] = _XON
            modes[_CONTROL_CHARACTERS][termios.VSTOP] = _XOFF
            modes[_CONTROL_CHARACTERS][termios.VMIN] = 1  # Only a hang-up then reads as nothing.
            termios.tcsetattr(port.fileno(), termios.TCSANOW, modes)
            return os.dup(port.fileno())
    except ValueError:
        raise TillrollError(f"{path} cannot run at {baud} baud. Change baud in the URI.") from None
    except termios.error as error:
        if error.args[0] == errno.EINVAL:
            raise TillrollError(
                f"{path} cannot be set to {baud} baud, parity {parity}. Change them in the URI."
            ) from None
        raise OSError(*error.args) from None


def _abandon_output(descriptor: int) -> None:
    """Closing a port that the printer has stopped would block for half a minute."""
    with suppress(termios.error):
        termios.tcflush(descriptor, termios.TCOFLUSH)
        modes = termios.tcgetattr(descriptor)
        modes[_IFLAG] &= ~termios.IXON
        modes[_CFLAG] &= ~termios.CRTSCTS
        termios.tcsetattr(descriptor, termios.TCSANOW, modes)


class SerialTransport(DescriptorTransport):
    def __init__(
        self, descriptor: int, name: str, bytes_per_second: float, flow: str, profile: Profile
    ) -> None:
        super().__init__(descriptor, name)
        self.bytes_per_second = bytes_per_second
        if flow == "dtrdsr" and self._optional(termios.TIOCMGET) is None:
            flow = "none"  # A pty, or an adapter without modem lines.
        self.flow_control = flow != "none"
        self.xonxoff = flow == "xonxoff"
        self._watches_dsr = flow == "dtrdsr"
        self._pacer = None if self.flow_control else Pacer(profile)
        self._ahead_bytes = max(int(bytes_per_second * _AHEAD_SECONDS), 2)
        if flow in ("dtrdsr", "xonxoff"):
            self._ahead_bytes = min(self._ahead_bytes, _AHEAD_BYTES_UNSTOPPABLE)
        self._stopped = False
        self._line_free_at = 0.0

    def write(self, data: bytes | memoryview) -> int:
        count = super().write(data)
        now = monotonic()
        if count:
            self._line_free_at = max(self._line_free_at, now) + count / self.bytes_per_second
        if self._pacer and count:
            self._pacer.add(bytes(data[:count]), arrival=self._line_free_at)
        return count

    def read(self) -> bytes:
        data = super().read()
        if not self.xonxoff:
            return data
        if _XON in data or _XOFF in data:
            self._stopped = data.rfind(_XOFF) > data.rfind(_XON)
        return data.translate(None, _XON + _XOFF)

    def queued(self) -> int:
        transmitter_empty = self._optional(termios.TIOCSERGETLSR)
        return self._backlog() or int(transmitter_empty == 0)

    def _backlog(self) -> int:
        """The kernel's count misses what sits in an adapter or a pty, so the clock counts too."""
        by_clock = round(max(self._line_free_at - monotonic(), 0) * self.bytes_per_second)
        return max(self._ask(OUTPUT_QUEUE), by_clock)

    def _allowance(self) -> int:
        """How much the printer may be sent now, however fast the line."""
        if self._pacer:
            return self._pacer.room(monotonic())
        if self._watches_dsr and not self._ask(termios.TIOCMGET) & termios.TIOCM_DSR:
            return 0
        # Unread input may hold an XOFF.
        if self.xonxoff and (self._stopped or self._ask(termios.FIONREAD)):
            return 0
        return self._ahead_bytes

    def _room(self) -> int:
        return min(self._allowance(), self._ahead_bytes - self._backlog())

    def _write_delay(self) -> float:
        """Until half of what is ahead has left: the line never idles, and we seldom wake."""
        if self._allowance() <= 0:
            return REST_SECONDS
        return max(self._backlog() - self._ahead_bytes // 2, 0) / self.bytes_per_second

    def _abandon(self) -> None:
        _abandon_output(self._descriptor)

    def _optional(self, request: int) -> int | None:
        try:
            return self._ask(request)
        except LinkLostError:
            return None


class VirtualSerialTransport(ParcelTransport):
    """A tty over USB or Bluetooth, which have flow control of their own and no baud rate."""

    def _sending(self) -> bool:
        return self._ask(OUTPUT_QUEUE) > 0

    def _abandon(self) -> None:
        _abandon_output(self._descriptor)
