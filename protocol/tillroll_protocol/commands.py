"""Commands as bytes, each in the model's own dialect; b"" where the model has none.

No parameter here can spell a live sequence, alone or with the command that follows. The dots of
an image can: see realtime.py.
"""

from tillroll_protocol.profile import Profile

LF = b"\n"
RESET = b"\x1b@"
DEFAULT_SPACING = b"\x1b2"
NEXT_LABEL = b"\x0c"
NEXT_MARK = b"\x1d\x0c"
PRINT_STORED = b"\x1d(L\x02\x00\x30\x32"

CLEAR_BUFFERS = b"\x10\x14\x08\x01\x03\x14\x01\x06\x02\x08"  # DLE DC4 8
LEARN_LABELS = b"\x1d(A\x02\x00\x00\x04"
ONE_WAY, TWO_WAY = b"\x1bU\x01", b"\x1bU\x00"
STOP_AT_SENSOR, PASS_SENSOR = b"\x1bc4\x01", b"\x1bc4\x00"
MAX_MARK_OFFSET_UNITS = 2999

_LIVE_STARTS = (0x10, 0x1B)  # DLE and ESC.
_LOGO_KEY = b"TR"  # The name of our image among the NV graphics.


def _word(number: int) -> bytes:
    return number.to_bytes(2, "little")


def _function(prefix: bytes, parameters: bytes) -> bytes:
    """One of the commands with a bracket in their name, which state their own length."""
    return prefix + _word(len(parameters)) + parameters


# Setting up


def reset(profile: Profile) -> bytes:
    # In both directions an impact head prints twice as fast, but its passes do not line up.
    one_way = ONE_WAY if profile.has("ESC U") else b""
    return RESET + dot_units(profile) + one_way


def select_printer(profile: Profile) -> bytes:
    """A customer display on the same line may have been selected in its place."""
    return b"\x1b=\x01" if profile.has("ESC =") else b""


def dot_units(profile: Profile) -> bytes:
    """Count positions and feeds in dots. The default is half a dot on some models."""
    if not profile.has("GS P"):
        return b""
    return b"\x1dP" + bytes([round(profile.head.dpi_across), round(profile.head.dpi_down)])


def feed_unit_mm(profile: Profile) -> float:
    """What ESC J and ESC 3 count in after `dot_units`."""
    return profile.head.row_mm if profile.has("GS P") else profile.paper.feed_unit_mm


def darkness(profile: Profile, steps: int) -> bytes:
    command, lighter, darker = profile.darkness
    if command == "none" or not steps:
        return b""
    level = (darker if steps > 0 else lighter)[abs(steps) - 1]
    if command == "GS ( K":
        return _function(b"\x1d(K", bytes([49, level]))
    if command == "ESC 7":  # Around the heating time: the default count of dots and pause.
        return b"\x1b7" + bytes([7, level, 2])
    return b"\x1bm" + bytes([level])


def speed(profile: Profile, name: str) -> bytes:
    level = dict(zip(("Slow", "Medium", "Fast"), profile.speed.levels, strict=False)).get(name)
    return b"" if level is None else _function(b"\x1d(K", bytes([50, level]))


def realtime_off(profile: Profile) -> bytes:
    # Epson's 1 is the drawer pulse and its 2 the shut-down; SNBC's 3 is the pulse and DLE EOT.
    switches = {"epson": b"\x01\x00\x02\x00", "snbc": b"\x03\x00"}
    return _switch(switches.get(profile.realtime.switch))


def realtime_on(profile: Profile) -> bytes:
    """Epson's shut-down stays off, as it is at power-on."""
    return _switch({"epson": b"\x01\x01", "snbc": b"\x03\x01"}.get(profile.realtime.switch))


def _switch(pairs: bytes | None) -> bytes:
    return _function(b"\x1d(D", b"\x14" + pairs) if pairs else b""


# Moving the paper


def feed(units: int) -> bytes:
    """ESC J, as often as it takes."""
    whole, rest = divmod(units, 255)
    steps = [255] * whole + ([rest - 1, 1] if rest in _LIVE_STARTS else [rest])
    return b"".join(b"\x1bJ" + bytes([step]) for step in steps if step)


def step_rows(profile: Profile) -> int:
    """The fewest rows that the paper can move."""
    return max(1, round(feed_unit_mm(profile) / profile.head.row_mm))


def feed_units(profile: Profile, rows: int) -> int:
    return round(rows * profile.head.row_mm / feed_unit_mm(profile))


def spacing(units: int) -> bytes:
    return b"\x1b3" + bytes([units])


def left_margin(dots: int) -> bytes:
    return b"\x1dL" + _word(dots)


def mark_offset(of_tear: bool, units: int) -> bytes:
    """GS ( F: where printing starts, or the paper is torn, past a black mark. It is stored."""
    distance = max(abs(units), 1)  # The command has no 0.
    distance += distance & 0xFF in _LIVE_STARTS
    return _function(b"\x1d(F", bytes([1 + of_tear, units < 0]) + _word(distance))


def cut(full: bool) -> bytes:
    """Cut where the paper stands."""
    return b"\x1dV\x00" if full else b"\x1dV\x01"


def feed_and_cut(full: bool) -> bytes:
    """Feed to the blade and cut, or feed to the tear bar."""
    return b"\x1dVA\x00" if full else b"\x1dVB\x00"


# Images


def raster(row_bytes: int, dots: bytes) -> bytes:
    return b"\x1dv0\x00" + _word(row_bytes) + _word(len(dots) // row_bytes) + dots


def columns(mode: int, dots: bytes) -> bytes:
    """ESC *, which waits in the line for an LF. Modes 32 and 33 have three bytes a column."""
    return b"\x1b*" + bytes([mode]) + _word(len(dots) // (3 if mode >= 32 else 1)) + dots


def store(row_bytes: int, dots: bytes) -> bytes:
    """An image that waits for PRINT_STORED."""
    size = _word(row_bytes * 8) + _word(len(dots) // row_bytes)
    return _function(b"\x1d(L", b"\x30\x70\x30\x01\x01\x31" + size + dots)


def define_nv_graphics(row_bytes: int, dots: bytes) -> bytes:
    size = _word(row_bytes * 8) + _word(len(dots) // row_bytes)
    return _function(b"\x1d(L", b"\x30\x43\x30" + _LOGO_KEY + b"\x01" + size + b"\x31" + dots)


def define_nv_image(column_bytes: int, dots: bytes) -> bytes:
    """FS q takes whole columns, a multiple of eight of them, and replaces every older image."""
    return b"\x1cq\x01" + _word(len(dots) // column_bytes // 8) + _word(column_bytes) + dots


def print_nv_logo(profile: Profile) -> bytes:
    """Centred."""
    if profile.logo.command == "FS q":
        image = b"\x1cp\x01\x00"
    else:
        image = _function(b"\x1d(L", b"\x30\x45" + _LOGO_KEY + b"\x01\x01")
    return b"\x1ba\x01" + image + b"\x1ba\x00"


# Drawer and buzzer


def pulse(pin: int, milliseconds: int) -> bytes:
    on = min(max(round(milliseconds / 2), 1), 255)
    # The coil needs a rest of four times the pulse. From 100 up, no value is part of a sequence.
    return b"\x1bp" + bytes([pin == 5, on, min(max(4 * on, 100), 255)])


def realtime_pulse(pin: int, milliseconds: int) -> bytes:
    return b"\x10\x14\x01" + bytes([pin == 5, min(max(round(milliseconds / 100), 1), 8)])


def buzz(profile: Profile) -> bytes:
    return {
        "none": b"",
        "ESC B": b"\x1bB\x02\x02",  # Twice, briefly.
        "ESC RS": b"\x1b\x1e",
        "ESC ( A": _function(b"\x1b(A", b"\x61\x01\x01"),  # Pattern A, once: 0 times is for ever.
        "pin 5": pulse(5, 200),
    }[profile.buzzer.command]
