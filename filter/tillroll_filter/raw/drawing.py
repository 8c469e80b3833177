"""Graphics in the midst of a raw job, which leave the job's modes as they were.

Pictures here are Pillow's mode "1" at the head's resolution, and a set bit is ink.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from PIL import Image, ImageChops

from tillroll_filter.encode.column import Column
from tillroll_filter.raw.modes import Modes
from tillroll_filter.text import grid, wrapping
from tillroll_filter.text.typesetter import Typesetter, language_of
from tillroll_protocol import blank, commands, realtime
from tillroll_protocol.profile import Profile

if TYPE_CHECKING:
    from tillroll_filter.raw.images import Bitmap

_ALIGN_LEFT, _ONE_WAY = b"\x1ba\0", b"\x1bU\1"
_INK_SHARE = 0.4  # Of a shrunk dot, for it to print. Less than half, so that thin lines survive.
_QUIET_MODULES = 2
_TALLEST_BAND_ROWS = 48  # A lower image is probably one band of many.


class Style(NamedTuple):
    cell_dots: int
    wide: int
    tall: int
    is_bold: bool


def bitmap(image: "Bitmap", modes: Modes, profile: Profile) -> bytes:
    if image.by_columns:
        picture = Image.frombytes("1", (image.height, image.width), image.dots)
        picture = picture.transpose(Image.Transpose.TRANSPOSE)
    else:
        picture = Image.frombytes("1", (image.width, image.height), image.dots)
    if profile.head.kind == "impact":
        return _send(_for_pins(picture, image, modes, profile), modes, profile)
    shown = picture.crop((0, 0, min(image.width, profile.head.width_dots), image.height))
    return _send(
        shown.resize((shown.width * image.wide, shown.height * image.tall)), modes, profile
    )


def _for_pins(picture: Image.Image, image: "Bitmap", modes: Modes, profile: Profile) -> Image.Image:
    """Dot for dot if it fits. Most images are made for a thermal head, which has far more dots."""
    half_dots, rows = 2 * image.wide, picture.height * image.tall
    # The white sides go first. But the bands of one picture must all shrink alike.
    ink = picture.getbbox() if picture.height > _TALLEST_BAND_ROWS else None
    if ink and picture.width * half_dots > modes.width_dots:
        picture = picture.crop((ink[0], 0, ink[2], picture.height))
    scale = modes.width_dots / (picture.width * half_dots)
    if scale >= 1:
        return picture.resize((picture.width * half_dots, rows))
    # In whole passes, or there would be white seams between those bands.
    pass_rows = blank.column_rows(profile)
    rows = max(1, round(rows * scale / pass_rows)) * pass_rows
    grey = picture.convert("L").resize((modes.width_dots, rows), Image.Resampling.BOX)
    return grey.point(lambda share: 255 * (share > 255 * _INK_SHARE), "1")


def qr_code(content: bytes, level: str, module_dots: int, modes: Modes, profile: Profile) -> bytes:
    """b"" if no QR code holds that much, or none that the paper has room for."""
    import zxingcpp

    try:
        code = zxingcpp.create_barcode(
            content.decode() if content.isascii() else content,
            zxingcpp.BarcodeFormat.QRCode,
            ec_level=level,
        )
    except (ValueError, RuntimeError):
        return b""
    pixels: Any = zxingcpp.write_barcode_to_image(code, add_quiet_zones=False)
    grey = Image.frombytes("L", pixels.shape, bytes(pixels))
    symbol = grey.point(lambda light: 255 * (light < 128), "1")
    # Lines of text may come straight before and after it.
    symbol = symbol.crop((0, -_QUIET_MODULES, symbol.width, symbol.height + _QUIET_MODULES))
    across = 2 if profile.head.kind == "impact" else 1
    module_dots = min(max(module_dots, 2), modes.width_dots // (across * symbol.width))
    if not module_dots:
        return b""
    size = (symbol.width * module_dots * across, symbol.height * module_dots)
    return _send(symbol.resize(size), modes, profile)


def text_line(
    text: str, style: Style, modes: Modes, profile: Profile, warn: Callable[[str], None]
) -> bytes:
    """Wrapped, sized and aligned as the printer would do it in its own font."""
    cells = grid.for_graphics(profile)
    wide = min(style.wide, max(1, modes.width_dots // (2 * style.cell_dots)))
    head = cells.head._replace(width_dots=modes.width_dots // wide)
    cells = cells._replace(head=head, cell_dots=style.cell_dots)
    typesetter = Typesetter(cells, warn, language_of(text))
    sent = []
    for line in wrapping.wrap(text or " ", cells.columns):
        dots = typesetter.dots(line)
        picture = Image.frombytes("1", (head.width_dots, len(dots) // head.row_bytes), dots)
        if style.is_bold and head.kind != "impact":  # Its wide dots would fill the letters.
            shifted = picture.crop((-1, 0, picture.width - 1, picture.height))
            picture = ImageChops.logical_or(picture, shifted)
        if modes.alignment and (ink := picture.getbbox()):
            picture = picture.crop((ink[0], 0, ink[2], picture.height))
        picture = picture.resize((picture.width * wide, picture.height * style.tall))
        sent.append(_send(picture.rotate(180 * modes.is_upside_down), modes, profile))
    return b"".join(sent)


def _send(picture: Image.Image, modes: Modes, profile: Profile) -> bytes:
    if profile.graphics.modes[0] == "Column":
        return b"".join(_in_columns(picture, modes, profile))
    picture = picture.crop((0, 0, min(picture.width, profile.head.width_dots), picture.height))
    row_bytes = (picture.width + 7) // 8
    dots = realtime.defuse(profile, picture.tobytes(), row_bytes)
    bands, start = [], 0
    while start < len(dots):
        end = start + blank.band_rows(profile, (len(dots) - start) // row_bytes) * row_bytes
        bands.append(commands.raster(row_bytes, dots[start:end]))
        start = end
    return b"".join(bands)


def _in_columns(picture: Image.Image, modes: Modes, profile: Profile) -> Iterator[bytes]:
    """Each band is sent only as far as its ink, so the printer cannot be left to align them."""
    encoder = Column(profile)
    left = max(0, modes.width_dots - picture.width) * modes.alignment // 2
    left -= left % 2  # An impact head's whole dots are its even half dots.
    yield commands.dot_units(profile) + encoder.enter()
    yield _ALIGN_LEFT * profile.has("ESC a") + _ONE_WAY * profile.has("ESC U")
    for top in range(0, picture.height, encoder.most_rows):
        band = picture.crop((-left, top, modes.width_dots - left, top + encoder.most_rows))
        dots, size = band.tobytes(), (band.width + 7) // 8
        yield from encoder.band([dots[at : at + size] for at in range(0, len(dots), size)])
    yield modes.restore()
