"""What ends a receipt: the cutter, the next label, the drawer and the buzzer."""

from collections.abc import Callable
from typing import NamedTuple

from tillroll_emulator.complaints import Complaints
from tillroll_emulator.line import Handlers, Line, digit
from tillroll_emulator.paper import Paper
from tillroll_emulator.receipt import Cut
from tillroll_protocol.profile import Profile

_MAX_PULSES = 100_000


class Pulse(NamedTuple):
    pin: int
    on_ms: int
    off_ms: int


class Finishing:
    def __init__(
        self,
        profile: Profile,
        line: Line,
        paper: Paper,
        complaints: Complaints,
        open_drawer: Callable[[], None],
    ) -> None:
        self._profile = profile
        self._line = line
        self._paper = paper
        self._complaints = complaints
        self._open_drawer = open_drawer
        self.pulses: list[Pulse] = []
        self.beeps = 0

    def handlers(self) -> Handlers:
        handlers: Handlers = {
            "GS V": self._cut_mode,
            "ESC i": lambda _: self._cut("Partial"),
            "FF": self._form_feed,
            "GS FF": self._find_mark,
            "ESC p": self._timed_pulse,
            "ESC B": lambda _: self._beep(),
            "ESC RS": lambda _: self._beep(),
            "ESC ( A": self._sound_pattern,
        }
        if self._profile.darkness.command != "ESC m":
            handlers["ESC m"] = lambda _: self._cut("Partial")
        if self._profile.paper.learns_labels:
            handlers["GS ( A"] = self._test
        return handlers

    def pulse(self, connector: int, on_ms: int, off_ms: int) -> None:
        pin = {0: 2, 1: 5}.get(connector)
        is_buzzer = pin == 5 and self._profile.buzzer.command == "pin 5"
        if pin is None or not (is_buzzer or pin in self._profile.drawer.pins):
            self._complaints.add("ignored", "a pulse on a drawer pin that this model lacks")
            return
        if len(self.pulses) < _MAX_PULSES:
            self.pulses.append(Pulse(pin, on_ms, off_ms))
        self._paper.note(f"pin {pin}, {on_ms} ms")
        if is_buzzer:
            self.beeps += 1
        else:
            self._open_drawer()

    def _timed_pulse(self, parameters: bytes) -> None:
        connector, on, off = parameters
        self.pulse(digit(connector), 2 * on, 2 * max(on, off))

    def _beep(self) -> None:
        self.beeps += 1
        self._paper.note("buzzer")

    def _sound_pattern(self, parameters: bytes) -> None:
        if parameters[:3] == b"\x03\x00\x61" and not parameters[4]:
            self._complaints.add("spoiled", "ESC ( A with a count of 0 never stops sounding")
        self._beep()

    def _cut_mode(self, parameters: bytes) -> None:
        mode = parameters[0]
        kind: Cut = "Full" if mode in (0, 48, 65, 97, 103) else "Partial"
        if len(parameters) == 1:
            self._cut(kind)
        elif not self._profile.cutter.feeds:
            self._complaints.add(
                "ignored", f"GS V {mode} does nothing on some printers of this kind"
            )
        elif self._line.is_at_start("GS V"):
            self._paper.feed_out()
            if not self._paper.sheet_rows:
                self._paper.feed(parameters[1] * self._line.unit_down)
            self._paper.cut(self._blade(kind))

    def _cut(self, kind: Cut) -> None:
        if not self._profile.cutter.kinds:
            self._complaints.add("ignored", "a cut, on a model without a cutter")
        elif self._line.is_at_start("a cut"):
            self._paper.cut(self._blade(kind))

    def _blade(self, asked: Cut) -> Cut | None:
        """A cutter with one kind of cut makes it whichever is asked for."""
        kinds = self._profile.cutter.kinds
        return asked if asked in kinds else next(iter(kinds), None)

    def _form_feed(self, _: bytes) -> None:
        if self._paper.sheet_rows:
            self._find_mark(b"")
        elif "Label" in self._profile.paper.kinds:
            self._line.new_line()

    def _test(self, parameters: bytes) -> None:
        if digit(parameters[-1]) == 4:  # The manual does not say how many labels this takes.
            self._paper.note("labels learnt")
            self._paper.feed_out()
            self._paper.feed(self._paper.sheet_rows or 0)
        else:
            self._complaints.add("not drawn", "the test print")

    def _find_mark(self, _: bytes) -> None:
        if self._paper.sheet_rows:
            self._line.print(0)
            self._paper.feed_out()
