"""The commands that set up and print barcodes (GS k) and 2-D codes (GS ( k)."""

from tillroll_emulator import symbols
from tillroll_emulator.complaints import Complaints
from tillroll_emulator.line import Handlers, Line, digit
from tillroll_emulator.marks import Bitmap, Style, Text
from tillroll_emulator.text import Typesetter

_PDF417, _QR, _AZTEC, _DATA_MATRIX = 48, 49, 53, 54
_STORE, _PRINT = 80, 81
_MODEL = _COLUMNS = 65
_MODULE, _ROW_HEIGHT, _LEVEL = 67, 68, 69
_MICRO_QR = 51
_CLONE_QR = 97


class Codes:
    def __init__(self, line: Line, typesetter: Typesetter, complaints: Complaints) -> None:
        self._line = line
        self._typesetter = typesetter
        self._complaints = complaints
        self.reset()

    def handlers(self) -> Handlers:
        return {
            "GS h": lambda p: self._set("height", p[0], range(1, 256)),
            "GS w": lambda p: self._set("module", p[0], range(2, 7)),
            "GS H": lambda p: self._set("caption", digit(p[0]), range(4)),
            "GS f": lambda p: self._set("font", digit(p[0]), range(2)),
            "GS k": self._barcode,
            "GS ( k": lambda p: self._function(p[2:]),
        }

    def reset(self) -> None:
        self._bars = {"height": 162, "module": 3, "caption": 0, "font": 0}
        self._settings: dict[tuple[int, int], bytes] = {}  # By symbol and function.

    def _set(self, name: str, value: int, allowed: range) -> None:
        if value in allowed:
            self._bars[name] = value

    def _barcode(self, parameters: bytes) -> None:
        system = parameters[0]
        if system == _CLONE_QR:
            self._complaints.add("not drawn", "GS k 97")
            return
        data = parameters[2:] if system >= 65 else parameters[1:].removesuffix(b"\0")
        try:
            bars, text = symbols.bars(system, data, self._bars["module"], self._bars["height"])
        except ValueError:
            self._complaints.add("ignored", f"GS k {system} cannot encode {data[:40]!r}")
            return
        if symbols.has_wrong_check_digit(system, data, text):
            self._complaints.add("spoiled", f"{data.decode()} has a wrong check digit")
        if self._fits("GS k", bars):
            caption = Text(text, Style(self._typesetter.cell(self._bars["font"])))
            left = self._line.left_of(bars.width)
            caption_left = max(left + (bars.width - caption.width) // 2, 0)
            if self._bars["caption"] & 1:
                self._line.print_alone(caption, x=caption_left)
            self._line.print_alone(bars, x=left)
            if self._bars["caption"] & 2:
                self._line.print_alone(caption, x=caption_left)

    def _fits(self, command: str, code: Bitmap) -> bool:
        if code.width > self._line.width:
            self._complaints.add("ignored", f"{command} is wider than the line")
            return False
        return self._line.is_at_start(command)

    def _function(self, body: bytes) -> None:
        if len(body) < 3:
            self._complaints.add("ignored", "GS ( k without its parameters")
        elif body[0] not in (_PDF417, _QR, _AZTEC, _DATA_MATRIX):
            self._complaints.add("not drawn", f"GS ( k symbol {body[0]}")
        elif body[1] == _PRINT:
            self._print(body[0])
        elif _MODEL <= body[1] <= _STORE:
            self._settings[body[0], body[1]] = body[2:]

    def _print(self, symbol: int) -> None:
        try:
            code = self._matrix(symbol, self._settings.get((symbol, _STORE), b"")[1:])
        except ValueError:
            self._complaints.add("ignored", "GS ( k with data that does not fit the symbol")
            return
        if self._fits("GS ( k", code):
            self._line.print_alone(code)

    def _matrix(self, symbol: int, data: bytes) -> Bitmap:
        def setting(function: int, allowed: range, default: int) -> int:
            value = self._settings.get((symbol, function), b"\xff")[0]
            return value if value in allowed else default

        module = tall = setting(_MODULE, range(1, 17), 3)
        if symbol == _QR:
            is_micro = setting(_MODEL, range(49, 52), 50) == _MICRO_QR
            level = "LMQH"[setting(_LEVEL, range(48, 52), 48) - 48]
            code = symbols.matrix("MicroQRCode" if is_micro else "QRCode", data, level)
        elif symbol == _PDF417:
            widest = max((self._line.width // module - 69) // 17, 1)
            columns = setting(_COLUMNS, range(1, 31), min(widest, 30))
            code = symbols.matrix("PDF417", data, columns=columns)
            tall *= setting(_ROW_HEIGHT, range(2, 9), 3)
        else:
            code = symbols.matrix("Aztec" if symbol == _AZTEC else "DataMatrix", data)
        return code._replace(wide=module, tall=tall)
