"""What the graphics modes share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from tillroll_protocol import blank, commands, realtime
from tillroll_protocol.profile import Profile


class BandEncoder(ABC):
    """Sends bands in one graphics mode. A band is a list of rows, each as wide as the head."""

    most_rows: int
    fixed_height = False  # Every band must have `most_rows`.

    def __init__(self, profile: Profile) -> None:
        self.profile = profile

    def enter(self) -> bytes:
        """Before the first band, and again after text."""
        return b""

    @abstractmethod
    def band(self, rows: list[bytes]) -> Iterator[bytes]:
        """Print the rows, some of which have ink, and move the paper past them."""

    def leave(self) -> bytes:
        """Undo what the bands have set, but for the line spacing."""
        return b""


class RowEncoder(BandEncoder):
    """A mode that sends row after row, without the white on either side."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile)
        self.most_rows = blank.band_rows(profile, profile.graphics.band_rows)
        self._margin_bytes = 0

    @abstractmethod
    def image(self, row_bytes: int, dots: bytes) -> bytes:
        """The commands that print these dots at the left margin."""

    def band(self, rows: list[bytes]) -> Iterator[bytes]:
        left, right = self._ink(rows)
        dots = realtime.defuse(self.profile, b"".join(r[left:right] for r in rows), right - left)
        yield self._move_margin(left) + self._images(right - left, dots)

    def leave(self) -> bytes:
        return self._move_margin(0)

    def _ink(self, rows: list[bytes]) -> tuple[int, int]:
        right = max(len(row.rstrip(b"\0")) for row in rows)
        if not self.profile.graphics.margins:
            return 0, right
        return len(rows[0]) - max(len(row.lstrip(b"\0")) for row in rows), right

    def _move_margin(self, margin_bytes: int) -> bytes:
        moved, self._margin_bytes = margin_bytes != self._margin_bytes, margin_bytes
        return commands.left_margin(margin_bytes * 8) if moved else b""

    def _images(self, row_bytes: int, dots: bytes) -> bytes:
        """One image, or two if its height would garble or its length spell a live sequence."""
        rows = len(dots) // row_bytes
        image = self.image(row_bytes, dots)
        if blank.band_rows(self.profile, rows) == rows and not realtime.is_live(
            self.profile, image
        ):
            return image
        half = rows // 2 * row_bytes
        return self._images(row_bytes, dots[:half]) + self._images(row_bytes, dots[half:])
