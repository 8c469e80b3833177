"""Carry out commands, in order."""

from collections.abc import Callable

from tillroll_emulator.codes import Codes
from tillroll_emulator.complaints import Complaints
from tillroll_emulator.finishing import Finishing
from tillroll_emulator.graphics import Graphics
from tillroll_emulator.line import Handlers, Line
from tillroll_emulator.paper import Paper
from tillroll_emulator.text import Typesetter
from tillroll_protocol.parser import TEXT, UNKNOWN, Command
from tillroll_protocol.profile import Profile
from tillroll_protocol.syntax import COMMAND_NAMES, introducer, word

_INTRODUCERS = {name: introducer(name) for name in COMMAND_NAMES} | {TEXT: b""}
_NOT_DRAWN = {
    "ESC L": "page mode, which is laid out as ordinary lines",
    "ESC &": "user-defined characters",
    "FS 2": "user-defined characters",
    "GS ^": "macros",
    "GS ( A": "the test print",
    **{name: name for name in ("GS Q 0", "GS D", "ESC Z", "DC2 *", "DC2 V", "DC2 v", "DC2 T")},
}

_NAMES = {introducer(name): name for name in COMMAND_NAMES}


def name_of(data: bytes) -> str | None:
    """The command that `data` starts with, be it the model's or not."""
    return _NAMES.get(data[:1]) or _NAMES.get(data[:2]) or _NAMES.get(data[:3])


class Engine:
    """Commands with no handler, such as darkness, change nothing that a picture shows."""

    def __init__(
        self,
        profile: Profile,
        paper: Paper,
        complaints: Complaints,
        write_nv: Callable[[], None],
        open_drawer: Callable[[], None],
    ) -> None:
        self._profile = profile
        self._complaints = complaints
        self.line = Line(profile, paper, complaints)
        self.finishing = Finishing(profile, self.line, paper, complaints, open_drawer)
        typesetter = Typesetter(profile, self.line, complaints)
        self._parts = (
            self.line,
            typesetter,
            Graphics(profile, self.line, complaints, write_nv),
            Codes(self.line, typesetter, complaints),
        )
        self.handlers: Handlers = self.finishing.handlers()
        for part in self._parts:
            self.handlers |= part.handlers()
        self._raster_rows = 0  # Of the command before, if it was GS v 0.

    def reset(self) -> None:
        self._raster_rows = 0
        for part in self._parts:
            part.reset()

    def execute(self, command: Command, following: bytes) -> None:
        """`following` is the next byte, which completes the name of a command that it lacks."""
        name, data = command
        if self._is_lost_after_raster(name):
            return
        if name == UNKNOWN:
            self._complain_of(data, following)
            return
        parameters = data[len(_INTRODUCERS[name]) :]
        if (
            name in self._profile.modes
            and parameters
            and not self._profile.has(name, parameters[0])
        ):
            self._complaints.add("foreign", f"this model has no {name} {parameters[0]}")
        elif name in self.handlers:
            self.handlers[name](parameters)
            self._raster_rows = word(parameters, 3) if name == "GS v 0" else 0
        elif name in _NOT_DRAWN:
            self._complaints.add("not drawn", _NOT_DRAWN[name])

    def _is_lost_after_raster(self, name: str) -> bool:
        rows, self._raster_rows = self._raster_rows, 0
        quirks = self._profile.graphics
        if rows and quirks.garbles_after_rows and not rows % quirks.garbles_after_rows:
            self._complaints.add("spoiled", f"what follows a GS v 0 of {rows} rows is garbled")
            return True
        return bool(rows) and quirks.swallows_lf and name == "LF"

    def _complain_of(self, data: bytes, following: bytes) -> None:
        name = name_of(data + following)
        if name is None:
            self._complaints.add("litter", f"{data.hex(' ').upper()} is no command")
        elif self._profile.has(name) and len(data) > len(_INTRODUCERS[name]):
            self._complaints.add("foreign", f"this model has no {name} {data[-1]}")
        else:
            self._complaints.add("foreign", f"this model has no {name}")
