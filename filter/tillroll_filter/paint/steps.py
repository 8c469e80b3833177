"""Lines of drawn text, moved to lie between the blank rows that a stepping head leaves."""

from collections.abc import Iterable, Iterator

from tillroll_filter.printout import Piece, Strip

_TALLEST_LINE = 1.6  # In steps. Anything taller is a picture, which keeps its place.


def aligned(pieces: Iterable[Piece], step_rows: int, row_bytes: int) -> Iterator[Piece]:
    aligner = _Aligner(step_rows, row_bytes)
    for piece in pieces:
        if dots := aligner.add(piece.dots) if isinstance(piece, Strip) else aligner.flush():
            yield Strip(dots)
        if not isinstance(piece, Strip):
            yield piece


class _Aligner:
    """Passes rows on with the white between lines made longer or shorter."""

    def __init__(self, step_rows: int, row_bytes: int) -> None:
        self._step, self._white = step_rows, bytes(row_bytes)
        self._held: list[bytes] = []  # The rows so far of what may be a line.
        self._blank_rows = 0  # Above them.
        self._given_rows = 0
        self._is_in_picture = False

    def add(self, dots: bytes) -> bytes:
        size, given = len(self._white), []
        for row in (dots[start : start + size] for start in range(0, len(dots), size)):
            # One white row may part an accent from its letter.
            if row == self._white and (not self._held or self._held[-1] == row):
                given.append(self._release(is_line=True))
                self._blank_rows, self._is_in_picture = self._blank_rows + 1, False
                continue
            self._held.append(row)
            self._is_in_picture |= len(self._held) > _TALLEST_LINE * self._step
            if self._is_in_picture:
                given.append(self._release(is_line=False))
        return b"".join(given)

    def flush(self) -> bytes:
        """Whatever follows starts on a whole step."""
        rest = self._release(is_line=True)
        end = self._given_rows + -self._given_rows % self._step
        spare = max(0, self._given_rows + self._blank_rows - end)
        blank_rows = end - self._given_rows + round(spare / self._step) * self._step
        self._blank_rows, self._given_rows, self._is_in_picture = 0, 0, False
        return rest + self._white * blank_rows

    def _release(self, is_line: bool) -> bytes:
        if not self._held:
            return b""
        blank_rows = self._blank_rows
        ends_white = is_line and self._held[-1] == self._white
        del self._held[len(self._held) - ends_white :]
        if is_line:
            least = -(self._given_rows + self._densest()) % self._step
            blank_rows = least + max(0, round((blank_rows - least) / self._step)) * self._step
            blank_rows = blank_rows or self._step * bool(self._given_rows)
        rows = self._white * blank_rows + b"".join(self._held)
        self._given_rows += blank_rows + len(self._held)
        self._held, self._blank_rows = [], int(ends_white)
        return rows

    def _densest(self) -> int:
        """Where the rows start that had better print in one pass. Accents may go in another."""
        ink, pins = [int.from_bytes(row).bit_count() for row in self._held], self._step - 1
        return max(range(max(1, len(ink) - pins + 1)), key=lambda top: sum(ink[top : top + pins]))
