"""Follow a raw job as the printer does, as far as a repair must know its state."""

from tillroll_protocol import commands
from tillroll_protocol.parser import UNFINISHED, UNKNOWN, Command
from tillroll_protocol.profile import Profile
from tillroll_protocol.syntax import word

_FEEDS = {"LF", "ESC d", "ESC J", "ESC K", "ESC e", "GS T", "GS FF"}
# What a repair may have to change for a moment, each with its value after a reset.
_DEFAULTS = {
    "GS P": b"\x1dP\0\0",
    "ESC 2": commands.DEFAULT_SPACING,
    "ESC a": b"\x1ba\0",
    "ESC U": b"\x1bU\0",
}


def line_ends(profile: Profile) -> set[str]:
    """The commands that print the waiting line. On a roll, most printers ignore CR and FF."""
    prints_at_cr = profile.head.kind == "impact" or profile.status.dialect == "weihuang"
    prints_at_ff = "Label" in profile.paper.kinds
    return _FEEDS | ({"CR"} if prints_at_cr else set()) | ({"FF"} if prints_at_ff else set())


class Modes:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._is_lost = False  # After a command of unknown length, every boundary is a guess.
        self._is_selected = True  # If not, the bytes are for a customer display.
        self._is_recording = False  # A macro.
        self._reset()

    def _reset(self) -> None:
        self._is_page_mode = False
        self._latest = dict(_DEFAULTS)
        self.wide = self.tall = 1
        self.is_bold = False
        self.is_font_b = self._profile.font.default == "B"
        self.is_upside_down = False
        self.tab_columns = bytes(range(8, 256, 8))
        self._margin_dots = 0

    @property
    def prints_lines(self) -> bool:
        """Whether the next bytes certainly print line by line. Only then can they be mended."""
        is_diverted = self._is_recording or self._is_page_mode or not self._is_selected
        return not (self._is_lost or is_diverted)

    @property
    def alignment(self) -> int:
        """0 is left, 1 the centre and 2 right. The printer takes the digits too."""
        return min(self._latest["ESC a"][2] % 48, 2)

    @property
    def width_dots(self) -> int:
        """From the left margin to the head's end. A margin that leaves no room is a mistake."""
        whole = self._profile.head.width_dots
        return whole - self._margin_dots if self._margin_dots < whole * 3 // 4 else whole

    def restore(self) -> bytes:
        """The commands that bring back the job's units, spacing, alignment and direction."""
        return b"".join(data for name, data in self._latest.items() if self._profile.has(name))

    def follow(self, command: Command) -> None:
        name, data = command
        if name == "ESC =":
            self._is_selected = bool(data[2] & 1)
        elif name == UNFINISHED or (name == UNKNOWN and len(data) > 1):
            self._is_lost = True
        elif not self._is_selected:
            return
        elif name == "ESC @":
            self._reset()
        elif name == "GS :":
            self._is_recording = not self._is_recording
        elif name in ("ESC L", "ESC S", "FF"):
            self._is_page_mode = name == "ESC L" and self._profile.head.kind != "impact"
        elif name == "ESC 3" or name in _DEFAULTS:
            self._latest["ESC 2" if name == "ESC 3" else name] = data
        else:
            self._follow_style(name, data)

    def _follow_style(self, name: str, data: bytes) -> None:
        bits = data[-1]
        match name:
            case "ESC !":
                self.wide, self.tall = 1 + (bits >> 5 & 1), 1 + (bits >> 4 & 1)
                self.is_bold, self.is_font_b = bool(bits & 8), bool(bits & 1)
            case "GS !":
                self.wide, self.tall = 1 + (bits >> 4 & 7), 1 + (bits & 7)
            case "ESC E" | "ESC G":
                self.is_bold = bool(bits & 1)
            case "ESC M":
                self.is_font_b = bool(bits & 1)
            case "ESC {":
                self.is_upside_down = bool(bits & 1)
            case "ESC D":
                self.tab_columns = data[2:]
            case "GS L":
                self._margin_dots = word(data, 2)
