"""Which words of a PDF show the very characters that it states for them.

A font's Unicode map may be missing or false, its glyphs may be symbols or bars, and a part of a
word may be covered. Only the drawing tells.
"""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageChops

from tillroll_filter.geometry import Box
from tillroll_filter.read import pdf_objects, pdf_words
from tillroll_filter.read.page import Word
from tillroll_filter.read.pdf_words import Character
from tillroll_filter.read.tracing import likeness
from tillroll_filter.read.tracing.likeness import Levels, Shape

_FAINT = 14  # The least depth of ink.
_EDGE = 0.3  # The share of its depth at which a stroke ends.
_LEAST_INK = 0.6  # A glyph with less of the height that it has elsewhere is partly covered.
_MOST_DOUBTED = 0.25  # A font with a larger share of false characters is false throughout.

_Key = tuple[int, str, int, int]  # The font, the claim, and the glyph's size in fiftieths of an em.


def checked(
    spelt: list[tuple[Word, list[Character]]], text: Image.Image, window: Box
) -> list[Word]:
    """The words, with `is_exact` on those that pass. `text` is that window of the text layer."""
    depth = ImageChops.invert(text)
    sightings: dict[_Key, list[tuple[int, Shape]]] = defaultdict(list)
    for number, (word, characters) in enumerate(spelt):
        for font, claim, box in _glyphs(characters) if not word.source.degrees else []:
            place = (box.width, word.baseline - box.top, word.baseline - box.bottom)
            width, top, bottom = (each / word.size for each in place)
            shape = Shape(claim, _ink(depth, window, box), (width, top, bottom))
            sightings[font, claim, round(50 * width), round(50 * (top - bottom))].append(
                (number, shape)
            )
    doubted = set(_doubted(sightings))
    return [
        word._replace(is_exact=not word.source.degrees and number not in doubted)
        for number, (word, _) in enumerate(spelt)
    ]


def _glyphs(characters: list[Character]) -> Iterator[tuple[int, str, Box]]:
    """The letters of a ligature share one box."""

    def glyph(each: Character) -> tuple[int, Box]:
        return pdf_words.address(pdf_objects.font_of(each.owner)), each.box

    for (font, box), same in itertools.groupby(characters, glyph):
        yield font, unicodedata.normalize("NFKC", "".join(each.text for each in same)), box


def _ink(depth: Image.Image, window: Box, box: Box) -> Levels:
    """As a share of its own deepest, whatever its colour."""
    scale = depth.width / window.width
    near = box.moved(-window.left, -window.top).scaled(scale, scale).within(Box(0, 0, *depth.size))
    if min(near.width, near.height) <= 0:
        return np.zeros(likeness.SIZE[::-1], np.float32)
    left, top = max(0, int(near.left) - 1), max(0, int(near.top) - 1)
    part = depth.crop((left, top, int(near.right) + 2, int(near.bottom) + 2))
    stretched = part.resize(likeness.SIZE, Image.Resampling.BILINEAR, near.moved(-left, -top))
    ink = np.asarray(stretched, np.float32)
    return ink / ink.max() if ink.max() >= _FAINT else ink * 0


def _cropped(ink: Levels) -> Levels:
    """A font's boxes may be looser than its ink."""
    image = Image.fromarray(ink)
    large = image.resize((4 * image.width, 4 * image.height), Image.Resampling.BILINEAR)
    rect = Image.fromarray(np.asarray(large) > _EDGE * ink.max()).getbbox()
    return np.asarray(large.resize(likeness.SIZE, Image.Resampling.BILINEAR, rect), np.float32)


def _inked_rows(shape: Shape) -> int:
    return int((shape.ink.max(axis=1) > _EDGE).sum())


def _doubted(sightings: dict[_Key, list[tuple[int, Shape]]]) -> Iterator[int]:
    """The numbers of words. All sightings of a glyph together show it better than one does."""
    usual = [
        own[0][1]._replace(ink=np.mean([shape.ink for _, shape in own], axis=0))
        for own in sightings.values()
    ]
    verdicts = likeness.are_as_claimed([each._replace(ink=_cropped(each.ink)) for each in usual])
    by_font: dict[int, dict[str, bool]] = defaultdict(dict)
    for (font, claim, _, _), verdict in zip(sightings, verdicts, strict=True):
        if claim.isalnum():
            by_font[font][claim] = by_font[font].get(claim, False) or verdict
    false_fonts = {
        font for font, own in by_font.items() if sum(own.values()) < (1 - _MOST_DOUBTED) * len(own)
    }
    for (key, own), shape, verdict in zip(sightings.items(), usual, verdicts, strict=True):
        least = _LEAST_INK * _inked_rows(shape)
        # Ideographs differ so much between fonts that only all of a font's together tell.
        is_ideograph = "\u4e00" <= shape.claim <= "\u9fff"
        is_false = key[0] in false_fonts or not (verdict or is_ideograph)
        yield from (number for number, each in own if is_false or _inked_rows(each) <= least)
