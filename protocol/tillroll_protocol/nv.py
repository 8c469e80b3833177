"""Store a logo in a printer's non-volatile (NV) memory."""

from tillroll_protocol import columns, commands, realtime
from tillroll_protocol.profile import Profile


def definition(profile: Profile, row_bytes: int, dots: bytes) -> bytes:
    """The command that stores these rows; b"" if the model has no room for them."""
    command, max_bytes, max_rows = profile.logo
    white_row = bytes(row_bytes)
    if command == "FS q":
        dots += white_row * (-(len(dots) // row_bytes) % 8)
    rows = len(dots) // row_bytes
    if command == "none" or len(dots) > max_bytes or rows > max_rows:
        return b""
    if command == "FS q":
        column_bytes, turned = rows // 8, columns.from_rows(dots, row_bytes)
        if profile.head.kind == "impact":
            turned = columns.thin(turned, column_bytes)
        return commands.define_nv_image(
            column_bytes, realtime.defuse(profile, turned, column_bytes)
        )
    whole = commands.define_nv_graphics(row_bytes, realtime.defuse(profile, dots, row_bytes))
    if realtime.is_live(profile, whole):  # Its length or its height spells a sequence.
        return definition(profile, row_bytes, dots + white_row)
    return whole


def busy_seconds(definition: bytes) -> float:
    """How long the printer must be left alone once it has the command.

    No manual gives a figure. This allows for slow flash memory and the restart that follows FS q.
    """
    return 3 + len(definition) / 8000
