"""What a printer says of its state, in each dialect."""

from tillroll_emulator.faults import STOP_PRINTING, Fault
from tillroll_emulator.line import digit
from tillroll_protocol.profile import Profile

_FS_V_BITS = {
    Fault.COVER_OPEN: 0x01,
    Fault.CUTTER_ERROR: 0x02,
    Fault.PAPER_LOW: 0x04,
    Fault.TICKET_NOT_TAKEN: 0x08,
    Fault.PAPER_OUT: 0x10,
}
_ERRORS = frozenset({Fault.CUTTER_ERROR, Fault.HOT_HEAD})
_PAPER_WIDTH_CODES = {57.5: 2, 58.0: 2, 69.5: 4, 76.0: 5, 80.0: 6}
_FONT_NAMES = {
    "gb2312": "CHINA GB2312",
    "gb18030": "CHINA GB18030",
    "big5": "TAIWAN BIG-5",
    "euc_kr": "KOREA C-5601C",
    "shift_jis": "KANJI JAPANESE",
}


class Sensors:
    """The faults as this model sees them."""

    def __init__(self, profile: Profile, faults: set[Fault]) -> None:
        self._profile = profile
        self._faults = faults

    @property
    def stoppages(self) -> set[Fault]:
        return self._seen() & STOP_PRINTING

    def can_report(self, faults: set[Fault]) -> bool:
        """Whether FS v or ESC v has a bit for each of them."""
        has_fs_v = self._profile.status.dialect == "weihuang"
        return faults <= (_FS_V_BITS.keys() if has_fs_v else {Fault.PAPER_OUT})

    def _seen(self) -> set[Fault]:
        cover = self._profile.status.cover
        if Fault.COVER_OPEN not in self._faults or cover == "sensor":
            return self._faults
        instead = {Fault.PAPER_OUT} if cover == "paper-out" else set()
        return self._faults - {Fault.COVER_OPEN} | instead

    def _bits(self, bits: dict[Fault, int]) -> int:
        return sum(bits.get(fault, 0) for fault in self._seen())

    def _drawer_level(self) -> int:
        level = self._profile.drawer.open_level
        return int(level == "none" or (level == "high") == (Fault.DRAWER_OPEN in self._faults))

    def _online_byte(self) -> int:
        return 0x10 | self._drawer_level() << 2 | bool(self.stoppages) << 3

    def _error_byte(self) -> int:
        jam = (
            0x08 if self._profile.cutter.kinds and self._profile.status.dialect != "snbc" else 0x04
        )
        return self._bits({Fault.CUTTER_ERROR: jam, Fault.HOT_HEAD: 0x40})

    def _paper_byte(self) -> int:
        return self._bits({Fault.PAPER_LOW: 0x03, Fault.PAPER_OUT: 0x0C})

    def realtime(self, n: int) -> bytes:
        """DLE EOT n."""
        causes = self._bits({Fault.COVER_OPEN: 0x04, Fault.PAPER_OUT: 0x20})
        answers = (
            self._online_byte(),
            causes | bool(self._faults & _ERRORS) << 6,
            self._error_byte(),
            self._bits({Fault.PAPER_LOW: 0x0C, Fault.PAPER_OUT: 0x60}),
        )
        return bytes([0x12 | answers[n - 1]])

    def automatic(self) -> bytes:
        """An ASB frame."""
        first = self._online_byte() | self._bits({Fault.COVER_OPEN: 0x20})
        return bytes([first, self._error_byte(), self._paper_byte(), 0x0F])

    def in_order(self, name: str, parameters: bytes) -> bytes:
        """The answer to a request that waits its turn; b"" to one that has none."""
        n = digit(parameters[0]) if parameters else 0
        match name, n:
            case "ESC v", _ if self._profile.status.dialect == "tp":
                return bytes([self._bits({Fault.PAPER_OUT: 0x01})])
            case ("ESC v", _) | ("GS r", 1):
                return bytes([self._paper_byte()])
            case ("ESC u", 0) | ("GS r", 2):
                return bytes([self._drawer_level()])
            case "FS v", _:
                return bytes([self._bits(_FS_V_BITS)])
            case "GS I", _:
                return _identity(self._profile, n)
            case "GS ( H", _ if parameters[:4] == b"\x06\x00\x30\x30":
                is_printable = all(32 <= byte <= 126 for byte in parameters[4:])
                return b"\x37\x22" + parameters[4:] + b"\0" if is_printable else b""
            case "GS ( E", _ if parameters == b"\x02\x00\x06\x03":
                code = _PAPER_WIDTH_CODES.get(self._profile.paper.width_mm, 6)
                return b"\x37\x27\x33\x1f%d\0" % code
        return b""


def _identity(profile: Profile, n: int) -> bytes:
    """GS I n."""
    kind = bool(profile.font.chinese) | bool(profile.cutter.kinds) << 1
    if n <= 33:
        model = 0x0D if profile.head.kind == "impact" else 0x20
        return {1: bytes([model]), 2: bytes([kind]), 3: b"\x01", 33: bytes([kind])}.get(n, b"")
    texts = {
        65: "1.00",
        66: profile.identity.maker or profile.make,
        67: (*profile.identity.names, profile.model)[0],
        68: "EMULATED",
        69: _FONT_NAMES.get(profile.font.chinese, ""),
    }
    return b"_" + texts[n].encode("ascii", "replace") + b"\0" if n in texts else b""
