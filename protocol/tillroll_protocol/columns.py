"""Turn rows of dots into the columns that ESC * and FS q take."""

from itertools import accumulate


def from_rows(dots: bytes, row_bytes: int) -> bytes:
    """Each column from top to bottom, its last byte filled with white."""
    from PIL import Image  # Raw jobs and the printer's own font do without it.

    image = Image.frombytes("1", (row_bytes * 8, len(dots) // row_bytes), dots)
    return image.transpose(Image.Transpose.TRANSPOSE).tobytes()


def thin(columns: bytes, column_bytes: int) -> bytes:
    """Drop each half dot whose pin has just struck. A struck dot is wide enough to cover it."""
    thinned = bytearray(columns)
    for pins in range(column_bytes):
        struck = accumulate(columns[pins::column_bytes], lambda last, wanted: wanted & ~last)
        thinned[pins::column_bytes] = bytes(struck)
    return bytes(thinned)
