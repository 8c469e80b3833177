"""CUPS raster, PWG raster and Apple raster: pages that a client or a stock filter has rendered."""

import functools
import mmap
import struct
from collections.abc import Iterator
from typing import NamedTuple

from PIL import Image, ImageChops

from tillroll_filter.printout import LimitError, Printout, Task
from tillroll_filter.read import pictures
from tillroll_filter.read.pictures import Picture
from tillroll_protocol.errors import TillrollError


class _Colours(NamedTuple):
    mode: str  # Pillow's.
    is_ink: bool  # Whether a high value is dark.


_GREY, _BLACK = _Colours("L", False), _Colours("L", True)
_RGB, _CMY, _CMYK = _Colours("RGB", False), _Colours("RGB", True), _Colours("CMYK", True)
_CUPS_SPACES = {0: _GREY, 1: _RGB, 3: _BLACK, 4: _CMY, 6: _CMYK, 18: _GREY, 19: _RGB, 20: _RGB}
_APPLE_SPACES = {0: _GREY, 1: _RGB, 3: _RGB, 4: _GREY, 5: _RGB, 6: _CMYK}
_CHUNK_BYTES = 1 << 20  # Colour is made grey in parts of this size, to spare memory.


class _Page(NamedTuple):
    start: int  # Of its pixels in the file.
    size: tuple[int, int]
    dpi: tuple[int, int]
    colours: _Colours
    bits: int  # For each colour.
    row_bytes: int
    is_compressed: bool
    is_big_endian: bool

    @property
    def pixel_bits(self) -> int:
        return self.bits * len(self.colours.mode)


def read(path: str, task: Task) -> Printout:
    return pictures.printout(pages(path, task), task)


def pages(path: str, task: Task) -> list[Picture]:
    """Walks the whole file, so that one that was cut short is refused before paper moves."""
    with open(path, "rb") as file:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    is_apple = data[:7] == b"UNIRAST"
    at = 12 if is_apple else 4
    found: list[Picture] = []
    while at < len(data):
        if len(found) == task.limits.pages:
            raise LimitError(f"The job has at least {len(found) + 1:,} pages", "pages", task.limits)
        try:
            page = _apple_header(data, at) if is_apple else _cups_header(data, at)
            _check(page, task)
            at = _end(data, page)
        except (IndexError, struct.error):
            raise _damaged() from None
        found.append(Picture(functools.partial(_load, data, page), page.size, page.dpi, True))
    return found


def _damaged() -> TillrollError:
    return TillrollError("The raster job is damaged or cut short. Print the document again.")


def _unsupported() -> TillrollError:
    return TillrollError(
        "The raster job is in a rare colour format. Send it as black, grey, or 8-bit RGB or CMYK "
        "with the colours of a pixel together, or send the document as PDF."
    )


def _cups_header(data: mmap.mmap, at: int) -> _Page:
    is_big_endian = data[:3] == b"RaS"
    version = data[3:4] if is_big_endian else data[:1]
    order = ">" if is_big_endian else "<"
    dpi = struct.unpack_from(order + "2I", data, at + 276)
    width, height, _, bits, _, row_bytes, colour_order, space = struct.unpack_from(
        order + "8I", data, at + 372
    )
    colours = _CUPS_SPACES.get(space)
    if colours is None or (colour_order and colours.mode != "L"):
        raise _unsupported()
    start = at + (420 if version == b"t" else 1796)
    is_compressed = version == b"2"
    return _Page(
        start, (width, height), dpi, colours, bits, row_bytes, is_compressed, is_big_endian
    )


def _apple_header(data: mmap.mmap, at: int) -> _Page:
    pixel_bits, space, width, height, dpi = struct.unpack_from(">2B10x3I", data, at)
    colours = _APPLE_SPACES.get(space)
    if colours is None:
        raise _unsupported()
    bits, row_bytes = pixel_bits // len(colours.mode), (width * pixel_bits + 7) // 8
    return _Page(at + 32, (width, height), (dpi, dpi), colours, bits, row_bytes, True, True)


def _check(page: _Page, task: Task) -> None:
    width, height = page.size
    if page.bits not in ((1, 2, 4, 8, 16) if page.colours.mode == "L" else (8, 16)):
        raise _unsupported()
    padding_bytes = page.row_bytes - (width * page.pixel_bits + 7) // 8
    if not (all(page.size) and all(page.dpi) and 0 <= padding_bytes < 8):
        raise _damaged()
    if width * height > task.limits.pixels:
        raise LimitError(f"A page has {width:,} by {height:,} pixels", "pixels", task.limits)


def _end(data: mmap.mmap, page: _Page) -> int:
    end = max(end for _, end in _rows(data, page))
    if end > len(data):
        raise _damaged()
    return end


def _rows(data: mmap.mmap, page: _Page) -> Iterator[tuple[bytes, int]]:
    """One or more whole rows at a time, and where they end in the file."""
    at, rows_left = page.start, page.size[1]
    while rows_left > 0:
        if page.is_compressed:
            count = min(data[at] + 1, rows_left)
            row, at = _unpack_row(data, at + 1, page)
            yield row * count, at
        else:
            count = min(_CHUNK_BYTES // page.row_bytes + 1, rows_left)
            at += count * page.row_bytes
            yield data[at - count * page.row_bytes : at], at
        rows_left -= count


def _unpack_row(data: mmap.mmap, at: int, page: _Page) -> tuple[bytes, int]:
    """PackBits, but counting pixels, and with a code for "the rest is blank"."""
    pixel_bytes, row_bytes = (page.pixel_bits + 7) // 8, page.row_bytes
    row = bytearray()
    while len(row) < row_bytes:
        code = data[at]
        at += 1
        if code < 128:
            row += data[at : at + pixel_bytes] * (code + 1)
            at += pixel_bytes
        elif code > 128:
            end = at + (257 - code) * pixel_bytes
            row += data[at:end]
            at = end
        else:
            row = row.ljust(row_bytes, b"\0" if page.colours.is_ink else b"\xff")
    return bytes(row[:row_bytes]), at


def _load(data: mmap.mmap, page: _Page) -> Image.Image:
    image = Image.new("1" if page.bits == 1 else "L", page.size)
    top, pending = 0, bytearray()
    for rows, _ in _rows(data, page):
        pending += rows
        count = len(pending) // page.row_bytes
        if len(pending) >= _CHUNK_BYTES or top + count == image.height:
            image.paste(_grey(bytes(pending), count, page), (0, top))
            top, pending = top + count, bytearray()
    return image


def _grey(rows: bytes, count: int, page: _Page) -> Image.Image:
    mode, is_ink = page.colours
    size, stride = (page.size[0], count), page.row_bytes
    if page.bits == 1:
        return Image.frombytes("1", size, rows, "raw", "1;I" if is_ink else "1", stride)
    if page.bits == 16:
        rows, stride = rows[0 if page.is_big_endian else 1 :: 2], stride // 2
    packing = f"L;{page.bits}" if page.bits < 8 else mode
    grey = Image.frombytes(mode, size, rows, "raw", packing, stride).convert("L")
    return ImageChops.invert(grey) if is_ink and mode != "CMYK" else grey
