"""What goes back to the host: replies in their order, automatic status, and XON/XOFF."""

from collections import deque
from collections.abc import Callable

_XON, _XOFF = 0x11, 0x13
_ID_START = b"\x37\x22"
_MAX_UNREAD_BYTES = 1 << 20
_ASB_BITS = {  # The bits of a frame whose change each bit of GS a's parameter reports.
    0x01: 0x04_00_00_00,
    0x02: 0x68_00_00_00,
    0x04: 0x00_6C_00_00,
    0x08: 0x00_00_0F_00,
}


class Transmitter:
    def __init__(self, xonxoff: bool, delay_seconds: float) -> None:
        self.xonxoff = xonxoff
        self._delay_seconds = delay_seconds
        self.sent = bytearray()
        self.is_muted = False  # By the host's XOFF. Replies are then lost, not held.
        self.has_sent_xoff = False
        self._waiting: deque[tuple[float, bytes]] = deque(maxlen=_MAX_UNREAD_BYTES)
        self.start_reporting(0)

    @property
    def next_due(self) -> float | None:
        return self._waiting[0][0] if self._waiting else None

    def say(self, reply: bytes, when: float) -> None:
        if not self.is_muted:
            self._waiting.append((when + self._delay_seconds, reply))

    def withdraw_ids(self) -> None:
        """Drop the GS ( H replies that have not been sent yet."""
        for waiting in [each for each in self._waiting if each[1].startswith(_ID_START)]:
            self._waiting.remove(waiting)

    def release(self, now: float) -> None:
        while self._waiting and self._waiting[0][0] <= now:
            self.sent += self._waiting.popleft()[1]
        del self.sent[_MAX_UNREAD_BYTES:]

    def take(self) -> bytes:
        sent, self.sent = self.sent, bytearray()
        return bytes(sent)

    def drop(self) -> None:
        self.sent.clear()
        self._waiting.clear()

    def start_reporting(self, subjects: int) -> None:
        """GS a. The first frame is sent whether anything has changed or not."""
        self._watched = sum(bits for subject, bits in _ASB_BITS.items() if subjects & subject)
        self._last_frame: int | None = None

    @property
    def is_reporting(self) -> bool:
        return bool(self._watched)

    def changed_frame(self, read_frame: Callable[[], bytes]) -> bytes:
        """The ASB frame that is due, or b""."""
        if not self._watched:
            return b""
        frame = read_frame()
        last, self._last_frame = self._last_frame, int.from_bytes(frame)
        return frame if last is None or (last ^ self._last_frame) & self._watched else b""

    def pace(self, room: int, size: int) -> None:
        """XOFF when the buffer is nearly full, and XON once twice as much is free."""
        margin = min(size // 4, 256)
        must_stop = room < (2 * margin if self.has_sent_xoff else margin)
        if self.xonxoff and must_stop != self.has_sent_xoff:
            self.has_sent_xoff = must_stop
            self.sent.append(_XOFF if must_stop else _XON)
