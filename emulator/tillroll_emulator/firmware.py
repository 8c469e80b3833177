"""What a printer does with a byte, from its arrival to its turn.

Real-time sequences act as they arrive. Everything else waits in the receive buffer, from which
the engine takes commands unless it is busy or a fault has stopped it.
"""

from functools import partial

from tillroll_emulator.buffer import Buffer
from tillroll_emulator.complaints import Complaints
from tillroll_emulator.engine import Engine
from tillroll_emulator.faults import CUT_THE_LINK, Fault
from tillroll_emulator.live import Watcher
from tillroll_emulator.paper import Paper
from tillroll_emulator.replies import Sensors
from tillroll_emulator.transmitter import Transmitter
from tillroll_protocol.parser import TEXT, UNKNOWN
from tillroll_protocol.profile import Profile

NV_WRITE_SECONDS = 0.5  # No manual gives a figure.
SLOW_MM_A_SECOND = 20.0
SLOW_REPLY_SECONDS = 0.5

_REQUESTS = ("GS r", "GS I", "GS ( H", "ESC v", "ESC u", "FS v")
_NEED_PAPER = frozenset(
    {TEXT, UNKNOWN, "LF", "CR", "ESC J", "ESC d", "ESC *", "GS v 0", "GS k", "GS V", "GS /", "FS p"}
)
# The commands that write NV memory in some of their functions: where that byte is, and which.
_NV_FUNCTIONS = {"GS ( C": (3, {0, 1, 6, 48, 49, 54}), "GS ( E": (2, {3, 5, 11})}


class Firmware:
    def __init__(
        self,
        profile: Profile,
        paper: Paper,
        buffer: Buffer,
        transmitter: Transmitter,
        complaints: Complaints,
        speed_mm_s: float | None,
    ) -> None:
        self._profile = profile
        self._paper = paper
        self._buffer = buffer
        self._transmitter = transmitter
        self._complaints = complaints
        self._speed_mm_s = speed_mm_s
        # Models with DLE EOT stop reading their buffer. The others must go on, to be asked why.
        self._goes_offline = profile.status.dialect in ("epson", "snbc")
        self.now = 0.0
        self.nv_writes = 0
        self.faults: set[Fault] = set()
        self._sensors = Sensors(profile, self.faults)
        self._watcher = Watcher(profile, transmitter.xonxoff)
        open_drawer = partial(self.faults.add, Fault.DRAWER_OPEN)
        self.engine = Engine(profile, paper, complaints, self._write_nv, open_drawer)
        self.engine.handlers |= {
            **{name: partial(self._answer, name) for name in (*_REQUESTS, *_NV_FUNCTIONS)},
            "ESC @": lambda _: self._reset(),
            "GS ( D": self._watcher.switch,
            "GS a": self._start_reporting,
        }
        self.restart()

    def restart(self) -> None:
        """All is lost but the paper and NV memory."""
        self._buffer.clear()
        self._reset()
        self._watcher.forget()
        self._transmitter.is_muted = False
        self.is_shut_down = False
        self._is_selected = True
        self._busy_until = self._nv_until = self.now

    @property
    def is_dead(self) -> bool:
        return self.is_shut_down or Fault.HANG in self.faults or Fault.POWER_LOSS in self.faults

    @property
    def next_event(self) -> float | None:
        busy = self._busy_until if self._busy_until > self.now else None
        return min((t for t in (busy, self._transmitter.next_due) if t is not None), default=None)

    def arrive(self, data: bytes, *, is_lost: bool) -> None:
        """Bytes that are lost to a full buffer are still watched for real-time sequences."""
        for piece, name, sequence in self._watcher.split(data):
            if self.is_dead:
                return
            if self.now < self._nv_until:
                self._complain_of_nv()
            is_kept = not is_lost and (self._is_selected or "ESC =" not in self._watcher.names)
            if is_kept:
                self._buffer.put(piece)
            self.work()  # What came before a sequence gets its chance to run, GS ( D included.
            if name and self._watcher.is_on(name) and self.now >= self._nv_until:
                if is_kept and name not in ("XON", "XOFF") and self._buffer.is_inside(sequence):
                    self._complaints.add("real-time", f"{name} acted inside another command")
                self._act(name, sequence)
                self.work()

    def work(self) -> None:
        """Run what can run now, and tell the host what has changed."""
        while self._busy_until <= self.now and not self._is_stopped():
            if self._buffer.first is None:
                self._buffer.draw_in()
                break
            self._execute_next()
        if not self.is_dead:
            self._say(self._transmitter.changes(self._sensors.automatic))
        if not self.faults & CUT_THE_LINK:
            self._transmitter.pace(0 if self.is_dead else self._buffer.room, self._buffer.size)
        self._transmitter.release(self.now)

    def _is_stopped(self) -> bool:
        stoppages, first = self._sensors.stoppages, self._buffer.first
        if self.is_dead or not stoppages:
            return self.is_dead
        if self._goes_offline or not self._sensors.can_report(stoppages):
            return True
        return first is None or first.name in _NEED_PAPER

    def _execute_next(self) -> None:
        command, following = self._buffer.pop(), self._buffer.first
        if "ESC =" not in self._watcher.names:  # On this model it waits its turn.
            if command.name == "ESC =":
                self._is_selected = bool(command.data[2] & 1)
            if not self._is_selected:
                return
        travel_rows = self._paper.travel_rows
        self.engine.execute(command, following.data[:1] if following else b"")
        if speed := SLOW_MM_A_SECOND if Fault.SLOW in self.faults else self._speed_mm_s:
            mm = (self._paper.travel_rows - travel_rows) * self._profile.head.row_mm
            self._busy_until = max(self._busy_until, self.now + mm / speed)

    def _act(self, name: str, sequence: bytes) -> None:
        n = sequence[-1]
        match name:
            case "DLE EOT":
                is_silent = Fault.SILENT_OFFLINE in self.faults and self._sensors.stoppages
                if self._goes_offline and not is_silent:
                    self._say(self._sensors.realtime(n))
            case "DLE ENQ":
                if Fault.CUTTER_ERROR in self.faults and n in self._profile.modes.get(name, (n,)):
                    self._recover(n)
            case "DLE DC4 1":
                self.engine.finishing.pulse(sequence[3], 100 * n, 100 * n)
            case "DLE DC4 2":
                self._say(b"\x3b\x30\x00")
                self.is_shut_down = True
                self._complaints.add("real-time", "DLE DC4 2 has shut the printer down")
            case "DLE DC4 8":
                self._recover(2)
                self._say(b"\x37\x25\x00")
            case "ESC =":
                self._is_selected = bool(n & 1)
            case _:
                self._transmitter.is_muted = name == "XOFF"

    def _recover(self, way: int) -> None:
        """1 carries on, and 2 throws away what was waiting."""
        if way:
            self.faults.discard(Fault.CUTTER_ERROR)
        if way == 2:
            self._buffer.clear()
            self.engine.line.clear()

    def _say(self, reply: bytes) -> None:
        if reply and Fault.MUTE not in self.faults and not self.faults & CUT_THE_LINK:
            self._transmitter.say(
                reply, self.now + SLOW_REPLY_SECONDS * (Fault.SLOW in self.faults)
            )

    def _answer(self, name: str, parameters: bytes) -> None:
        at, writes = _NV_FUNCTIONS.get(name, (0, set()))
        if writes.intersection(parameters[at : at + 1]):
            self._write_nv()
        self._say(self._sensors.in_order(name, parameters))

    def _start_reporting(self, parameters: bytes) -> None:
        self._transmitter.report(parameters[0])
        self._say(self._transmitter.changes(self._sensors.automatic))

    def _write_nv(self) -> None:
        self.nv_writes += 1
        self._busy_until = self._nv_until = self.now + NV_WRITE_SECONDS
        if not self._buffer.is_empty:
            self._complain_of_nv()

    def _complain_of_nv(self) -> None:
        self._complaints.add("nv", "bytes were sent while NV memory was being written")

    def _reset(self) -> None:
        self.engine.reset()
        self._watcher.reset()
        self._transmitter.report(0)
