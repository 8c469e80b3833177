"""Keep live sequences out of image data.

A printer acts on a real-time command as the bytes arrive, even in the middle of an image. GS ( D
is no cure: few models have it, it turns only some commands off, and it waits its turn in the
buffer. So one dot changes wherever the first two bytes of such a command appear.
"""

import re
from functools import lru_cache

from tillroll_protocol.profile import Profile

_SEQUENCES = {
    "DLE EOT": b"\x10\x04",
    "DLE ENQ": b"\x10\x05",
    "DLE DC4": b"\x10\x14",
    "ESC =": b"\x1b=",
}


def sequences(profile: Profile) -> tuple[bytes, ...]:
    return tuple(_SEQUENCES[name] for name in profile.realtime.live)


def is_live(profile: Profile, data: bytes) -> bool:
    return any(sequence in data for sequence in sequences(profile))


def defuse(profile: Profile, dots: bytes, line_bytes: int) -> bytes:
    """The same image but for one dot in each sequence. A line is a row or a column, as sent."""
    live = sequences(profile)
    if not is_live(profile, dots):
        return dots
    impact = profile.head.kind == "impact"
    margin = line_bytes + 1  # White all round, so that every byte has its neighbours.
    image = bytearray(margin) + dots + bytes(margin)
    for found in re.finditer(b"|".join(live), dots):
        at = found.start() + margin
        before, after = at - line_bytes, at + line_bytes
        beside = bytes(image[before : before + 2]), bytes(image[after : after + 2])
        image[at : at + 2] = _mend(bytes(image[at - 1 : at + 3]), beside, live, impact)
    return bytes(image[margin:-margin])


@lru_cache(maxsize=4096)
def _mend(
    window: bytes, beside: tuple[bytes, bytes], live: tuple[bytes, ...], impact: bool
) -> bytes:
    """The middle two of four bytes, with the dot changed that shows least.

    That is one which only moves an edge, so that no hairline or gap is lost, and of those the one
    that best matches the lines on either side.
    """
    pair = int.from_bytes(window[1:3])
    one_side, other_side = map(int.from_bytes, beside)
    edges = ((pair << 1) ^ (pair >> 1)) & 0x7E7E  # The next byte may belong to another line.
    ranked = []
    for dot in (1 << bit for bit in range(16)):
        if impact and dot & ~pair & (one_side | other_side):
            continue  # The pin could not strike twice running.
        changed = pair ^ dot
        context = window[:1] + changed.to_bytes(2) + window[3:]
        if not any(sequence in context for sequence in live):
            unlike = sum(bool((changed ^ side) & dot) for side in (one_side, other_side))
            ranked.append((not dot & edges, not dot & (edges | pair), unlike, -dot))
    return (pair ^ -min(ranked)[-1]).to_bytes(2)
