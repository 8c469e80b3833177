"""Divide rows into bands of ink and stretches of blank paper, however the rows arrive.

A thermal printer that pauses between two bands leaves a faint seam, so a band ends on a white
row wherever there is one.
"""

from collections.abc import Iterator

from tillroll_filter.encode.base import BandEncoder

# Fewer white rows than this stay inside a band: a pale photograph must not fall into slivers.
_GAP = bytes(3)


class Bands:
    def __init__(self, encoder: BandEncoder, blank_step_rows: int) -> None:
        self._encoder = encoder
        self._step = blank_step_rows
        self._white = bytes(encoder.profile.head.row_bytes)
        self._rows: list[bytes] = []
        self._inked = bytearray()  # 1 for each of those rows that has ink.
        self._blank_rows = 0  # Above those rows.

    def add(self, dots: bytes) -> None:
        size, white = len(self._white), self._white
        rows = [dots[start : start + size] for start in range(0, len(dots), size)]
        self._rows += rows
        self._inked += bytes([row != white for row in rows])

    def take(self, flush: bool = False) -> Iterator[tuple[int, list[bytes]]]:
        """Each band that is settled, with the count of blank rows above it."""
        while True:
            white = self._inked.find(1)
            self._blank_rows += len(self._pop(len(self._rows) if white < 0 else white))
            spare = self._blank_rows % self._step  # Too few to feed: they start the band.
            height = self._height(spare, flush)
            if not height:
                return
            band = [self._white] * spare + self._pop(height)
            if self._encoder.fixed_height:
                band += [self._white] * (self._encoder.most_rows - len(band))
            above, self._blank_rows = self._blank_rows - spare, 0
            yield above, band

    def take_blank(self) -> int:
        """After a flush, the blank rows below the last band."""
        rows, self._blank_rows = self._blank_rows, 0
        return rows

    def _height(self, spare: int, flush: bool) -> int:
        """How many rows the next band takes; 0 until enough have come to tell."""
        inked, most = self._inked, self._encoder.most_rows - spare
        if self._encoder.fixed_height:
            return most if len(inked) >= most or (flush and inked) else 0
        if (gap := inked.find(_GAP, 0, most + len(_GAP))) >= 0:
            return gap
        if len(inked) < most + len(_GAP) and not flush:
            return 0
        if len(inked) <= most:
            return inked.rfind(1) + 1
        white = inked.rfind(0, 0, most + 1)
        return white if white > 0 else most

    def _pop(self, count: int) -> list[bytes]:
        rows = self._rows[:count]
        del self._rows[:count], self._inked[:count]
        return rows
