"""The virtual printer, with no I/O and no clock: bytes and the time go in, replies come out.

Bytes meet, in this order, the faults planned for their position, the watcher for real-time
sequences, and the receive buffer. The engine takes commands from the buffer unless it is busy
or a fault has stopped it. Nothing is drawn until somebody looks at a receipt.
"""

import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TypedDict

from tillroll_emulator.buffer import Buffer
from tillroll_emulator.complaints import Complaints
from tillroll_emulator.engine import Engine, name_of
from tillroll_emulator.faults import CUT_THE_LINK, Fault, Plan, Schedule
from tillroll_emulator.live import Watcher
from tillroll_emulator.paper import Paper
from tillroll_emulator.receipt import Receipt
from tillroll_emulator.replies import Sensors
from tillroll_emulator.voice import Voice
from tillroll_protocol.parser import TEXT, UNKNOWN
from tillroll_protocol.profile import Profile

NV_WRITE_SECONDS = 0.5  # No manual gives a figure.
SLOW_MM_A_SECOND = 20.0
SLOW_REPLY_SECONDS = 0.5

_MAX_LOGGED_BYTES = 64 << 20
_MAX_ARRIVALS = 100_000
_REQUESTS = ("GS r", "GS I", "GS ( H", "ESC v", "ESC u", "FS v")
_PRINTS = frozenset(
    {TEXT, UNKNOWN, "LF", "CR", "ESC J", "ESC d", "ESC *", "GS v 0", "GS k", "GS V", "GS /", "FS p"}
)


class Options(TypedDict, total=False):
    speed_mm_s: float | None  # None: printing takes no time.
    reply_seconds: float  # How late every reply is.
    buffer_bytes: int | None  # None: the profile's.
    sheet_mm: float | None  # Load labels, marked tickets or forms this long. None: a roll.


class Printer:
    def __init__(
        self,
        profile: Profile,
        *,
        speed_mm_s: float | None = None,
        reply_seconds: float = 0.0,
        buffer_bytes: int | None = None,
        sheet_mm: float | None = None,
        xonxoff: bool = False,
    ) -> None:
        self.profile = profile
        self.lock = threading.RLock()
        self.on_touch: Callable[[], None] | None = None  # Before a fault is given or mended.
        self.complaints = Complaints()
        self.faults: set[Fault] = set()
        self.received_count = 0
        self.arrivals: deque[tuple[float, int]] = deque(maxlen=_MAX_ARRIVALS)  # Time and count.
        self.link_losses = 0
        self.nv_writes = 0
        self.is_shut_down = False  # By DLE DC4 2, until the power has been off.

        self._speed_mm_s = speed_mm_s
        self._reply_seconds = reply_seconds
        self._received = bytearray()
        self._now = self._busy_until = self._nv_until = 0.0
        self._is_selected = True
        self._schedule = Schedule()
        self._sensors = Sensors(profile, self.faults)
        self._voice = Voice(xonxoff)
        self._watcher = Watcher(profile, xonxoff)
        self._buffer = Buffer(profile, buffer_bytes or profile.link.buffer_bytes)
        self._paper = Paper(profile, self.complaints, sheet_mm)
        open_drawer = partial(self.faults.add, Fault.DRAWER_OPEN)
        self._engine = Engine(profile, self._paper, self.complaints, self._write_nv, open_drawer)
        self._engine.handlers |= {
            **{name: partial(self._answer, name) for name in _REQUESTS},
            "ESC @": lambda _: self._reset(),
            "GS ( D": self._watcher.switch,
            "GS ( C": lambda p: self._write_nv() if p[3:4] in b"\x00\x01\x06016" else None,
            "GS ( E": self._user_setting,
            "GS a": lambda p: self._voice.report(p[0]),
        }
        self.pulses = self._engine.finishing.pulses

    # What it has done.

    def receipts(self) -> list[Receipt]:
        """All that have been cut, and last whatever has been fed since."""
        with self.lock:
            return self._paper.receipts()

    def take_receipts(self, *, last_too: bool) -> list[Receipt]:
        with self.lock:
            return self._paper.take(last_too=last_too)

    @property
    def received(self) -> bytes:
        """The first 64 MB of what reached it."""
        return bytes(self._received)

    @property
    def replies(self) -> bytes:
        """What it has sent and nobody has taken."""
        return bytes(self._voice.sent)

    @property
    def beeps(self) -> int:
        return self._engine.finishing.beeps

    @property
    def unfinished(self) -> bytes:
        """The start of a command whose end it is waiting for."""
        return self._buffer.parser.pending

    # Faults.

    def inject(
        self, fault: Fault, at_byte: int | None = None, seconds: float | None = None
    ) -> None:
        """At once, or when `received_count` reaches `at_byte`; for `seconds`, or until mended."""
        with self.lock:
            self._touch()
            self._schedule.add(Plan(Fault(fault), at_byte, seconds))
            self._strike_due()

    def mend(self, *faults: Fault) -> None:
        """Those faults, or all. Any still planned for a later byte stay planned."""
        with self.lock:
            self._touch()
            for fault in faults or tuple(self.faults):
                self._mend(Fault(fault))
            self._work()

    # The link.

    @property
    def is_linked(self) -> bool:
        return not self.faults & CUT_THE_LINK

    @property
    def room(self) -> int:
        """How many bytes it can take now."""
        return self._buffer.room if self.is_linked and not self._is_dead else 0

    @property
    def has_sent_xoff(self) -> bool:
        return self._voice.has_sent_xoff

    @property
    def is_working(self) -> bool:
        """Whether more paper or another reply will come, with no more bytes and no help."""
        can_go_on = self._buffer.first is not None and not self._is_stopped()
        return can_go_on or self._busy_until > self._now or self._voice.next_due is not None

    @property
    def is_idle(self) -> bool:
        return self._buffer.first is None and not self.is_working

    @property
    def next_event(self) -> float | None:
        """When `advance` next has something to do."""
        busy = self._busy_until if self._busy_until > self._now else None
        times = (busy, self._voice.next_due, self._schedule.next_mend)
        return min((time for time in times if time is not None), default=None)

    def receive(self, data: bytes, now: float = 0.0, *, overflow: bool = False) -> int:
        """Take what there is room for and return the count, or with `overflow` lose the rest.

        It stops short where the link goes.
        """
        with self.lock:
            self.advance(now)
            taken, link_losses = 0, self.link_losses
            while taken < len(data) and self.is_linked and self.link_losses == link_losses:
                room = self.room
                if not room and not overflow:
                    break
                size = self._schedule.bytes_before_next(self.received_count, room or len(data))
                piece = data[taken : taken + size]
                taken += len(piece)
                self._arrive(piece, is_lost=not room)
                self._strike_due()
            return taken

    def take_replies(self) -> bytes:
        with self.lock:
            return self._voice.take()

    def advance(self, now: float) -> None:
        """Let time pass. It never runs backwards."""
        with self.lock:
            while (when := self.next_event) is not None and when <= now:
                self._now = max(self._now, when)
                for fault in self._schedule.passed(self._now):
                    self._mend(fault)
                self._work()
            self._now = max(self._now, now)

    def print_all(self, data: bytes) -> None:
        """Take a whole stream, however long that lasts, and say what it leaves unfinished."""
        at, step = 0, self._buffer.size
        while at < len(data) and not self._paper.is_full:
            taken = self.receive(data[at : at + step], self._now)
            at += taken
            if not taken and not self._wait():
                break
        while self._wait():
            pass
        if unfinished := self.unfinished:
            name = name_of(unfinished) or "a command"
            self.complaints.add("unfinished", f"the stream ends inside {name}")
        elif not self._engine.line.is_empty:
            self.complaints.add("unfinished", "the last line waits for an LF")

    # Inside.

    def _wait(self) -> bool:
        when = self.next_event
        if when is not None:
            self.advance(when)
        return when is not None

    def _touch(self) -> None:
        if self.on_touch:
            self.on_touch()

    @property
    def _is_dead(self) -> bool:
        return self.is_shut_down or bool(self.faults & {Fault.HANG, Fault.POWER_LOSS})

    def _arrive(self, data: bytes, *, is_lost: bool) -> None:
        self.received_count += len(data)
        self._received += data[: _MAX_LOGGED_BYTES - len(self._received)]
        self.arrivals.append((self._now, self.received_count))
        if is_lost:
            self.complaints.add("overflow", "the receive buffer was full, and bytes were lost")
        for piece, name, sequence in self._watcher.split(data):
            if self._is_dead:
                return
            if self._now < self._nv_until:
                self._complain_of_nv()
            was_heard = not is_lost and (self._is_selected or "ESC =" not in self._watcher.names)
            if was_heard:
                self._buffer.put(piece)
            # Whatever came before a sequence has had its chance to run, GS ( D included.
            self._work()
            if name and self._watcher.is_on(name) and self._now >= self._nv_until:
                is_flow = name in ("XON", "XOFF")
                if was_heard and not is_flow and self._buffer.is_inside(sequence):
                    self.complaints.add("real-time", f"{name} acted inside another command")
                self._act(name, sequence)
                self._work()

    def _act(self, name: str, sequence: bytes) -> None:
        n = sequence[-1]
        match name:
            case "DLE EOT":
                is_silent = Fault.SILENT_OFFLINE in self.faults and self._sensors.stoppages
                if self._goes_offline and not is_silent:
                    self._say(self._sensors.realtime(n))
            case "DLE ENQ":
                ways = (2,) if self.profile.status.dialect == "snbc" else (1, 2)
                if Fault.CUTTER_ERROR in self.faults and n in ways:
                    self._recover(discard=n == 2)
            case "DLE DC4 1":
                self._engine.finishing.pulse(sequence[3], 100 * n, 100 * n)
            case "DLE DC4 2":
                self._say(b"\x3b\x30\x00")
                self.is_shut_down = True
                self.complaints.add("real-time", "DLE DC4 2 has shut the printer down")
            case "DLE DC4 8":
                self._recover(discard=True)
                self._say(b"\x37\x25\x00")
            case "ESC =":
                self._is_selected = bool(n & 1)
            case _:
                self._voice.is_muted = name == "XOFF"

    def _recover(self, *, discard: bool) -> None:
        self._mend(Fault.CUTTER_ERROR)
        if discard:
            self._buffer.clear()
            self._engine.line.clear()

    @property
    def _goes_offline(self) -> bool:
        """Those with DLE EOT stop reading their buffer. The others must go on, to be asked why."""
        return self.profile.status.dialect in ("epson", "snbc")

    def _is_stopped(self) -> bool:
        stoppages, first = self._sensors.stoppages, self._buffer.first
        if self._is_dead or not stoppages:
            return self._is_dead
        if self._goes_offline or not self._sensors.can_report(stoppages):
            return True
        return first is None or first.name in _PRINTS

    def _work(self) -> None:
        """Run what can run now, and tell the host what has changed."""
        while self._busy_until <= self._now and not self._is_stopped():
            if self._buffer.first is None:
                self._buffer.draw_in()
                break
            self._execute_next()
        if not self._is_dead:
            self._say(self._voice.changes(self._sensors.automatic))
        self._voice.pace(self.room, self._buffer.size)
        self._voice.release(self._now)

    def _execute_next(self) -> None:
        command = self._buffer.pop()
        if "ESC =" not in self._watcher.names:
            if command.name == "ESC =":
                self._is_selected = bool(command.data[2] & 1)
            if not self._is_selected:
                return
        travel_rows = self._paper.travel_rows
        following = self._buffer.first
        self._engine.execute(command, following.data[:1] if following else b"")
        if command.name == "GS a":
            self._say(self._voice.changes(self._sensors.automatic))
        if speed := SLOW_MM_A_SECOND if Fault.SLOW in self.faults else self._speed_mm_s:
            mm = (self._paper.travel_rows - travel_rows) * self.profile.head.row_mm
            self._busy_until = max(self._busy_until, self._now + mm / speed)

    def _say(self, reply: bytes) -> None:
        if reply and Fault.MUTE not in self.faults and self.is_linked:
            late = self._reply_seconds + SLOW_REPLY_SECONDS * (Fault.SLOW in self.faults)
            self._voice.say(reply, self._now + late)

    def _answer(self, name: str, parameters: bytes) -> None:
        self._say(self._sensors.in_order(name, parameters))

    def _user_setting(self, parameters: bytes) -> None:
        if parameters[2:3] in (b"\x03", b"\x05", b"\x0b"):
            self._write_nv()
        self._answer("GS ( E", parameters)

    def _write_nv(self) -> None:
        self.nv_writes += 1
        self._busy_until = self._nv_until = self._now + NV_WRITE_SECONDS
        if not self._buffer.is_empty:
            self._complain_of_nv()

    def _complain_of_nv(self) -> None:
        self.complaints.add("nv", "bytes were sent while NV memory was being written")

    def _reset(self) -> None:
        self._engine.reset()
        self._watcher.reset()
        self._voice.report(0)

    def _strike_due(self) -> None:
        for fault in self._schedule.due(self.received_count, self._now):
            self.faults.add(fault)
            if fault in CUT_THE_LINK:
                self.link_losses += 1
                self._voice.drop()
            if fault is Fault.POWER_LOSS:
                self._buffer.clear()
                self._reset()
                self._busy_until = self._nv_until = self._now
                self._is_selected, self.is_shut_down, self._voice.is_muted = True, False, False
        self._work()

    def _mend(self, fault: Fault) -> None:
        self.faults.discard(fault)
        self._schedule.forget(fault)
