"""Finished strips and lines, mirrored or upside down."""

import os
from collections.abc import Iterable, Iterator
from functools import partial

from PIL import Image

from tillroll_filter.printout import Line, PageEnd, Piece, Print, Strip, as_strip
from tillroll_protocol.profile import Head, Profile


def mirrored(pieces: Iterable[Piece], head: Head, width_dots: int) -> Iterator[Piece]:
    for piece in pieces:
        if isinstance(piece, PageEnd):
            yield piece
        else:
            yield _flipped(piece, Image.Transpose.FLIP_LEFT_RIGHT, head, width_dots)


def upside_down(
    pieces: Iterable[Piece], profile: Profile, joins_pages: bool, width_dots: int
) -> Iterator[Piece]:
    """Each receipt prints from its end, so it waits in a file until it is whole."""
    import tempfile

    head, turns_lines = profile.head, can_turn_lines(profile, width_dots)

    def turned(piece: Print) -> Strip:
        return _flipped(piece, Image.Transpose.ROTATE_180, head, width_dots)

    with tempfile.TemporaryFile() as file:
        waiting: list[Line | PageEnd | int] = []  # A strip is in the file, and here is its length.

        def backwards() -> Iterator[Piece]:
            file.flush()
            at = file.tell()
            for each in reversed(waiting[:-1]):
                if isinstance(each, int):
                    at -= each
                    yield Strip(os.pread(file.fileno(), each, at))
                else:
                    yield each
            yield PageEnd()
            waiting.clear()
            file.seek(0)

        for piece in pieces:
            if isinstance(piece, PageEnd):
                waiting.append(piece)
                yield from () if joins_pages else backwards()
            elif isinstance(piece, Line) and turns_lines:
                is_upside_down = not piece.is_upside_down
                waiting.append(
                    piece._replace(draw=partial(turned, piece), is_upside_down=is_upside_down)
                )
            elif dots := turned(piece).dots:
                waiting.append(file.write(dots))
        if waiting:
            yield from backwards()


def can_turn_lines(profile: Profile, width_dots: int) -> bool:
    """The printer turns its own font about the middle of the head, not of a narrower roll."""
    return profile.has("ESC {") and width_dots == profile.head.width_dots


def _flipped(piece: Print, how: Image.Transpose, head: Head, width_dots: int) -> Strip:
    """Within the width that prints, which starts at the head's left."""
    dots = as_strip(piece).dots
    if not dots:
        return Strip(dots)
    image = Image.frombytes("1", (head.width_dots, len(dots) // head.row_bytes), dots)
    image.paste(image.crop((0, 0, width_dots, image.height)).transpose(how))
    return Strip(image.tobytes())
