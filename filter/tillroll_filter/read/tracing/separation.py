"""Parting a picture of a page into its text and its art.

Sizes are in units of `letter`: the height of the page's usual letter, in pixels. Ground is
what is broad, or a long bar. A rule is long and thin. Whatever else is dark is a stroke.
"""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter

from tillroll_filter import pixels
from tillroll_filter.pixels import BLACK, WHITE, Rect
from tillroll_filter.read.tracing import arrays, litter
from tillroll_filter.read.tracing.arrays import Grey, Mask, window

_STROKE = 2.0  # The broadest.
_THIN = 0.5  # The thickest rule.
_RULE, _BAR = 6.0, 10.0  # The shortest of each. The stem of a large letter is neither.
_TALLEST_BAND = 12.0
_PALE = 215  # A ground this light is paper.
_DARK_GROUND = 200  # Light text needs a ground that is darker.
_FAINTEST = 20  # The least depth of a stroke, where there is no noise.
_FAINTEST_RULE = 14
_LIGHT_REACH = 24.0  # Light changes more slowly than this, and a picture is smaller.


class Separation(NamedTuple):
    text: Grey  # Strokes, dark on white.
    art: Grey
    strokes: arrays.Parts
    areas: list[Rect]  # Pictures and shapes.
    rules: list[Rect]
    bands: list[Rect]
    is_noisy: bool  # It was scanned or photographed.
    blur: float  # How many pixels the fringe of a stroke may reach.


def letter_height(grey: Grey) -> float | None:
    """Of the commonest shapes that could be letters, light or dark. None if there are few."""
    reach = max(9, min(grey.shape[1] // 40, 41))
    if np.median(grey[::4, ::4]) < 128 and _has_light_strokes(grey, reach):
        grey = ~grey
    depth = arrays.without_dark(grey, reach, reach) - grey
    found = arrays.parts(depth > max(_FAINTEST, 0.4 * _deep(depth)))
    widths, heights = found.widths, found.heights
    chosen = (heights >= 5) & (widths < 5 * heights) & (found.areas > 0.15 * widths * heights)
    chosen &= heights < 6 * widths
    if chosen.sum() < 4:
        return None
    # Weighted by height, so that dust and dots count for little.
    return float(np.median(np.repeat(heights[chosen], np.minimum(heights[chosen], 20))))


def _has_light_strokes(grey: Grey, reach: int) -> bool:
    """Strokes cover less than their ground does, so most pixels are near the ground's level."""
    over = (grey - arrays.without_light(grey, reach, reach)).mean()
    return bool(over < (arrays.without_dark(grey, reach, reach) - grey).mean())


def _deep(depth: Grey) -> float:
    """How deep the strokes usually are."""
    sample = depth[::2, ::2]
    sample = sample[sample > _FAINTEST]
    return float(np.percentile(sample, 90)) if sample.size else 0.0


def _noise(grey: Grey) -> float:
    """How much pixels a little apart usually differ."""
    rows = grey[::3].astype(np.int16)
    return (
        float(np.percentile(np.abs(rows[:, 3:] - rows[:, :-3]), 50)) if rows.shape[1] > 3 else 0.0
    )


def separate(grey: Grey, letter: float, is_drawn: bool = False) -> Separation:
    """`is_drawn` says that it is a document's own art, whose grounds are evened already."""
    noise = 0.0 if is_drawn else _noise(grey)
    if noise >= 1:
        grey = np.asarray(Image.fromarray(grey).filter(ImageFilter.GaussianBlur(letter / 30)))
    upright, bands = (grey, []) if is_drawn else _dark_on_light(grey, letter, noise)
    stroke, thin, rule, bar = (round(each * letter) for each in (_STROKE, _THIN, _RULE, _BAR))
    beyond = WHITE if is_drawn else None
    thick = arrays.without_dark(upright, thin, thin, beyond)
    broad = arrays.without_dark(thick, stroke, stroke, beyond)
    ground = np.minimum(broad, arrays.without_dark(thick, bar, 1, WHITE))
    fine = _shares(upright, thick)
    across, down = (arrays.without_dark(fine, *size, WHITE) for size in ((rule, 1), (1, rule)))
    art = np.minimum(across, down)
    text = _shares(_shares(upright, ground), art)
    if noise >= 1:  # Grain is as deep in the shade as in the light, where strokes are not.
        depth = np.maximum(ground, upright) - upright
        is_grain = depth <= 2.2 * np.percentile(depth[::2, ::2], 60)
        text[is_grain], art[is_grain] = WHITE, WHITE
    is_even = is_drawn or (noise < 1 and float(np.percentile(broad[::4, ::4], 60)) > 235)
    is_noisy = not is_drawn and (not is_even or _is_grainy(text))
    faintest = _FAINTEST if is_drawn else _faintest(text, is_noisy)
    art[art > WHITE - (faintest if is_noisy else _FAINTEST_RULE)] = WHITE
    rules = _rules(across, down, art < WHITE, letter)
    lit = ground if is_even else _evenly_lit(ground, broad, letter)
    areas = _areas(lit, text, faintest, is_even)
    if is_even:
        areas = [_with_its_tips(rect, thick, stroke, thin) for rect in areas]
    for rect in areas:
        art[window(rect)], text[window(rect)] = upright[window(rect)], WHITE
    for rect in bands:
        art[window(rect)] = BLACK
    strokes = arrays.parts(text < _stroke_levels(text, faintest))
    if not is_drawn:
        kept = ~litter.dust(strokes, text.shape, letter, is_noisy)
        kept &= ~litter.rims(strokes, np.maximum(ground, upright) - upright, ground, thin)
        if noise >= 1:
            kept &= ~litter.grains(strokes, text, letter, _deep(~text))
        if not is_even:
            kept &= ~litter.surroundings(strokes, text.shape, letter)
        inked = strokes.mask(kept, (0, 0, text.shape[1], text.shape[0]))
        strokes = strokes if kept.all() else arrays.parts(inked)
        # The strokes with their smooth edges, on pure white.
        text = np.where(arrays.lightest(inked.view(np.uint8), 3, 3) > 0, text, np.uint8(WHITE))
    # A scanner that made the paper white took the fringes too. What is faint there is a stroke.
    blur = letter / 4 if noise >= 1 else 0 if is_noisy else 1
    return Separation(text, art, strokes, areas, rules, bands, is_noisy, blur)


def _shares(levels: Grey, ground: Grey) -> Grey:
    """The light that each pixel gives back, as a share of its ground's."""
    if ground.min() == WHITE:
        return levels.copy()
    result = np.full(levels.shape, WHITE, np.uint8)
    darker = levels < ground
    # Near black, noise would be a large share.
    below = np.maximum(ground[darker], 48)
    # Debian 12's NumPy widens bytes only when it is told to.
    depth = (ground[darker] - levels[darker]).astype(np.uint16)
    result[darker] = WHITE - depth * WHITE // below
    return result


def _dark_on_light(grey: Grey, letter: float, noise: float) -> tuple[Grey, list[Rect]]:
    """Reverse each flat dark ground that has light text on it. Gives those that are bands."""
    found = arrays.parts(arrays.lightest(grey, 3, 3) < _DARK_GROUND)
    large = (found.widths > 4 * letter) & (found.heights > 1.3 * letter)
    large &= found.areas > 0.3 * found.widths * found.heights
    result, bands, reach = grey, [], round(_STROKE * letter)
    for number, rect in zip(np.flatnonzero(large), found.rects(large), strict=True):
        rect = pixels.grown(rect, 1, 1, grey.shape[::-1])
        part = grey[window(rect)]
        seed = found.mask(np.arange(len(large)) == number, rect).astype(np.uint8)
        region = arrays.without_dark(seed, reach, reach) > 0
        level = arrays.commonest(part[seed > 0])
        is_level = np.abs(part[seed > 0].astype(np.int16) - level) <= 4 + 3 * noise
        ground = (
            np.uint8(level) if is_level.mean() > 0.8 else arrays.without_light(part, reach, reach)
        )
        lighter = (part.astype(np.int16) - ground)[region]
        is_backdrop = part.size > 0.5 * grey.size
        is_flat = (np.abs(lighter) <= 6 + 3 * noise).mean() > 0.55
        if not (is_flat and (is_backdrop or region.mean() > 0.75)):
            continue
        if not _is_lettered(part.astype(np.int16) - ground > 50, letter):
            continue
        if is_backdrop and not _has_light_strokes(part, reach):
            continue
        result = grey.copy() if result is grey else result
        target = result[window(rect)]
        # The ground's blurred edge would be left as a frame.
        target[arrays.lightest(region.view(np.uint8), 5, 5) > 0] = WHITE
        target[region] = WHITE - np.abs(lighter)
        if not is_backdrop:
            target[:3], target[-3:], target[:, :3], target[:, -3:] = (WHITE,) * 4
        if rect[3] - rect[1] < _TALLEST_BAND * letter and (lighter < -50).mean() < 0.002:
            bands += [] if is_backdrop else [rect]
    return result, bands


def _is_lettered(light: Mask, letter: float) -> bool:
    """The holes of one large letter, or the paper around a shape, are no lettering."""
    found = arrays.parts(light)
    left, top, right, bottom = found.boxes.T
    is_inside = (left > 0) & (top > 0) & (right < light.shape[1]) & (bottom < light.shape[0])
    return bool((is_inside & (found.heights > 0.5 * letter)).sum() >= 3)


def _evenly_lit(ground: Grey, broad: Grey, letter: float) -> Grey:
    step = max(1, round(letter))
    reach = round(_LIGHT_REACH * letter / step)
    light = arrays.without_dark(np.ascontiguousarray(broad[::step, ::step]), reach, reach)
    return _shares(ground, arrays.resized(light, ground.shape[::-1], Image.Resampling.BILINEAR))


def _is_grainy(text: Grey) -> bool:
    """On a drawn page the paper beside the letters is pure white. A scanner or JPEG marks it."""
    sample = text[::2, ::2]
    is_beside = (arrays.darkest(sample, 7, 7) < 160) & (arrays.darkest(sample, 3, 3) > 200)
    return bool((sample[is_beside] < WHITE - 1).sum() > 0.15 * is_beside.sum())


def _faintest(text: Grey, is_noisy: bool) -> int:
    """The least depth that is no grain of the paper, and no ripple that JPEG leaves."""
    depth = WHITE - text[::2, ::2]
    grain = 2.2 * float(np.percentile(depth, 60))
    return round(max(_FAINTEST, grain, (0.2 if is_noisy else 0) * _deep(~text)))


def _stroke_levels(text: Grey, faintest: int) -> Grey:
    """Under which level each pixel is part of a stroke. A stroke's blurred edge is not."""
    deepest = WHITE - arrays.darkest(text, 5, 5)
    return WHITE - np.maximum(deepest // 3, np.uint8(min(faintest, 127)))


def _areas(thick: Grey, text: Grey, faintest: int, is_even: bool) -> list[Rect]:
    """What is broad and dark, but for the grounds of text and the table that the page lies on."""
    is_broad = thick < (_PALE if is_even else 150)
    found = arrays.parts(is_broad)
    height, width = thick.shape
    areas = []
    for rect in found.rects():
        left, top, right, bottom = rect
        levels = thick[window(rect)]
        is_flat = (np.abs(levels.astype(np.int16) - arrays.commonest(levels)) < 10).mean() > 0.8
        # The smooth edge of a round shape leaves strokes too, but none well within it.
        is_within = arrays.lightest((~is_broad[window(rect)]).view(np.uint8), 7, 7, 1) == 0
        is_inked = (text[window(rect)] < WHITE - max(60, faintest)) & is_within
        is_ground = is_flat and is_inked.mean() > 0.005
        is_ground &= bool(np.median(levels) > 64)
        is_outside = not is_even and (min(left, top) == 0 or right == width or bottom == height)
        if not is_ground and not is_outside:
            areas.append(pixels.grown(rect, 1, 1, (width, height)))
    return areas


def _with_its_tips(area: Rect, thick: Grey, stroke: int, thin: int) -> Rect:
    """The corners of a shape are too narrow to be broad, but belong to it."""
    size = (thick.shape[1], thick.shape[0])
    x, y, right, bottom = near = pixels.grown(area, stroke, stroke, size)
    found = arrays.parts(thick[window(near)] < _PALE)
    if not len(found.areas):
        return area
    shape = found.boxes[found.areas.argmax()] + (x, y, x, y)
    # What reaches further is a bar or a ground, that the area only touches.
    is_tip = (shape != (x, y, right, bottom)) & (abs(shape - area) > 1)
    left, top, right, bottom = np.where(
        is_tip, shape + thin * np.array([-1, -1, 1, 1]), area
    ).tolist()
    whole = (min(left, area[0]), min(top, area[1]), max(right, area[2]), max(bottom, area[3]))
    return pixels.grown(whole, 0, 0, size)


def _rules(across: Grey, down: Grey, is_ruled: Mask, letter: float) -> list[Rect]:
    flat, upright = (
        arrays.parts(is_ruled & (along < WHITE - _FAINTEST_RULE)) for along in (across, down)
    )
    return flat.rects(flat.widths >= letter) + upright.rects(upright.heights >= letter)
