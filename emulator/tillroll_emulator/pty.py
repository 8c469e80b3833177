"""A serial printer on a pseudo-terminal.

A pty has no wire, so this plays the host's UART as well: it takes what the host has written at
the baud rate, and pauses only for a kind of flow control that both ends have turned on.
"""

import os
import tempfile
import termios
import tty
from contextlib import suppress
from typing import Literal, Unpack

from tillroll_emulator.printer import Options, Printer
from tillroll_emulator.server import READ, Server
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

Flow = Literal["none", "rtscts", "xonxoff"]  # A pty has no DSR line.

_BITS_A_BYTE = 10
_SLICE_SECONDS = 0.005
_FIFO_BYTES = 16  # What a UART sends between two looks at its flow control.
_NEARLY_FULL_BYTES = 1024  # With more room than this, flow control has no cause to act.
_IFLAG, _CFLAG, _ISPEED, _OSPEED = 0, 2, 4, 5


class PtyPrinter(Server):
    def __init__(
        self,
        profile: Profile,
        baud: int | None = None,
        flow: Flow | None = None,
        **options: Unpack[Options],
    ) -> None:
        self.baud = baud or profile.link.baud
        self.flow = flow or _usual_flow(profile)
        if not hasattr(termios, f"B{self.baud}"):
            raise TillrollError(f"No serial port runs at {self.baud} baud. Try 9600 or 115200.")
        super().__init__(Printer(profile, xonxoff=self.flow == "xonxoff", **options))
        self._speed: int = getattr(termios, f"B{self.baud}")
        self._ends: tuple[int, int] | None = None  # Ours and the host's.
        self._sent_until: float | None = None  # None while the wire is idle.
        self._link_losses = 0

    def _open(self) -> None:
        # A link, as in /dev/serial/by-id, keeps the name when the port goes and comes back.
        folder = tempfile.mkdtemp(prefix="tillroll-")
        os.chmod(folder, 0o755)
        self.path = os.path.join(folder, "tty")
        self.uri = f"escpos:{self.path}?baud={self.baud}&flow={self.flow}"
        self._plug_in()

    def _close(self) -> None:
        self._unplug()
        os.rmdir(os.path.dirname(self.path))

    def _plug_in(self) -> None:
        self._ends = _, theirs = os.openpty()
        os.set_blocking(self._ends[0], False)
        tty.setraw(theirs)
        settings = termios.tcgetattr(theirs)
        settings[_ISPEED] = settings[_OSPEED] = self._speed
        settings[_IFLAG] |= termios.IXON if self.flow == "xonxoff" else 0
        settings[_CFLAG] |= termios.CRTSCTS if self.flow == "rtscts" else 0
        termios.tcsetattr(theirs, termios.TCSANOW, settings)
        os.fchmod(theirs, 0o666)  # CUPS's user prints here, as it can on a loopback port.
        os.symlink(os.ttyname(theirs), self.path)

    def _unplug(self) -> None:
        if self._ends:
            os.unlink(self.path)
            for end in self._ends:
                os.close(end)
        self._ends = self._sent_until = None

    def _serve(self, now: float) -> tuple[dict[int, int], float | None]:
        if self._ends and self._link_losses == self.printer.link_losses:
            self._take_in(self._ends[0], now)
        if self._link_losses != self.printer.link_losses:
            self._link_losses = self.printer.link_losses
            self._unplug()
        if self._ends is None and self.printer.is_linked:
            self._plug_in()
        if self._ends is None:
            return {}, None
        ours = self._ends[0]
        with suppress(BlockingIOError):  # A host that does not read loses them, as on a wire.
            os.write(ours, self.printer.take_replies())
        if self._sent_until is not None:
            return {}, now + _SLICE_SECONDS
        if self._is_held(termios.tcgetattr(ours)):
            return {}, now + 0.1  # The host may turn its flow control off, and we are not told.
        return {ours: READ}, None

    def _take_in(self, ours: int, now: float) -> None:
        """Pass on the bytes that the wire has had time for, each at its own time."""
        settings = termios.tcgetattr(ours)
        byte_seconds = _BITS_A_BYTE / self.baud
        # After a stall of this process, carry on at the baud rate rather than in one burst.
        clock = max(self._sent_until or now - byte_seconds, now - 4 * _SLICE_SECONDS - byte_seconds)
        self._sent_until = None
        while not self._is_held(settings) and self._link_losses == self.printer.link_losses:
            unhindered = max(self.printer.room - _NEARLY_FULL_BYTES, _FIFO_BYTES)
            due = min(round((now - clock) / byte_seconds), unhindered)
            if due < 1:
                self._sent_until = clock
                return
            try:
                data = os.read(ours, self.printer.bytes_before_fault(due))
            except BlockingIOError:
                return
            clock += len(data) * byte_seconds
            if settings[_OSPEED] != self._speed:
                self.printer.complaints.add("overflow", f"the port is not set to {self.baud} baud")
            else:
                self.printer.receive(data, now, overflow=True)

    def _is_held(self, settings: list[int]) -> bool:
        if self.flow == "rtscts":
            return bool(settings[_CFLAG] & termios.CRTSCTS) and self.printer.room < _FIFO_BYTES
        return bool(settings[_IFLAG] & termios.IXON) and self.printer.has_sent_xoff


def _usual_flow(profile: Profile) -> Flow:
    if profile.link.flow == "dtrdsr":
        return "xonxoff" if profile.has("XOFF") else "rtscts"
    return profile.link.flow
