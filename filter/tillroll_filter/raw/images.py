"""Find the images and QR codes that the model cannot take as they are, and send them its way."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from tillroll_filter.raw.modes import Modes
from tillroll_protocol import syntax
from tillroll_protocol.parser import Command, split
from tillroll_protocol.profile import Profile
from tillroll_protocol.syntax import word

_FUNCTION_AT = {"GS ( L": 5, "GS 8 L": 7}
_STORE_BLACK, _PRINT_STORED = (b"0p0", b"1"), (b"02", b"0\x02")
_QR_SIZE, _QR_CORRECTION, _QR_STORE, _QR_PRINT = b"C", b"E", b"P", b"Q"


class Bitmap(NamedTuple):
    dots: bytes  # Row after row, or with `by_columns` column after column.
    width: int
    height: int
    wide: int = 1  # How many times over each dot prints.
    tall: int = 1
    by_columns: bool = False


def is_proof(profile: Profile) -> bool:
    """Whether a way of printing images that the profile does not list is certainly missing.

    Most profiles list only what is safe to send. But a named impact model has ESC * and no more.
    """
    is_known = "commands" not in profile.assumed or profile.head.kind == "impact"
    return is_known and profile.make != "Generic"


class Mender:
    def __init__(
        self, profile: Profile, mended: Callable[[str], None], trusts_profile: bool
    ) -> None:
        """With `trusts_profile`, a command that the profile does not list counts as missing."""
        self._profile, self._mended, self._trusts_profile = profile, mended, trusts_profile
        self._modes = Modes(profile)
        self._stored: Bitmap | None = None
        self._qr_functions: dict[bytes, bytes] = {}  # The latest parameters of each.

    def mend(self, job: Iterable[Command]) -> Iterator[Command]:
        has_fed = False  # ESC * waits for an LF, but what replaces it has moved the paper already.
        for command in job:
            instead = self._instead_of(command) if self._modes.prints_lines else None
            self._modes.follow(command)
            if instead is not None:
                yield from split(instead, self._profile)
                has_fed = command.name == "ESC *"
            elif has_fed and command.name in ("LF", "ESC J"):
                has_fed = False
            else:
                yield command
                has_fed = has_fed and command.name == "CR"

    def _instead_of(self, command: Command) -> bytes | None:
        """None for a command that is fine, or that cannot be helped."""
        name, data = command
        if name == "GS v 0":
            wide, tall = 1 + (data[3] & 1), 1 + (data[3] >> 1 & 1)
            image = Bitmap(data[8:], 8 * word(data, 4), word(data, 6), wide, tall)
            return self._send(image) if self._cannot_take(command, image) else None
        if name == "ESC *" and data[2] >= 32:
            image = Bitmap(data[5:], word(data, 3), 24, 2 - (data[2] & 1), by_columns=True)
            return self._send(image) if self._cannot_take(command, image) else None
        if name in _FUNCTION_AT:
            return self._graphics_function(command, data[_FUNCTION_AT[name] :])
        if name == "GS ( k" and data[5:6] == b"1" and self._lacks(command):
            return self._qr_function(data[6:7], data[7:])
        return None

    def _lacks(self, command: Command) -> bool:
        name, data = command
        is_listed = self._profile.has(name, syntax.first_parameter(name, data))
        return self._trusts_profile and not is_listed

    def _cannot_take(self, command: Command, image: Bitmap) -> bool:
        if not image.dots:
            return False
        if self._lacks(command):
            self._mended(f"an image was converted, as the model lacks its {command.name}")
            return True
        if image.height > self._profile.graphics.max_rows:
            self._mended("an image too tall for the model was split into bands")
            return True
        return False

    def _graphics_function(self, command: Command, body: bytes) -> bytes | None:
        if (body[:3], body[5:6]) == _STORE_BLACK and len(body) > 10:
            wide, tall = 1 + (body[3] == 2), 1 + (body[4] == 2)
            image = Bitmap(body[10:], word(body, 6), word(body, 8), wide, tall)
            is_whole = len(image.dots) == (image.width + 7) // 8 * image.height
            self._stored = image if is_whole and self._cannot_take(command, image) else None
            return b"" if self._stored else None
        if body in _PRINT_STORED and self._stored:
            image, self._stored = self._stored, None
            return self._send(image)
        return None

    def _qr_function(self, function: bytes, parameters: bytes) -> bytes:
        self._mended("QR codes were drawn, as the model lacks GS ( k")
        functions = self._qr_functions
        functions[function] = parameters
        content = functions.get(_QR_STORE, b"")[1:]  # It follows a fixed byte.
        if function != _QR_PRINT or not content:
            return b""
        from tillroll_filter.raw import drawing

        module_dots = (functions.get(_QR_SIZE) or b"\3")[0]
        level = "LMQH"[(functions.get(_QR_CORRECTION) or b"0")[0] % 4]
        code = drawing.qr_code(content, level, module_dots, self._modes, self._profile)
        if not code:
            self._mended("a QR code too large to draw was left out")
        return code

    def _send(self, image: Bitmap) -> bytes:
        from tillroll_filter.raw import drawing

        return drawing.bitmap(image, self._modes, self._profile)
