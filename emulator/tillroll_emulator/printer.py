"""The virtual printer from outside: its link, its faults, and what it has printed.

It has no I/O and no clock. Bytes and the time go in, and replies come out. Nothing is drawn
until somebody looks at a receipt.
"""

import threading
from collections import deque
from collections.abc import Callable
from typing import TypedDict

from tillroll_emulator.buffer import Buffer
from tillroll_emulator.complaints import Complaints
from tillroll_emulator.engine import name_of
from tillroll_emulator.faults import CUT_THE_LINK, Fault, Plan, Schedule
from tillroll_emulator.firmware import Firmware
from tillroll_emulator.paper import Paper
from tillroll_emulator.receipt import Receipt
from tillroll_emulator.transmitter import Transmitter
from tillroll_protocol.profile import Profile

_MAX_LOGGED_BYTES = 64 << 20
_MAX_ARRIVALS = 100_000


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
        self.received_count = 0
        self.arrivals: deque[tuple[float, int]] = deque(maxlen=_MAX_ARRIVALS)  # Time and count.
        self.link_losses = 0
        self._received = bytearray()
        self._schedule = Schedule()
        self._transmitter = Transmitter(xonxoff, reply_seconds)
        self._buffer = Buffer(profile, buffer_bytes or profile.link.buffer_bytes)
        self._paper = Paper(profile, self.complaints, sheet_mm)
        self._firmware = Firmware(
            profile, self._paper, self._buffer, self._transmitter, self.complaints, speed_mm_s
        )
        self.faults = self._firmware.faults
        self.pulses = self._firmware.engine.finishing.pulses

    # What it has done.

    def receipts(self) -> list[Receipt]:
        """All that have been cut, and last whatever has been fed since."""
        with self.lock:
            return self._paper.receipts()

    def take_receipts(self, *, last_too: bool) -> list[Receipt]:
        """Hand them over and forget them. The last may yet grow, or be followed by a pulse."""
        with self.lock:
            return self._paper.take(last_too=last_too)

    @property
    def received(self) -> bytes:
        """The first 64 MB of what reached it."""
        return bytes(self._received)

    @property
    def replies(self) -> bytes:
        """What it has sent and nobody has taken."""
        return bytes(self._transmitter.sent)

    @property
    def travel_mm(self) -> float:
        """How far the paper has moved in all."""
        return self._paper.travel_rows * self.profile.head.row_mm

    @property
    def beeps(self) -> int:
        return self._firmware.engine.finishing.beeps

    def take_display_text(self) -> str:
        """What has been sent to the customer display since the last call, without controls."""
        with self.lock:
            shown = bytes(byte for byte in self._firmware.display if byte >= 0x20)
            self._firmware.display.clear()
            return shown.decode("cp437")

    @property
    def nv_writes(self) -> int:
        return self._firmware.nv_writes

    @property
    def mark_offsets_mm(self) -> dict[str, float]:
        """Those of GS ( F that are in force. The pictures do not show them."""
        return self._firmware.mark_offsets_mm

    @property
    def is_shut_down(self) -> bool:
        """By DLE DC4 2, until the power has been off."""
        return self._firmware.is_shut_down

    @property
    def unfinished(self) -> bytes:
        """The start of a command whose end it is waiting for."""
        return self._buffer.parser.pending

    def report_leftovers(self) -> None:
        """Complain of whatever a job that has ended leaves for the next."""
        if unfinished := self.unfinished:
            name = name_of(unfinished) or "a command"
            self.complaints.add("unfinished", f"the stream ends inside {name}")
        elif not self._firmware.engine.line.is_empty:
            self.complaints.add("unfinished", "the last line waits for an LF")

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
            self._mend([Fault(fault) for fault in faults or self.faults])

    # The link, and the time.

    @property
    def is_linked(self) -> bool:
        return not self.faults & CUT_THE_LINK

    @property
    def room(self) -> int:
        """How many bytes it can take now."""
        return self._buffer.room if self.is_linked and not self._firmware.is_dead else 0

    @property
    def has_sent_xoff(self) -> bool:
        return self._transmitter.has_sent_xoff

    @property
    def is_working(self) -> bool:
        """Whether more paper or another reply will come, with no more bytes and no help."""
        with self.lock:
            return self._firmware.next_event is not None

    @property
    def is_idle(self) -> bool:
        with self.lock:
            return self._buffer.first is None and not self.is_working

    @property
    def next_event(self) -> float | None:
        """When `advance` next has something to do."""
        times = (self._firmware.next_event, self._firmware.next_repeat, self._schedule.next_mend)
        return min((time for time in times if time is not None), default=None)

    def bytes_before_fault(self, at_most: int) -> int:
        """A link should read no further at one go, since the fault may close the door."""
        return self._schedule.bytes_before_next(self.received_count, at_most)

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
                piece = data[taken : taken + self.bytes_before_fault(room or len(data))]
                taken += len(piece)
                self._arrive(piece, is_lost=not room)
            return taken

    def take_replies(self) -> bytes:
        with self.lock:
            return self._transmitter.take()

    def drop_replies(self) -> None:
        """Those that are not yet due, too."""
        with self.lock:
            self._transmitter.drop()

    def advance(self, now: float) -> None:
        """Let time pass. It never runs backwards."""
        with self.lock:
            firmware = self._firmware
            while (when := self.next_event) is not None and when <= now:
                firmware.now = max(firmware.now, when)
                self._mend(self._schedule.passed(firmware.now))
            firmware.now = max(firmware.now, now)

    def print_all(self, data: bytes) -> None:
        """Take a whole stream, skipping over whatever time that needs."""
        at = 0
        while at < len(data) and not self._paper.is_full:
            taken = self.receive(data[at : at + self._buffer.size])
            at += taken
            if not taken and not self._wait():
                break
        while self._wait():
            pass
        if at == len(data):
            self.report_leftovers()

    def _wait(self) -> bool:
        """Skip to the next thing that can change the paper. False: there is none."""
        times = [t for t in (self._firmware.next_event, self._schedule.next_mend) if t is not None]
        if times:
            self.advance(min(times))
        return bool(times)

    def _touch(self) -> None:
        if self.on_touch:
            self.on_touch()

    def _arrive(self, data: bytes, *, is_lost: bool) -> None:
        self.received_count += len(data)
        self._received += data[: _MAX_LOGGED_BYTES - len(self._received)]
        self.arrivals.append((self._firmware.now, self.received_count))
        if is_lost:
            self.complaints.add("overflow", "the receive buffer was full, and bytes were lost")
        self._firmware.arrive(data, is_lost=is_lost)
        self._strike_due()

    def _strike_due(self) -> None:
        for fault in self._schedule.due(self.received_count, self._firmware.now):
            self.faults.add(fault)
            if fault in CUT_THE_LINK:
                self.link_losses += 1
                self._transmitter.drop()
            if fault is Fault.POWER_LOSS:
                self._firmware.restart()
            self._firmware.work()

    def _mend(self, faults: list[Fault]) -> None:
        for fault in faults:
            self.faults.discard(fault)
            self._schedule.forget(fault)
        self._firmware.work()
