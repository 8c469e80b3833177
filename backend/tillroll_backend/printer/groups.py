"""Tell the one-byte answers to our questions from noise: ours come in groups of a known size."""

from tillroll_backend.printer.pauses import TOGETHER_SECONDS


class Groups:
    def __init__(self, size: int) -> None:
        self._size = size
        self._bytes = bytearray()
        self._heard_at = 0.0
        self.foreign = 0  # Answers that come first, since a raw job has asked for them itself.

    def add(self, byte: int, now: float) -> bytes:
        """The group that this byte completes, if any."""
        if self.foreign:
            self.foreign -= 1
            return b""
        self._bytes.append(byte)
        self._heard_at = now
        return self.drop() if len(self._bytes) == self._size else b""

    def expire(self, now: float) -> bytes:
        """Drops and returns the start of a group whose end has not come in time."""
        return self.drop() if now - self._heard_at > TOGETHER_SECONDS else b""

    def drop(self) -> bytes:
        dropped = bytes(self._bytes)
        self._bytes.clear()
        return dropped
