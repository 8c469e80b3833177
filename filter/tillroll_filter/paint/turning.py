"""Finished strips, mirrored or upside down."""

import os
from collections.abc import Iterable, Iterator

from PIL import Image

from tillroll_filter.printout import Line, PageEnd, Piece, Strip
from tillroll_protocol.profile import Head


def mirrored(pieces: Iterable[Piece], head: Head, width_dots: int) -> Iterator[Piece]:
    for piece in pieces:
        if isinstance(piece, PageEnd):
            yield piece
        else:
            yield _flipped(piece, Image.Transpose.FLIP_LEFT_RIGHT, head, width_dots)


def upside_down(
    pieces: Iterable[Piece], head: Head, joins_pages: bool, width_dots: int
) -> Iterator[Piece]:
    """Each receipt prints from its end, so it waits in a file until it is whole."""
    import tempfile

    with tempfile.TemporaryFile() as file:
        lengths: list[int] = []  # Of the strips in the file. 0 stands for the end of a page.

        def backwards() -> Iterator[Piece]:
            file.flush()
            at = file.tell()
            for length in reversed(lengths[:-1]):
                at -= length
                yield Strip(os.pread(file.fileno(), length, at)) if length else PageEnd()
            yield PageEnd()
            lengths.clear()
            file.seek(0)

        for piece in pieces:
            if isinstance(piece, PageEnd):
                lengths.append(0)
                yield from () if joins_pages else backwards()
            elif dots := _flipped(piece, Image.Transpose.ROTATE_180, head, width_dots).dots:
                lengths.append(file.write(dots))
        if lengths:
            yield from backwards()


def _flipped(piece: Strip | Line, how: Image.Transpose, head: Head, width_dots: int) -> Strip:
    """Within the width that prints, which starts at the head's left."""
    dots = (piece if isinstance(piece, Strip) else piece.draw()).dots
    if not dots:
        return Strip(dots)
    image = Image.frombytes("1", (head.width_dots, len(dots) // head.row_bytes), dots)
    image.paste(image.crop((0, 0, width_dots, image.height)).transpose(how))
    return Strip(image.tobytes())
