"""What a profile must satisfy beyond its types, so that no job meets nonsense half-way."""

from collections.abc import Iterator
from typing import Any

from tillroll_protocol import commands
from tillroll_protocol.profile import Profile
from tillroll_protocol.syntax import COMMAND_NAMES

_ID_CHARACTERS = frozenset("abcdefghijklmnopqrstuvwxyz0123456789-")
_LONGEST_NAME = 60

# The limits on the head's width and a band's height also keep an image's size from spelling a live
# sequence, and its length within two bytes.
WIDEST_HEAD_DOTS = 1016
_RANGES = {
    "head.width_dots": (64, WIDEST_HEAD_DOTS),
    "head.dpi_across": (50, 400),
    "head.dpi_down": (50, 400),
    "paper.width_mm": (20, 250),
    "paper.form_lengths_mm": (20, 1000),
    "paper.feed_unit_mm": (0.03, 4.3),
    "paper.exit_gap_mm": (0, 200),
    "graphics.band_rows": (2, 512),
    "graphics.max_rows": (24, 65535),
    "graphics.max_bytes": (256, 2**24),
    "graphics.garbles_after_rows": (0, 65535),
    "drawer.max_pulse_ms": (2, 510),
    "darkness.lighter": (0, 255),
    "darkness.darker": (0, 255),
    "speed.levels": (1, 15),
    "logo.max_bytes": (0, 2**24),
    "logo.max_rows": (8, 2304),
    "link.buffer_bytes": (16, 2**24),
    "link.baud": (300, 4_000_000),
    "font.columns": (8, 160),
    "font.cell_a": (1, 64),
    "font.cell_b": (1, 64),
    "font.cell_chinese": (1, 64),
    "font.spacing_mm": (0, 20),
    "font.code_pages": (0, 255),
    "paper.sensor_gap_mm": (0, 100),
}

# The commands that we send because of a value.
_NEEDS: dict[str, dict[object, tuple[str, ...]]] = {
    "graphics.modes": {"Raster": ("GS v 0",), "Column": ("ESC *", "ESC 3"), "Stored": ("GS ( L",)},
    "graphics.margins": {True: ("GS L",)},
    "paper.kinds": {"Label": ("FF",), "BlackMark": ("GS FF",)},
    "paper.exact_feed": {True: ("ESC J",)},
    "cutter.kinds": {"Partial": ("GS V",), "Full": ("GS V",)},
    "cutter.feeds": {True: ("GS V",)},
    "drawer.pins": {2: ("ESC p",), 5: ("ESC p",)},
    "buzzer.command": {"pin 5": ("ESC p",)} | {c: (c,) for c in ("ESC B", "ESC RS", "ESC ( A")},
    "darkness.command": {c: (c,) for c in ("ESC m", "GS ( K", "ESC 7")},
    "logo.command": {"FS q": ("FS q", "FS p", "ESC a"), "GS ( L": ("GS ( L", "ESC a")},
    "status.dialect": {
        "epson": ("DLE EOT",),
        "snbc": ("DLE EOT",),
        "tp": ("ESC v",),
        "weihuang": ("FS v",),
    },
    "status.barrier": {c: (c,) for c in ("GS ( H", "GS r", "GS I", "ESC v", "FS v")},
    "realtime.switch": {"epson": ("GS ( D",), "snbc": ("GS ( D",)},
}
_NEEDS_IF_GIVEN = {
    "speed.levels": ("GS ( K",),
    "paper.sensor_gap_mm": ("ESC c 4",),
    "paper.learns_labels": ("GS ( A",),
    "realtime.clears_on_cancel": ("DLE DC4",),
    "font.code_pages": ("ESC t",),
    "font.chinese": ("FS &", "FS ."),
}


def check(profile: Profile) -> None:
    """Raise a ValueError that names the first key at fault."""
    for faults in (_names, _ranges, _commands, _head, _paper, _font, _parts):
        for fault in faults(profile):
            raise ValueError(fault)


def _value(profile: Profile, key: str) -> Any:
    table, field = key.split(".")
    return getattr(getattr(profile, table), field)


def _values(profile: Profile, key: str) -> tuple[Any, ...]:
    value = _value(profile, key)
    if isinstance(value, dict):
        return tuple(value.values())
    return value if isinstance(value, tuple) else (value,)


def _names(profile: Profile) -> Iterator[str]:
    if not set(profile.id) <= _ID_CHARACTERS or profile.id[0] == "-" or len(profile.id) > 64:
        yield "name the file with up to 64 small letters, digits and hyphens, as in my-till.toml"
    identity = profile.identity
    if not profile.make.strip() or not profile.model.strip():
        yield "make and model must be given"
    # These go into the PPD and the 1284 id, neither of which has a way to escape a character.
    for name in (profile.name, identity.maker, *identity.names):
        plain = name.isascii() and name.isprintable() and not set(name) & set('";:\\')
        if not plain or len(name) > _LONGEST_NAME:
            yield f'{name!r} must be up to {_LONGEST_NAME} ASCII characters, none of " ; : \\'
    for usb_id in identity.usb_ids:
        if [len(part) for part in usb_id.split(":")] != [4, 4] or usb_id.strip(":0123456789abcdef"):
            yield f'identity.usb_ids must look like "04b8:0e28", not {usb_id!r}'
    for key in profile.assumed:
        table, _, field = key.partition(".")
        fields = getattr(getattr(profile, table, None), "_fields", ())
        if table not in profile._fields or (field and field not in fields):
            yield f"assumed names {key!r}, which is not a key"


def _ranges(profile: Profile) -> Iterator[str]:
    for key, (least, most) in _RANGES.items():
        for value in _values(profile, key):
            if not least <= value <= most:
                yield f"{key} must be from {least} to {most}, not {value}"


def _commands(profile: Profile) -> Iterator[str]:
    for name in (*profile.commands, *profile.modes):
        if name not in COMMAND_NAMES:
            yield f'{name!r} is not a command that we know; names look like "GS v 0" or "ESC *"'
    needs = {"every profile": ("ESC @", "ESC 2", "LF")} | {
        f"{key} = {value!r}".replace("True", "true"): by_value.get(value, ())
        for key, by_value in _NEEDS.items()
        for value in _values(profile, key)
    }
    needs |= {key: names for key, names in _NEEDS_IF_GIVEN.items() if _value(profile, key)}
    for reason, names in needs.items():
        for name in names:
            if not profile.has(name):
                yield f'{reason} needs "{name}" in commands'


def _head(profile: Profile) -> Iterator[str]:
    head, paper, graphics = profile.head, profile.paper, profile.graphics
    if head.width_mm > paper.width_mm + 0.5:
        yield f"the head is {head.width_mm:.1f} mm wide, which is more than paper.width_mm"
    if profile.has("GS P") and max(head.dpi_across, head.dpi_down) > 255:
        yield 'GS P cannot count in dots above 255 dpi: add lacks = ["GS P"]'
    if not graphics.modes:
        yield "graphics.modes must not be empty"
    if head.kind == "impact" and graphics.modes != ("Column",):
        yield 'an impact head needs graphics.modes = ["Column"]'
    if graphics.band_rows > graphics.max_rows:
        yield "graphics.band_rows must not be more than graphics.max_rows"
    if 0 < graphics.garbles_after_rows < 3:
        yield "graphics.garbles_after_rows must be 0, or 3 or more"


def _paper(profile: Profile) -> Iterator[str]:
    head, paper = profile.head, profile.paper
    if not paper.kinds:
        yield "paper.kinds must not be empty"
    if "Form" in paper.kinds and not (paper.exact_feed and paper.form_lengths_mm):
        yield "forms need paper.exact_feed = true and paper.form_lengths_mm"
    if "Stored" in profile.graphics.modes and not (paper.exact_feed or profile.has("GS v 0")):
        yield 'blank paper needs paper.exact_feed = true, or "GS v 0" in commands'
    units = head.row_mm / commands.feed_unit_mm(profile)  # To a row.
    whole = (*range(1, 11), 1 / 8, 1 / 9) if head.kind == "impact" else range(1, 11)
    if not any(abs(units / count - 1) < 0.01 for count in whole):
        yield f"paper.feed_unit_mm must divide a row, which is {head.row_mm:.4f} mm"


def _font(profile: Profile) -> Iterator[str]:
    font, width_dots = profile.font, profile.head.width_dots
    if {len(font.cell_a), len(font.cell_b), len(font.cell_chinese)} != {2}:
        yield "each of font's cells must be a width and a height, as in [12, 24]"
    if font.columns * font.cell[0] > width_dots:
        yield f"font.columns must be at most {width_dots // font.cell[0]} on this head"
    for codec in filter(None, (*font.code_pages, font.chinese)):
        try:
            keeps_ascii = "Az09=".encode(codec) == b"Az09="
        except (LookupError, ValueError):
            keeps_ascii = False
        if not keeps_ascii:
            yield f"font names {codec!r}, which is not a code page that Python knows"


def _parts(profile: Profile) -> Iterator[str]:
    command, lighter, darker = profile.darkness
    if command != "none" and (len(lighter), len(darker)) != (3, 3):
        yield "darkness.lighter and darkness.darker must each have three values"
    if len(profile.speed.levels) not in (0, 3):
        yield "speed.levels must have three values or none"
    if profile.logo.command == "GS ( L" and profile.logo.max_bytes > 65000:
        yield "logo.max_bytes must be at most 65000 for GS ( L"
    if profile.buzzer.command == "pin 5" and 5 in profile.drawer.pins:
        yield "pin 5 cannot be both the buzzer and a drawer"
