"""One receipt, from strips and lines to commands. The cut is not part of it."""

from collections.abc import Iterator

from tillroll_filter.encode.bands import Bands
from tillroll_filter.encode.base import BandEncoder
from tillroll_filter.encode.column import Column
from tillroll_filter.encode.raster import Raster
from tillroll_filter.encode.stored import Stored
from tillroll_filter.encode.text import Text, Typed
from tillroll_filter.printout import Barcode, Line, Print, Strip, Task, as_strip
from tillroll_protocol import blank, commands
from tillroll_protocol.profile import GraphicsMode

_ENCODERS: dict[GraphicsMode, type[BandEncoder]] = {
    "Raster": Raster,
    "Column": Column,
    "Stored": Stored,
}


class Encoder:
    """Whatever it yields is one or more whole commands."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._profile = profile = task.profile
        self._mode = blank.graphics_mode(profile, task.settings.graphics)
        self._graphics = _ENCODERS[self._mode](profile)
        self._bands = Bands(self._graphics, blank.step_rows(profile, self._mode))
        self._text = Text(profile)
        self._in_graphics = False
        self._rows = 0  # How far the paper has moved.
        self._is_two_way = False
        self._form_begun: int | None = None  # With LastForm=Finish, the last that has print on it.

    def start(self) -> Iterator[bytes]:
        profile, settings = self._profile, self._task.settings
        yield (
            commands.reset(profile)
            + commands.darkness(profile, settings.darkness)
            + commands.speed(profile, settings.speed)
        )
        if settings.paper_kind == "BlackMark":  # Does nothing if the paper is there already.
            yield commands.NEXT_MARK
        if settings.logo == "Top":
            yield from self._logo()

    def add(self, piece: Print) -> Iterator[bytes]:
        if isinstance(piece, Strip):
            self._bands.add(piece.dots)
            yield from self._send_bands()
        elif typed := self._typed(piece):
            yield from self._flush()
            yield self._direction(two_way=self._takes_one_pass(typed))
            yield self._print(typed.commands, typed.rows)
        else:
            yield from self.add(as_strip(piece))

    def finish(self) -> Iterator[bytes]:
        settings = self._task.settings
        # Blank rows that overran a label or a form by a hair would waste the next one.
        yield from self._flush(keep_blank=settings.paper_kind == "Roll")
        if settings.paper_kind == "Form":
            yield self._feed(-self._rows % self._form_rows())
        if self._form_begun is not None:
            yield commands.STOP_AT_SENSOR
        yield self._text.leave()

    def _form_rows(self) -> int:
        step = commands.step_rows(self._profile)
        steps = round(self._task.settings.page_size.length_mm / self._profile.head.row_mm / step)
        return max(steps, 1) * step

    def _print(self, line: bytes, rows: int) -> bytes:
        """The paper sensor may stop the first line on a form, so that none is begun on air."""
        settings, top = self._task.settings, self._rows
        self._rows += rows
        if not (settings.finish_last_form and settings.paper_kind == "Form"):
            return line
        last, self._form_begun = self._form_begun, top // self._form_rows()
        if last == self._form_begun:
            return line
        return commands.STOP_AT_SENSOR + line + commands.PASS_SENSOR

    def _takes_one_pass(self, typed: Typed) -> bool:
        """Tall letters and Chinese take two passes, and the lines of a box must meet."""
        usual_rows = round(self._profile.font.spacing_mm / self._profile.head.row_mm)
        return typed.rows <= usual_rows and typed.commands.isascii()

    def _direction(self, *, two_way: bool) -> bytes:
        """In both directions an impact head is twice as fast, but its passes do not line up."""
        if two_way == self._is_two_way or not self._profile.has("ESC U"):
            return b""
        self._is_two_way = two_way
        return commands.TWO_WAY if two_way else commands.ONE_WAY

    def _typed(self, piece: Line | Barcode) -> Typed | None:
        if isinstance(piece, Line):
            return self._text.line(piece)
        from tillroll_filter.encode import barcodes

        return barcodes.encode(piece, self._profile)

    def _logo(self) -> Iterator[bytes]:
        from tillroll_filter import logo

        head = self._profile.head
        if not (found := logo.find(self._task)):
            return
        if logo.is_in_printer(found, self._task):
            self._rows += found.rows
            yield commands.print_nv_logo(self._profile)
        else:
            yield from self.add(logo.centred(found, head))
        yield from self.add(logo.gap(head))
        if blank.unbroken_rows(self._profile):  # The page's lines count on starting a step.
            yield from self._flush()

    def _send_bands(self, flush: bool = False) -> Iterator[bytes]:
        for blank_rows, band in self._bands.take(flush):
            yield self._enter_graphics() + self._feed(blank_rows)
            yield self._print(b"".join(self._graphics.band(band)), len(band))

    def _flush(self, keep_blank: bool = True) -> Iterator[bytes]:
        """Send all rows, and leave the printer ready for text or for whatever comes next."""
        yield from self._send_bands(flush=True)
        if (blank_rows := self._bands.take_blank()) and keep_blank:
            yield self._enter_graphics() + self._feed(blank_rows)
        if self._in_graphics:
            self._in_graphics = False
            # ESC 2 also keeps an image's last byte from joining what follows in a live sequence.
            realtime_on = commands.realtime_on(self._profile)
            yield self._graphics.leave() + realtime_on + commands.DEFAULT_SPACING

    def _enter_graphics(self) -> bytes:
        if self._in_graphics:
            return b""
        self._in_graphics = True
        one_way = self._direction(two_way=False)
        return one_way + commands.realtime_off(self._profile) + self._graphics.enter()

    def _feed(self, rows: int) -> bytes:
        self._rows += rows + -rows % blank.step_rows(self._profile, self._mode)
        return blank.feed(self._profile, self._mode, rows)
