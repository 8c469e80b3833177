"""Blank paper: a feed where the model's can be trusted, and white images where it cannot."""

from tillroll_protocol import commands
from tillroll_protocol.profile import GraphicsMode, Profile


def graphics_mode(profile: Profile, wanted: str) -> GraphicsMode:
    modes = profile.graphics.modes
    return next((mode for mode in modes if mode == wanted), modes[0])


def band_rows(profile: Profile, rows: int) -> int:
    """How many of these rows one Raster or Stored image may hold."""
    graphics = profile.graphics
    rows = min(rows, graphics.band_rows, graphics.max_bytes // profile.head.row_bytes)
    garbles = graphics.garbles_after_rows and rows % graphics.garbles_after_rows == 0
    return rows - 1 if garbles else rows


def step_rows(profile: Profile, mode: GraphicsMode) -> int:
    """Blank paper comes in multiples of this."""
    if profile.paper.exact_feed:
        return commands.step_rows(profile)
    return column_rows(profile) if mode == "Column" else 1


def column_rows(profile: Profile) -> int:
    """From one ESC * band to the next. The paper may step further than the pins reach."""
    return max(8, commands.step_rows(profile)) if profile.head.kind == "impact" else 24


def unbroken_rows(profile: Profile) -> int:
    """The step, if the paper steps further than an impact head's pins reach. Otherwise 0."""
    return column_rows(profile) if profile.head.kind == "impact" and column_rows(profile) > 8 else 0


def column_spacing(profile: Profile) -> bytes:
    """Make LF move the paper by just one ESC * band."""
    gap = profile.paper.spacing == "gap"
    return commands.spacing(0 if gap else commands.feed_units(profile, column_rows(profile)))


def feed(profile: Profile, mode: GraphicsMode, rows: int) -> bytes:
    """At least this many rows. Units must be set, and the line spacing may be left changed."""
    step = step_rows(profile, mode)
    steps = -(-rows // step)
    if profile.paper.exact_feed:
        return commands.feed(commands.feed_units(profile, steps * step))
    if mode == "Column":
        # A thermal printer moves by a line's own height at least, whatever its ESC 3 counts in.
        white = commands.columns(33, bytes(3)) if profile.head.kind == "thermal" else b""
        return column_spacing(profile) + (white + commands.LF) * steps if steps else b""
    images = []
    while rows:
        height = band_rows(profile, rows)
        images.append(commands.raster(1, bytes(height)))
        rows -= height
    return b"".join(images)
