"""A page of our own, built from the top down for any head. Sizes are in millimetres."""

from PIL import Image, ImageChops, ImageDraw

from tillroll_filter.printout import Task
from tillroll_filter.text import glyphs, grid, runs
from tillroll_filter.text.fonts import main_face
from tillroll_filter.text.typesetter import Typesetter, language_of
from tillroll_filter.text.wrapping import columns_of, wrap
from tillroll_protocol.profile import MM_PER_INCH

_WHITE, _BLACK = 255, 0


class Sheet:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._head = task.profile.head
        self._grid = grid.for_graphics(task.profile)
        self._parts: list[Image.Image] = []

    def dots(self) -> bytes:
        return b"".join(part.tobytes("raw", "1;I") for part in self._parts)

    def text(self, text: str, label: str = "") -> None:
        """Lines after the first are indented by the label's width."""
        lines = wrap(text, self._grid.columns - len(label))
        self._set([(" " * len(label) if n else label) + line for n, line in enumerate(lines)])

    def caption(self, text: str) -> None:
        self.gap(2)
        self.text(text)

    def heading(self, text: str, is_reversed: bool = False) -> None:
        cells = self._grid.scaled(2)
        for line in wrap(text, cells.columns):
            self._set([line], cells)
            spare_dots = self._head.width_dots - round(columns_of(line) * cells.cell_dots)
            drawn = self._parts[-1]
            centred = (
                drawn if runs.needs_shaping(line) else ImageChops.offset(drawn, spare_dots // 2, 0)
            )
            self._parts[-1] = ImageChops.invert(centred) if is_reversed else centred
        self.gap(1)

    def gap(self, height_mm: float) -> None:
        self._add(height_mm)

    def rule(self) -> None:
        self.gap(1)
        self._add(1).paste(_BLACK, (0, 0, self._head.width_dots, self._down(1)))
        self.gap(1)

    def ruler(self) -> None:
        """Millimetres from the left, under an arrow that touches both edges of the head."""
        pen = ImageDraw.Draw(self._add(7))
        last, middle = self._head.width_dots - 1, self._down(1.5)
        pen.rectangle((0, middle, last, middle + self._down(0.25) - 1), _BLACK)
        for tip, base in ((0, self._across(3)), (last, last - self._across(3))):
            pen.polygon([(tip, middle), (base, 0), (base, 2 * middle)], _BLACK)
        for mm in range(int(self._head.width_mm) + 1):
            x = min(self._across(mm) if mm else 0, last - 1)
            top = self._down(4 if mm % 10 == 0 else 5 if mm % 5 == 0 else 6)
            pen.rectangle((x, top, x + 1, self._down(7)), _BLACK)
        numbers = self._add(self._grid.line_mm)
        for mm in range(10, int(self._head.width_mm) - 1, 10):
            digits = len(str(mm))
            label = ImageChops.invert(glyphs.draw(str(mm), main_face(), digits, self._grid))
            numbers.paste(label, (self._across(mm) - label.width // 2, 0))

    def shades(self) -> None:
        """From white to black, over a bar in which a dead dot of the head leaves a streak."""
        part = self._add(9)
        ramp = Image.linear_gradient("L").rotate(-90).resize((part.width, self._down(6)))
        part.paste(_BLACK, (0, 0, *part.size))
        part.paste(ramp.convert("1"))

    def ring_and_code(self, payload: str) -> None:
        import zxingcpp

        code = zxingcpp.create_barcode(payload, zxingcpp.BarcodeFormat.QRCode)
        modules = Image.fromarray(zxingcpp.write_barcode_to_image(code, add_quiet_zones=False))
        module_rows = self._down(0.7 if self._head.kind == "thermal" else 1)
        module_dots = self._across(module_rows * self._head.row_mm)
        size = (modules.width * module_dots, modules.height * module_rows)
        part = self._add((size[1] + 6 * module_rows) * self._head.row_mm)
        top, left = 3 * module_rows, part.width - size[0] - 4 * module_dots
        part.paste(modules.resize(size, Image.Resampling.NEAREST), (left, top))
        diameter_mm = min(size[1] * self._head.row_mm, self._head.width_mm * 0.3)
        pen = ImageDraw.Draw(part)
        for inset_mm, colour in ((0.0, _BLACK), (0.7, _WHITE)):
            near, far = 1 + inset_mm, 1 + diameter_mm - inset_mm
            box = (self._across(near), self._down(near), self._across(far), self._down(far))
            pen.ellipse((box[0], top + box[1], box[2], top + box[3]), colour)

    def _set(self, lines: list[str], cells: grid.Grid | None = None) -> None:
        typesetter = Typesetter(cells or self._grid, self._task.warn, language_of("".join(lines)))
        self._parts.append(typesetter.image(lines))

    def _add(self, height_mm: float) -> Image.Image:
        self._parts.append(Image.new("1", (self._head.width_dots, self._down(height_mm)), _WHITE))
        return self._parts[-1]

    def _across(self, mm: float) -> int:
        return max(1, round(mm * self._head.dpi_across / MM_PER_INCH))

    def _down(self, mm: float) -> int:
        return max(1, round(mm / self._head.row_mm))
