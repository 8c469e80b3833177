"""Images: sent in rows or in columns, printed at once or kept for later."""

from collections.abc import Callable

from tillroll_emulator.complaints import Complaints
from tillroll_emulator.line import Handlers, Line, digit
from tillroll_emulator.marks import Bitmap
from tillroll_protocol.profile import Profile
from tillroll_protocol.syntax import word

_NV_HEADER_BYTES = 4  # FS q keeps each image's size beside it.


class Graphics:
    def __init__(
        self, profile: Profile, line: Line, complaints: Complaints, write_nv: Callable[[], None]
    ) -> None:
        self._profile = profile
        self._line = line
        self._complaints = complaints
        self._write_nv = write_nv
        self._is_impact = profile.head.kind == "impact"
        # Non-volatile: FS q's by their number, and GS ( L's by their two letters.
        self._logos: dict[bytes, Bitmap] = {}
        self.reset()

    def handlers(self) -> Handlers:
        return {
            "ESC *": self._columns,
            "GS v 0": self._raster,
            "GS ( L": lambda p: self._function(p[2:]),
            "GS 8 L": lambda p: self._function(p[4:]),
            "GS *": self._download,
            "GS /": lambda p: self._print_kept("GS /", self._downloaded, p[0]),
            "FS q": self._store_numbered,
            "FS p": lambda p: self._print_kept("FS p", self._logos.get(p[:1]), p[1]),
        }

    def reset(self) -> None:
        self._downloaded: Bitmap | None = None
        self._stored: Bitmap | None = None

    def _columns(self, parameters: bytes) -> None:
        mode, columns, data = parameters[0], word(parameters, 1), parameters[3:]
        rows, wide = 24 if mode & 32 else 8, 1 if mode & 1 else 2
        tall = 1 if self._is_impact else 24 // rows
        if columns:
            self._line.add(self._as_struck(Bitmap(data, columns, rows, True, wide, tall)))

    def _as_struck(self, image: Bitmap) -> Bitmap:
        """A pin that has just struck is not back in time for the next half dot."""
        if not self._is_impact:
            return image
        step = image.rows // 8
        if image.wide > 1:  # Whole dots are the even half dots.
            spread = bytearray(2 * len(image.data))
            for at in range(step):
                spread[at :: 2 * step] = image.data[at::step]
            return image._replace(data=bytes(spread), columns=2 * image.columns, wide=1)
        bits = int.from_bytes(image.data)
        if not bits & bits >> 8 * step:
            return image
        self._complaints.add("spoiled", "neighbouring half dots; the second was not struck")
        struck = bytearray(image.data)
        for at in range(step, len(struck)):
            struck[at] &= ~struck[at - step]
        return image._replace(data=bytes(struck))

    def _raster(self, parameters: bytes) -> None:
        mode = digit(parameters[0])
        columns, rows = 8 * word(parameters, 1), word(parameters, 3)
        image = Bitmap(parameters[5:], columns, rows, False, 1 + (mode & 1), 1 + (mode >> 1 & 1))
        if self._takes("GS v 0", image):
            self._print_rows("GS v 0", image)

    def _takes(self, command: str, image: Bitmap) -> bool:
        limits = self._profile.graphics
        if not image.columns or not 0 < image.rows <= limits.max_rows:
            size = f"{image.columns} by {image.rows} dots"
            self._complaints.add("ignored", f"{command} of {size}; {limits.max_rows} rows at most")
            return False
        if len(image.data) > limits.max_bytes:
            self._complaints.add(
                "spoiled", f"{command} of over {limits.max_bytes} bytes may garble"
            )
        return True

    def _print_rows(self, command: str, image: Bitmap) -> None:
        if self._line.is_at_start(command):
            x = 0 if self._profile.graphics.always_left else None
            self._line.print_alone(image, x=x, turns=False)

    def _function(self, body: bytes) -> None:
        function, parameters = body[1] if len(body) > 1 else None, body[2:]
        if function == 112 and len(parameters) > 8:
            self._store(parameters)
        elif function in (2, 50):
            if self._stored:
                self._print_rows("GS ( L", self._stored)
            self._stored = None
        elif function == 67 and len(parameters) > 9:
            self._store_named(parameters)
        elif function == 69 and len(parameters) == 4:
            mode = (parameters[2] == 2) + 2 * (parameters[3] == 2)
            self._print_kept("GS ( L 69", self._logos.get(parameters[:2]), mode)
        elif function in (65, 66):
            kept = {key: logo for key, logo in self._logos.items() if key != parameters}
            self._logos = kept if function == 66 else {}
            self._write_nv()
        else:
            self._complaints.add("not drawn", f"GS ( L function {function}")

    def _in_rows(self, size: bytes, data: bytes) -> Bitmap | None:
        columns, rows = word(size, 0), word(size, 2)
        if len(data) != (columns + 7) // 8 * rows:
            self._complaints.add("ignored", "GS ( L whose length does not fit its image's size")
            return None
        return Bitmap(data, columns, rows)

    def _store(self, parameters: bytes) -> None:
        tone, wide, tall, colour = parameters[:4]
        if (tone, colour) != (48, 49) or not {wide, tall} <= {1, 2}:
            self._complaints.add("ignored", "GS ( L with a tone, colour or scale out of range")
        elif image := self._in_rows(parameters[4:8], parameters[8:]):
            image = image._replace(wide=wide, tall=tall)
            self._stored = image if self._takes("GS ( L", image) else None

    def _store_named(self, parameters: bytes) -> None:
        if image := self._in_rows(parameters[4:8], parameters[9:]):
            named = {key: logo for key, logo in self._logos.items() if len(key) == 2}
            self._keep("GS ( L 67", named | {parameters[1:3]: image})

    def _store_numbered(self, parameters: bytes) -> None:
        logos, at = {}, 1
        for number in range(1, parameters[0] + 1):
            columns, rows = 8 * word(parameters, at), 8 * word(parameters, at + 2)
            start, at = at + _NV_HEADER_BYTES, at + _NV_HEADER_BYTES + columns * rows // 8
            logos[bytes([number])] = Bitmap(parameters[start:at], columns, rows, True)
        if self._line.is_at_start("FS q"):
            self._keep("FS q", logos)

    def _keep(self, command: str, logos: dict[bytes, Bitmap]) -> None:
        limits = self._profile.logo
        fits = all(logo.data and logo.rows <= limits.max_rows for logo in logos.values())
        if fits and sum(len(logo.data) for logo in logos.values()) <= limits.max_bytes:
            self._logos = logos
            self._write_nv()
        else:
            room = f"{limits.max_bytes} bytes and {limits.max_rows} rows"
            self._complaints.add("ignored", f"{command} does not fit the memory's {room}")

    def _download(self, parameters: bytes) -> None:
        image = Bitmap(parameters[2:], 8 * parameters[0], 8 * parameters[1], True)
        self._downloaded = image if image.data else None

    def _print_kept(self, command: str, image: Bitmap | None, mode: int) -> None:
        if image is None:
            self._complaints.add("ignored", f"{command} names an image that is not stored")
        elif self._line.is_at_start(command):
            image = image._replace(wide=1 + (mode & 1), tall=1 + (mode >> 1 & 1))
            self._line.print_alone(self._as_struck(image) if image.by_columns else image)
