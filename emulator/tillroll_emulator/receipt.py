"""A piece of paper that has left the printer."""

from itertools import groupby
from typing import Literal, NamedTuple

from PIL import Image, ImageChops, ImageDraw, ImageFont

from tillroll_emulator.marks import Placed, Text
from tillroll_protocol.profile import Profile

Cut = Literal["Partial", "Full"]

# Pillow spends a byte on a dot, so a picture ends here: 35 m at 203 dpi, about 200 MB.
MAX_ROWS = 280_000

_MARGIN = 150  # Beside the paper, for notes.
_BORDER = 12
_TABLE, _PAPER, _INK, _NOTE = range(4)
_PALETTE = (214, 218, 224, 255, 255, 255, 0, 0, 0, 200, 30, 30)


class Note(NamedTuple):
    """Something that happened without leaving ink."""

    y: int
    text: str


class Receipt(NamedTuple):
    """Positions are the head's rows, counted along the whole roll."""

    profile: Profile
    marks: tuple[Placed, ...]
    notes: tuple[Note, ...]
    edge: int  # The paper's leading edge.
    start: int  # Where the head stood then: the blade gap behind that edge.
    end: int
    fed_rows: int
    cut: Cut | None  # None: torn off, peeled off, or still in the printer.

    @property
    def length_mm(self) -> float:
        """The paper that it used."""
        return self.fed_rows * self.profile.head.row_mm

    @property
    def dots(self) -> Image.Image:
        """Exactly what was printed, black on white, as wide as the head, without the blade gap."""
        top = min([self.start, *(max(placed.y, self.edge) for placed in self.marks)])
        ink = self._ink(top, min(max(self.end - top, 1), MAX_ROWS), 1, wide_pins=False)
        return ImageChops.invert(ink)

    @property
    def text(self) -> str:
        """Whatever was printed in the printer's own font, a line to a line."""
        runs = [(p.y + p.mark.height, p.mark.text) for p in self.marks if isinstance(p.mark, Text)]
        lines = groupby(runs, key=lambda run: run[0])
        return "\n".join("".join(text for _, text in line) for _, line in lines)

    def picture(self, max_height: int = MAX_ROWS) -> Image.Image:
        """For people: the whole paper in true proportions, with cuts and pulses marked."""
        head = self.profile.head
        stretch = head.dpi_across / head.dpi_down
        rows = max(min(self.end - self.edge, int(max_height / stretch)), 1)
        ink = self._ink(self.edge, rows, stretch, wide_pins=head.kind == "impact")
        height = ink.height

        width = max(round(self.profile.paper.width_mm / head.width_mm * ink.width), ink.width)
        picture = Image.new("P", (_BORDER + width + _MARGIN, height + 2 * _BORDER), _TABLE)
        picture.putpalette(_PALETTE)
        picture.paste(_PAPER, (_BORDER, _BORDER, _BORDER + width, _BORDER + height))
        picture.paste(_INK, (_BORDER + (width - ink.width) // 2, _BORDER), ink)

        notes = [Note(round((y - self.edge) * stretch), text) for y, text in self.notes]
        if rows < self.end - self.edge:
            notes.append(Note(height, "too long to show"))
        elif self.cut:
            notes.append(Note(height, f"{self.cut.lower()} cut"))
            _mark_cut(picture, width, self.cut)
        _write_notes(picture, _BORDER + width + 8, notes)
        return picture

    def _ink(self, top: int, rows: int, stretch: float, *, wide_pins: bool) -> Image.Image:
        width = self.profile.head.width_dots
        ink = Image.new("1", (width, max(round(rows * stretch), 1)))
        for mark, x, y, upside_down in self.marks:
            if y < top + rows and x < width:
                above, below = (round((row - top) * stretch) for row in (y, y + mark.height))
                image = mark.ink(width - x, max(below - above, 1))
                if upside_down:
                    image = image.transpose(Image.Transpose.ROTATE_180)
                ink.paste(255, (x, above), image)
                if wide_pins and not isinstance(mark, Text):  # A pin covers two half dots.
                    ink.paste(255, (x + 1, above), image)
        return ink


def _mark_cut(picture: Image.Image, width: int, cut: Cut) -> None:
    """A line along the end: solid if the blade went right through, dashed if not."""
    y = picture.height - _BORDER
    for x in range(_BORDER, _BORDER + width, 16):
        end = min(x + (16 if cut == "Full" else 9), _BORDER + width)
        picture.paste(_NOTE, (x, y, end, y + 3))


def _write_notes(picture: Image.Image, x: int, notes: list[Note]) -> None:
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(15)
    free_above = picture.height - _BORDER
    for y, text in sorted(notes, reverse=True):  # From the end, stacking those that collide.
        y = min(y + _BORDER, free_above)
        if y >= 0:
            draw.text((x, y), text, _NOTE, font, anchor="lm")
        free_above = y - 18
