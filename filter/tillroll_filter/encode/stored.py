"""GS ( L: the printer holds a band until it has all of it, so a slow link leaves no stripes."""

from tillroll_filter.encode.base import RowEncoder
from tillroll_protocol import commands


class Stored(RowEncoder):
    def image(self, row_bytes: int, dots: bytes) -> bytes:
        return commands.store(row_bytes, dots) + commands.PRINT_STORED
