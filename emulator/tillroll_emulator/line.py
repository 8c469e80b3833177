"""The line being gathered, where it goes across the paper, and the feeds that print it."""

from collections.abc import Callable

from tillroll_emulator.complaints import Complaints
from tillroll_emulator.marks import Bitmap, Mark, Placed, Text
from tillroll_emulator.paper import Paper
from tillroll_protocol.profile import MM_PER_INCH, Profile
from tillroll_protocol.syntax import word

# What carries out each command. It gets the bytes after those that the command's name spells.
Handlers = dict[str, Callable[[bytes], object]]

_PINS = 9  # Of an impact head: anything taller takes a second pass.
_MAX_FEED_MM = 1016
_MAX_REVERSE_MM = 8.5
_MAX_MARKS = 1000  # In one line, which only overprinting can reach.


def digit(parameter: int) -> int:
    """Most commands take "1" as well as 1."""
    return parameter - 48 if 48 <= parameter <= 57 else parameter


def _in_steps(dots: float) -> float:
    """Manuals round their units: 0.176 mm is half a row at 72 dpi, and 1/203 inch a whole one."""
    steps = round(dots * 2) / 2
    return steps if abs(steps - dots) < 0.01 * dots else dots


class Line:
    def __init__(self, profile: Profile, paper: Paper, complaints: Complaints) -> None:
        self._profile = profile
        self._paper = paper
        self._complaints = complaints
        self._is_impact = profile.head.kind == "impact"
        self._goes_back = False  # The direction of an impact head's next pass.
        self.reset()

    def handlers(self) -> Handlers:
        return {
            "LF": lambda _: self.new_line(),
            "CR": self._carriage_return,
            "ESC J": self._feed_units,
            "ESC d": lambda p: self.new_line(p[0]),
            "ESC K": lambda p: self._feed_back(p[0] * self.unit_down),
            "ESC e": lambda p: self._feed_back(p[0] * self._spacing),
            "ESC 2": lambda _: self._set_spacing(self._usual_spacing()),
            "ESC 3": lambda p: self._set_spacing(p[0] * self.unit_down),
            "GS P": self._set_units,
            "GS L": self._set_margin,
            "GS W": self._set_width,
            "GS T": lambda p: self.print(0) if digit(p[0]) else self.clear(),
            "ESC a": self._set_alignment,
            "ESC {": self._set_upside_down,
            "ESC U": self._set_one_way,
            "ESC $": lambda p: self.move_to(round(word(p, 0) * self.unit_across)),
            "ESC \\": self._move_by,
        }

    def reset(self) -> None:
        self._set_units(b"\0\0")
        self._spacing = self._usual_spacing()
        self._margin = 0
        self._width = self._profile.head.width_dots
        self._alignment = 0  # Halves of the spare width that go before the line.
        self._upside_down = False
        self._one_way = False
        self.clear()

    def clear(self) -> None:
        self._marks: list[tuple[int, Mark]] = []
        self.x = 0

    @property
    def is_empty(self) -> bool:
        return not self._marks

    @property
    def width(self) -> int:
        return min(self._width, self._profile.head.width_dots - self._margin)

    def is_at_start(self, command: str) -> bool:
        """Many commands work only there."""
        if self._marks:
            self._complaints.add("ignored", f"{command} works only at the start of a line")
        return not self._marks

    def add(self, mark: Mark) -> None:
        if len(self._marks) >= _MAX_MARKS:
            self.print(0)
        self._marks.append((self.x, mark))
        self.x += mark.width

    def move_to(self, x: int) -> None:
        if 0 <= x <= self.width:
            self.x = x

    def new_line(self, count: int = 1) -> None:
        pitch = first = self._spacing
        if self._profile.paper.spacing == "gap":
            pitch += self._profile.font.cell_a[1]
            first = self._spacing + self._height() if self._marks else pitch
        elif self._is_impact and self._height() > _PINS and pitch:
            first = pitch * -(-self._height() // pitch)
        first = max(first, 0 if self._is_impact else self._height())
        self.print(first + (count - 1) * pitch if count else 0)

    def print(self, feed_rows: float) -> None:
        """A thermal head has one row of dots, so it feeds at least as far as the line is tall."""
        height = self._height()
        if self._marks:
            used = max(self.x, *(x + mark.width for x, mark in self._marks))
            left = self._left(used) + self._misalignment()
            for x, mark in self._marks:
                self._put(mark, left + x, height - mark.height, height)
        self.clear()
        feed_rows = min(feed_rows, _MAX_FEED_MM / self._profile.head.row_mm)
        self._paper.feed(feed_rows if self._is_impact else max(feed_rows, height))

    def print_alone(self, mark: Mark, *, x: int | None = None, turns: bool = True) -> None:
        """An image or a code, on a line of its own. Without `x` it is aligned like any line."""
        left = self.left_of(mark.width) if x is None else x
        if turns:
            self._put(mark, left, 0, mark.height)
        else:
            self._check_fit(mark, left)
            self._paper.put(Placed(mark, left, self._paper.row))
        self.clear()
        self._paper.feed(mark.height)

    def left_of(self, width: int) -> int:
        """Where something that wide would start."""
        return self._left(self.x + width) + self.x

    def _height(self) -> int:
        return max((mark.height for _, mark in self._marks), default=0)

    def _left(self, used: int) -> int:
        return self._margin + max(self.width - used, 0) * self._alignment // 2

    def _put(self, mark: Mark, x: int, y: int, line_height: int) -> None:
        self._check_fit(mark, x)
        if self._upside_down:
            x = max(self._profile.head.width_dots - x - mark.width, 0)
            y = line_height - y - mark.height
        self._paper.put(Placed(mark, x, self._paper.row + y, self._upside_down))

    def _check_fit(self, mark: Mark, x: int) -> None:
        # Rows come in whole bytes, so their last few columns may be padding.
        padding = 7 * mark.wide if isinstance(mark, Bitmap) and not mark.by_columns else 0
        if isinstance(mark, Bitmap) and x + mark.width - padding > self._profile.head.width_dots:
            self._complaints.add("spoiled", "an image runs off the right of the head")

    def _misalignment(self) -> int:
        """Passes in opposite directions do not line up, which shows in all but plain text."""
        if not self._is_impact or self._one_way:
            return 0
        self._goes_back = not self._goes_back
        if all(isinstance(mark, Text) and mark.height <= _PINS for _, mark in self._marks):
            return 0
        self._complaints.add("spoiled", "graphics or tall letters without one-way printing, ESC U")
        return int(not self._goes_back)

    def _usual_spacing(self) -> float:
        return _in_steps(self._profile.font.spacing_mm / self._profile.head.row_mm)

    def _set_spacing(self, rows: float) -> None:
        self._spacing = rows

    def _set_units(self, per_inch: bytes) -> None:
        head = self._profile.head
        down_mm = MM_PER_INCH / per_inch[1] if per_inch[1] else self._profile.paper.feed_unit_mm
        self.unit_across = _in_steps(head.dpi_across / per_inch[0]) if per_inch[0] else 1.0
        self.unit_down = _in_steps(down_mm / head.row_mm)

    def _carriage_return(self, _: bytes) -> None:
        if self._profile.status.dialect == "weihuang":  # Its manual makes CR the same as LF.
            self.new_line()
        elif self._is_impact:
            self.print(0)

    def _feed_units(self, parameters: bytes) -> None:
        if self._profile.paper.exact_feed:
            self.print(parameters[0] * self.unit_down)
        else:
            self._complaints.add("ignored", "ESC J does not feed on some printers of this kind")
            self.print(0)

    def _feed_back(self, rows: float) -> None:
        self.print(0)
        if rows * self._profile.head.row_mm <= _MAX_REVERSE_MM:
            self._paper.feed(-rows)

    def _move_by(self, parameters: bytes) -> None:
        units = int.from_bytes(parameters, "little", signed=True)
        self.move_to(self.x + round(units * self.unit_across))

    def _set_margin(self, parameters: bytes) -> None:
        if self.is_at_start("GS L"):
            dots = round(word(parameters, 0) * self.unit_across)
            self._margin = min(dots, self._profile.head.width_dots - 1)

    def _set_width(self, parameters: bytes) -> None:
        if self.is_at_start("GS W"):
            self._width = round(word(parameters, 0) * self.unit_across)

    def _set_alignment(self, parameters: bytes) -> None:
        if self.is_at_start("ESC a") and digit(parameters[0]) <= 2:
            self._alignment = digit(parameters[0])

    def _set_upside_down(self, parameters: bytes) -> None:
        if self.is_at_start("ESC {"):
            self._upside_down = bool(parameters[0] & 1)

    def _set_one_way(self, parameters: bytes) -> None:
        self._one_way = bool(parameters[0] & 1)
