"""The commands that end a receipt, open the drawer and beep; b"" where the model cannot.

Each stands alone: it may follow a raw job, or be all that the printer gets.
"""

from tillroll_core.settings import Settings
from tillroll_protocol import blank, commands
from tillroll_protocol.profile import Profile

# Trimmed paper ends with its ink, so a blade that is a little off would go through the last line.
TAIL_MM = 2.0


def end_of_receipt(profile: Profile, settings: Settings) -> bytes:
    """Feed, then cut or bring the receipt out to the tear bar. WhenIdle cuts too."""
    cuts = settings.cut_media != "None"
    kind = settings.paper_kind
    if kind == "Form":  # Only the encoder knows how far it is to the next, and has gone there.
        return b""
    if kind == "Label":
        return commands.NEXT_LABEL
    if kind == "BlackMark":  # On this paper GS V goes by the mark.
        by_mark = cuts and profile.cutter.feeds
        return _out(profile, settings, 0) if by_mark else commands.NEXT_MARK
    if cuts:
        return _out(profile, settings, settings.feed_after_mm + TAIL_MM * settings.trim_blank)
    return feed(profile, settings.feed_after_mm, settings.graphics)


def _out(profile: Profile, settings: Settings, extra_mm: float) -> bytes:
    kinds = profile.cutter.kinds
    full = "Full" in kinds and (settings.cut_type == "Full" or "Partial" not in kinds)
    if profile.cutter.feeds and profile.has("GS V", 65 if full else 66):
        return feed(profile, extra_mm, settings.graphics) + commands.feed_and_cut(full)
    to_blade = feed(profile, profile.paper.exit_gap_mm + extra_mm, settings.graphics)
    return to_blade + (commands.cut(full) if kinds else b"")


def feed(profile: Profile, mm: float, graphics: str = "Auto") -> bytes:
    rows = round(mm / profile.head.row_mm)
    if rows <= 0:
        return b""
    paper = blank.feed(profile, blank.graphics_mode(profile, graphics), rows)
    if profile.paper.exact_feed:
        return commands.dot_units(profile) + paper
    return paper + commands.DEFAULT_SPACING


def drawer_pulse(profile: Profile, settings: Settings) -> bytes:
    """In its turn, after whatever the printer has yet to print."""
    milliseconds = min(settings.drawer_pulse_ms, profile.drawer.max_pulse_ms)
    return b"".join(commands.pulse(pin, milliseconds) for pin in _pins(profile, settings))


def realtime_drawer_pulse(profile: Profile, settings: Settings) -> bytes:
    """At once, even with the paper out, if real-time commands are on.

    A printer ignores this command while a pulse runs, so it cannot open both drawers.
    """
    pins = _pins(profile, settings)
    if len(pins) != 1 or not profile.has("DLE DC4", 1):
        return b""
    milliseconds = min(settings.drawer_pulse_ms, profile.drawer.max_pulse_ms)
    return commands.realtime_pulse(pins[0], milliseconds)


def _pins(profile: Profile, settings: Settings) -> list[int]:
    return [pin for pin in profile.drawer.pins if settings.drawer_pin in (str(pin), "Both")]


def buzz(profile: Profile) -> bytes:
    return commands.buzz(profile)
