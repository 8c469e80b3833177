"""Whether shapes look like the characters that they are said to be.

Each is compared with every printable ASCII character, and with all the others that are claimed, in
a few known fonts. It passes if no other character is clearly more like it.
"""

import os
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFont

from tillroll_filter.text import fonts

Levels = NDArray[np.float32]

SIZE = (12, 16)  # To which each shape is stretched.
_EM = 32  # Pixels, for the known fonts.
_BESIDE_MAIN = ("Sans", "Sans-Bold", "SansMono-Bold", "Serif", "Serif-Bold")  # Of DejaVu.
_SLANT = 0.2  # Of italics.
_ASCII = [chr(code) for code in range(0x21, 0x7F)]
_PLACE_WEIGHTS = np.array([1.5, 4.0, 4.0], np.float32)  # Of width, top and bottom against shape.
_PLACE_SLACK = np.array([0.12, 0.1, 0.05], np.float32)  # Fonts differ by so many ems.
_MOST_UNLIKE = 0.6
_LETTER_SLACK = 0.14  # By how much another character may be more like a letter's shape,
_DIGIT_SLACK = 0.02  # and by how much another digit may be more like a digit's.


class Shape(NamedTuple):
    claim: str  # A character, or the few of a ligature.
    ink: Levels  # Its bounds, stretched to SIZE. Paper is 0.
    place: tuple[
        float, float, float
    ]  # In ems: its width, and its top and bottom over the baseline.


def are_as_claimed(shapes: list[Shape]) -> list[bool]:
    claims = sorted({*_ASCII, *(shape.claim for shape in shapes)})
    known = [shape for claim in claims for shape in _known(claim)]
    names = np.array([shape.claim for shape in known])
    is_digit = np.char.isdigit(names)
    patterns, places = _patterns(known), np.array([shape.place for shape in known], np.float32)
    verdicts = []
    for shape, pattern in zip(shapes, _patterns(shapes) if shapes else [], strict=True):
        misplaced = np.maximum(np.abs(places - shape.place) - _PLACE_SLACK, 0)
        unlike = 1 - patterns @ pattern + misplaced**2 @ _PLACE_WEIGHTS
        own = unlike[names == shape.claim].min(initial=9)
        is_like = own < min(_MOST_UNLIKE, unlike.min() + _LETTER_SLACK)
        if shape.claim.isdigit():
            is_like &= own < unlike[is_digit].min() + _DIGIT_SLACK
        verdicts.append(bool(is_like))
    return verdicts


def _patterns(shapes: list[Shape]) -> Levels:
    """Blurred within a margin, so that weight and serifs matter little, and of unit length."""
    inks = np.pad(np.stack([shape.ink for shape in shapes]), ((0, 0), (2, 2), (2, 2)))
    for axis in (1, 2):
        inks = 2 * inks + np.roll(inks, 1, axis) + np.roll(inks, -1, axis)
    rows: Levels = inks[:, 1:-1, 1:-1].reshape(len(shapes), -1)
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-6)
    return rows


@cache
def _known(claim: str) -> list[Shape]:
    """In each font that has it, upright and slanted. There may be none."""
    found = []
    for font in _fonts_with(claim):
        mask, (_, top) = font.getmask2(claim, "L", anchor="ls")
        upright = Image.frombytes("L", mask.size, bytes(mask))
        width, height = upright.size
        lean = round(_SLANT * height)
        slanted = upright.transform(
            (width + lean, height),
            Image.Transform.AFFINE,
            (1, _SLANT, -lean, 0, 1, 0),
            Image.Resampling.BILINEAR,
        )
        for drawn in (upright, slanted):
            if rect := drawn.point(_VISIBLE).getbbox():
                ink = np.asarray(drawn.resize(SIZE, Image.Resampling.BILINEAR, rect), np.float32)
                place = (rect[2] - rect[0], -top - rect[1], -top - rect[3])
                found.append(Shape(claim, ink, (place[0] / _EM, place[1] / _EM, place[2] / _EM)))
    return found


_VISIBLE = [0] * 96 + [255] * 160


def _fonts_with(claim: str) -> Iterator[ImageFont.FreeTypeFont]:
    if not all(map(fonts.in_main_face, claim)):
        if face := fonts.fallback(claim, "zh-cn"):
            yield fonts.load(face, _EM)
        return
    yield from _dejavu()
    if claim.isascii():
        yield _grotesque()


@cache
def _dejavu() -> list[ImageFont.FreeTypeFont]:
    main = fonts.main_face()
    paths = (os.path.join(os.path.dirname(main.path), f"DejaVu{name}.ttf") for name in _BESIDE_MAIN)
    return [
        fonts.load(face, _EM) for face in (main, *map(fonts.Face, filter(os.path.exists, paths)))
    ]


@cache
def _grotesque() -> ImageFont.FreeTypeFont:
    """Pillow's own font is like Helvetica, whose 1 has no foot."""
    font = ImageFont.load_default(_EM)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return font


def warm_up() -> None:
    for claim in _ASCII:
        _known(claim)
