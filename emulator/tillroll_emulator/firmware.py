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
from tillroll_protocol.parser import TEXT, UNKNOWN, Command
from tillroll_protocol.profile import Profile

NV_WRITE_SECONDS = 0.5  # No manual gives a figure.
SLOW_MM_A_SECOND = 20.0
REPLY_SECONDS = {Fault.SLOW: 0.5, Fault.LATE_REPLIES: 3.5}
REPEAT_SECONDS = {Fault.REPEATED_STATUS: 0.5, Fault.STRAY_BYTES: 3.0}
_DISPLAY_BYTES = 4096  # Of what went to the customer display, this much is kept.

_REQUESTS = ("GS r", "GS I", "GS ( H", "ESC v", "ESC u", "FS v")
_NEED_PAPER = frozenset(
    {TEXT, UNKNOWN, "LF", "CR", "ESC J", "ESC d", "ESC *", "GS v 0", "GS k", "GS V", "GS /", "FS p"}
)
_MOVE_PAPER = _NEED_PAPER | {"GS ( L", "GS 8 L", "GS ( k", "FF", "GS FF", "ESC i", "ESC m"}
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
        self.display = bytearray()
        self._repeat_at: dict[Fault, float] = {}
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
            "GS ( F": self._store_mark_offset,
            "ESC c 4": self._set_paper_stop,
        }
        self._stored_offsets_mm = {"start": 0.0, "tear": 0.0}
        self._ran_out_at_rows: float | None = None
        self.restart()

    def restart(self) -> None:
        """All is lost but the paper and NV memory."""
        self._buffer.clear()
        self._reset()
        self._watcher.forget()
        self.mark_offsets_mm = dict(self._stored_offsets_mm)  # They count from power-on.
        self._transmitter.is_muted = False
        self.is_shut_down = False
        self._last_name = ""  # Of the command that ran last.
        self._select(True)
        self._busy_until = self._nv_until = self.now

    @property
    def is_dead(self) -> bool:
        return self.is_shut_down or Fault.HANG in self.faults or Fault.POWER_LOSS in self.faults

    @property
    def next_event(self) -> float | None:
        busy = self._busy_until if self._busy_until > self.now else None
        return min((t for t in (busy, self._transmitter.next_due) if t is not None), default=None)

    @property
    def next_repeat(self) -> float | None:
        """When a quirk next makes it speak unasked. That never ends, so it is not work."""
        return min(self._repeat_at.values(), default=None)

    @property
    def _is_selected(self) -> bool:
        return Fault.DISPLAY_SELECTED not in self.faults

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
            elif not is_lost:
                self._show_on_display(piece.removesuffix(sequence))
            self.work()  # What came before a sequence gets its chance to run, GS ( D included.
            if name and self._watcher.is_on(name) and self.now >= self._nv_until:
                if is_kept and name not in ("XON", "XOFF") and self._buffer.is_inside(sequence):
                    self._complaints.add("real-time", f"{name} acted inside another command")
                self._act(name, sequence)
                self.work()

    def work(self) -> None:
        """Run what can run now, and tell the host what has changed."""
        while not self._is_stopped() and (self._busy_until <= self.now or self._answers_early()):
            if self._buffer.first is None:
                self._buffer.draw_in()
                break
            self._execute_next()
        if not self.is_dead:
            self._say(self._transmitter.changed_frame(self._sensors.automatic))
        self._repeat()
        if not self.faults & CUT_THE_LINK:
            self._transmitter.pace(0 if self.is_dead else self._buffer.room, self._buffer.size)
        self._transmitter.release(self.now)

    def _answers_early(self) -> bool:
        """GS ( H waits for the paper only if it directly follows print data."""
        if self.now < self._nv_until:
            return False
        follows_print = self._last_name in _MOVE_PAPER
        for name in self._buffer.names():
            if name in _MOVE_PAPER or name in _REQUESTS:
                return name == "GS ( H" and not follows_print
            follows_print = False
        return False

    def _repeat(self) -> None:
        for quirk, seconds in REPEAT_SECONDS.items():
            if quirk not in self.faults or self.is_dead:
                self._repeat_at.pop(quirk, None)
            elif self._repeat_at.get(quirk, self.now) <= self.now:
                self._repeat_at[quirk] = self.now + seconds
                if quirk is Fault.REPEATED_STATUS and self._transmitter.is_reporting:
                    self._say(self._sensors.automatic())
                elif quirk is Fault.STRAY_BYTES and not self.faults & CUT_THE_LINK:
                    self._transmitter.sent.append(0)  # It is noise, so even a mute printer has it.

    def _select(self, printer: bool) -> None:
        """ESC = chooses between the printer and a customer display on the same line."""
        (self.faults.discard if printer else self.faults.add)(Fault.DISPLAY_SELECTED)

    def _show_on_display(self, data: bytes) -> None:
        self.display += data
        del self.display[:-_DISPLAY_BYTES]

    def _is_stopped(self) -> bool:
        stoppages, first = self._sensors.stoppages, self._buffer.first
        if self._passes_sensor:
            stoppages -= {Fault.PAPER_OUT}
        if self.is_dead or not stoppages:
            return self.is_dead
        if self._goes_offline or not self._sensors.can_report(stoppages):
            return True
        return first is None or first.name in _NEED_PAPER

    def _execute_next(self) -> None:
        command, following = self._buffer.pop(), self._buffer.first
        if "ESC =" not in self._watcher.names:  # On this model it waits its turn.
            if command.name == "ESC =":
                self._select(bool(command.data[2] & 1))
            elif not self._is_selected:
                self._show_on_display(command.data)
                return
        if Fault.NO_BARRIER in self.faults and command.name == "GS ( H":
            command = Command(TEXT, bytes(byte for byte in command.data[2:] if byte >= 0x20))
        self._last_name = command.name
        travel_rows = self._paper.travel_rows
        self._check_for_paper(command.name)
        self.engine.execute(command, following.data[:1] if following else b"")
        if speed := SLOW_MM_A_SECOND if Fault.SLOW in self.faults else self._speed_mm_s:
            mm = (self._paper.travel_rows - travel_rows) * self._profile.head.row_mm
            self._busy_until = max(self._busy_until, self.now + mm / speed)

    def _check_for_paper(self, name: str) -> None:
        """When the sensor sees the paper's end, only what lies between it and the head is left."""
        if Fault.PAPER_OUT not in self.faults:
            self._ran_out_at_rows = None
        elif self._ran_out_at_rows is None:
            self._ran_out_at_rows = self._paper.travel_rows
        elif name in (TEXT, "ESC *"):
            used_mm = (self._paper.travel_rows - self._ran_out_at_rows) * self._profile.head.row_mm
            if used_mm > self._profile.paper.sensor_gap_mm:
                self._complaints.add("spoiled", "it has printed with no paper under the head")

    def _set_paper_stop(self, parameters: bytes) -> None:
        self._passes_sensor = bool(self._profile.paper.sensor_gap_mm) and not parameters[0] & 1

    def _store_mark_offset(self, parameters: bytes) -> None:
        units = int.from_bytes(parameters[4:], "little")
        if parameters[:3] not in (b"\4\0\1", b"\4\0\2") or not 1 <= units < 3000:
            self._complaints.add("ignored", "GS ( F with a parameter out of range")
            return
        mm = units * self._profile.paper.feed_unit_mm * (-1 if parameters[3] & 1 else 1)
        self._stored_offsets_mm["start" if parameters[2] == 1 else "tear"] = mm
        self._write_nv()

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
                self._select(bool(n & 1))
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
            delay_seconds = max((REPLY_SECONDS.get(fault, 0) for fault in self.faults), default=0)
            self._transmitter.say(reply, self.now + delay_seconds)

    def _answer(self, name: str, parameters: bytes) -> None:
        at, writes = _NV_FUNCTIONS.get(name, (0, set()))
        if writes.intersection(parameters[at : at + 1]):
            self._write_nv()
        if name == "GS ( H" and Fault.MERGED_IDS in self.faults:
            self._transmitter.withdraw_ids()
        if Fault.NO_BARRIER not in self.faults:
            self._say(self._sensors.in_order(name, parameters))

    def _start_reporting(self, parameters: bytes) -> None:
        self._transmitter.start_reporting(parameters[0])
        self._say(self._transmitter.changed_frame(self._sensors.automatic))

    def _write_nv(self) -> None:
        self.nv_writes += 1
        self._busy_until = self._nv_until = self.now + NV_WRITE_SECONDS
        if not self._buffer.is_empty:
            self._complain_of_nv()

    def _complain_of_nv(self) -> None:
        self._complaints.add("nv", "bytes were sent while NV memory was being written")

    def _reset(self) -> None:
        self._passes_sensor = False
        self.engine.reset()
        self._watcher.reset()
        self._transmitter.start_reporting(0)
