"""The two forms in which a document leaves the filter: frames for our backend, or plain ESC/POS."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from tillroll_core import finishing
from tillroll_filter.printout import Task
from tillroll_protocol import commands, frames
from tillroll_protocol.frames import Frame, Kind

if TYPE_CHECKING:
    from tillroll_protocol.parser import Parser


class Place(NamedTuple):
    """Where a document stands in its job: CUPS runs the filter once for each."""

    first: bool = True
    last: bool = True


class Output(Protocol):
    def begin(self) -> bytes: ...

    def frame(self, frame: Frame) -> bytes: ...

    def end(self) -> bytes: ...

    def give_up(self, why: str) -> bytes: ...


class Framed:
    """Our backend does the finishing, and tidies up after a failure."""

    def __init__(self, place: Place) -> None:
        self._place = place

    def begin(self) -> bytes:
        return frames.SIGNATURE

    def frame(self, frame: Frame) -> bytes:
        return frame.pack()

    def end(self) -> bytes:
        return Frame(Kind.END, b"" if self._place.last else frames.MORE).pack()

    def give_up(self, why: str) -> bytes:
        return Frame(Kind.FAILURE, why.encode(errors="replace")).pack()


class Plain:
    """Any other backend only passes bytes on, so cut, drawer and buzzer go inline."""

    def __init__(self, task: Task, place: Place) -> None:
        self._profile, self._settings, self._place = task.profile, task.settings, place
        self._started = False
        self._mid_receipt = False
        self._raw: Parser | None = None

    def begin(self) -> bytes:
        return b""  # Not even the drawer: the document may yet prove unreadable.

    def frame(self, frame: Frame) -> bytes:
        match frame.kind:
            case Kind.COMMANDS:
                self._mid_receipt = True
                return self._start() + frame.payload
            case Kind.RAW:
                self._mid_receipt, self._settings = True, self._settings.for_raw_job()
                return self._start() + self._whole_commands(frame.payload)
            case Kind.RECEIPT_END:
                rest = self._raw.pending if self._raw else b""
                self._mid_receipt, self._raw = False, None
                return rest + finishing.end_of_receipt(self._profile, self._settings)
        return b""

    def end(self) -> bytes:
        return self._start() + (self._signals("After") if self._place.last else b"")

    def give_up(self, why: str) -> bytes:
        if not self._mid_receipt:
            return b""
        cut = finishing.end_of_receipt(self._profile, self._settings)
        return commands.realtime_on(self._profile) + cut

    def _whole_commands(self, raw: bytes) -> bytes:
        """The rest is held back, so that a cancel finds the stream on a boundary."""
        from tillroll_protocol.parser import Parser

        self._raw = self._raw or Parser(self._profile)
        return b"".join(command.data for command in self._raw.feed(raw))

    def _start(self) -> bytes:
        due = self._place.first and not self._started
        self._started = True
        return self._signals("Before") if due else b""

    def _signals(self, when: str) -> bytes:
        profile, settings = self._profile, self._settings
        pulse = finishing.drawer_pulse(profile, settings) if settings.cash_drawer == when else b""
        return pulse + (finishing.buzz(profile) if settings.buzzer == when else b"")
