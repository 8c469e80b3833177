"""GS v 0: the mode that nearly every thermal printer has."""

from tillroll_filter.encode.base import RowEncoder
from tillroll_protocol import commands


class Raster(RowEncoder):
    def image(self, row_bytes: int, dots: bytes) -> bytes:
        return commands.raster(row_bytes, dots)
