"""The paper on its way past the head and the blade.

The blade, or the tear bar, is `exit_gap_mm` beyond the head. So a cut falls that far behind the
last row fed, and every receipt starts with that much blank paper.
"""

import math

from tillroll_emulator.complaints import Complaints
from tillroll_emulator.marks import Bitmap, Placed
from tillroll_emulator.receipt import Cut, Note, Receipt
from tillroll_protocol.profile import Profile

_MAX_KEPT_BYTES = 128 << 20
_BYTES_A_THING = 400  # Roughly what Python spends on remembering a mark, a note or a cut.
_ROUNDING = 1e-6


class Paper:
    def __init__(self, profile: Profile, complaints: Complaints, sheet_mm: float | None) -> None:
        self._profile = profile
        self._complaints = complaints
        # Labels, marked tickets and forms are parted at their own edges, so they have no gap.
        self.sheet_rows = sheet_mm / profile.head.row_mm if sheet_mm else None
        self._gap_rows = 0 if sheet_mm else round(profile.paper.exit_gap_mm / profile.head.row_mm)
        self.travel_rows = 0.0  # In either direction: what takes the printer's time.
        self._position = 0.0  # Of the head. Feeds may be fractions of a row.
        self._start = 0.0  # Where the head stood at the last cut.
        self._marks: list[Placed] = []
        self._notes: list[Note] = []
        self._done: list[Receipt] = []
        self._kept_bytes = 0

    @property
    def row(self) -> int:
        return _row(self._position)

    @property
    def is_full(self) -> bool:
        """Whether it has stopped recording, for want of memory."""
        return self._kept_bytes > _MAX_KEPT_BYTES

    def put(self, placed: Placed) -> None:
        if self._keep(len(placed.mark.data) if isinstance(placed.mark, Bitmap) else 0):
            self._marks.append(placed)

    def note(self, text: str) -> None:
        if self._keep():
            self._notes.append(Note(self.row, text))

    def feed(self, rows: float) -> None:
        self.travel_rows += abs(rows)
        self._position = max(self._position + rows, self._start - self._gap_rows)
        while self.sheet_rows and self._position > self._start + self.sheet_rows - 0.5:
            self._part(self._start + self.sheet_rows, None, "the edge of a sheet")

    def feed_out(self) -> None:
        """Bring the last row to the blade, or the next sheet to the head."""
        if not self.sheet_rows:
            self.feed(self._gap_rows)
        elif self._marks or self._position > self._start + 0.5:
            self.feed(self._start + self.sheet_rows - self._position)

    def cut(self, cut: Cut | None) -> None:
        """Part the paper at the blade. With None, somebody tears it off there."""
        if self.sheet_rows and self._done and not self._is_used():
            self._done[-1] = self._done[-1]._replace(cut=cut)
        else:
            self._part(max(self._position, self._start), cut, "the cut" if cut else "the tear")

    def receipts(self) -> list[Receipt]:
        """Those parted, then what is still in the printer, if it has been used."""
        if self._is_used():
            return [*self._done, self._uncut()]
        if self._done:  # A pulse after the cut belongs to the receipt before it.
            last = self._done[-1]
            return [*self._done[:-1], last._replace(notes=last.notes + tuple(self._notes))]
        return []

    def take(self, *, last_too: bool) -> list[Receipt]:
        if last_too and self.sheet_rows:
            self.feed_out()
        taken = self.receipts() if last_too else self.receipts()[:-1]
        del self._done[: len(taken)]
        if last_too:
            self._start = self._position
            self._marks, self._notes = [], []
        if taken or last_too:
            self._kept_bytes = 0
        return taken

    def _is_used(self) -> bool:
        return bool(self._marks) or self._position > self._start + 0.5

    def _uncut(self) -> Receipt:
        # An impact head can print its last line without feeding.
        end = max([self.row, *(placed.ink_bottom or 0 for placed in self._marks[-16:])])
        return self._receipt(self._marks, self._notes, end, end, None)

    def _receipt(
        self, marks: list[Placed], notes: list[Note], end: int, head: int, cut: Cut | None
    ) -> Receipt:
        start = _row(self._start)
        edge = start - self._gap_rows
        return Receipt(self._profile, (*marks,), (*notes,), edge, start, end, head - start, cut)

    def _part(self, head_position: float, cut: Cut | None, what: str) -> None:
        end = _row(head_position) - self._gap_rows
        if self._keep(8 * len(self._marks)):
            before = [placed for placed in self._marks if placed.y < end]
            self._done.append(self._receipt(before, self._notes, end, _row(head_position), cut))
        else:
            self._marks = []
        self._marks = [
            placed
            for placed in self._marks
            if placed.y + placed.mark.height > end and (placed.ink_bottom or end) > end
        ]
        self._notes = []
        self._start = head_position
        if any(placed.y < end for placed in self._marks):
            self._complaints.add("spoiled", f"{what} goes through the print")
        elif self._marks and not self.sheet_rows:
            self._complaints.add("spoiled", f"{what} comes before the last of the print")

    def _keep(self, size: int = 0) -> bool:
        self._kept_bytes += size + _BYTES_A_THING
        if self.is_full:
            self._complaints.add("not drawn", "the rest, since there is too much to hold")
        return not self.is_full


def _row(position: float) -> int:
    return math.floor(position + _ROUNDING)
