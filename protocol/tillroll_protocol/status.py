"""Asking a printer how it is, in its dialect, and reading what it sends back.

There are three ways to learn something. DLE EOT is answered on arrival. ASB frames come unasked,
on each change. A barrier waits its turn in the buffer, so its answer proves that all before it
has printed. The "tp" and "weihuang" dialects have only a barrier, whose answer is their state.
"""

from enum import Enum
from functools import lru_cache
from typing import Literal, NamedTuple

from tillroll_protocol.profile import Profile

XON, XOFF = 0x11, 0x13
POLL = b"\x10\x04\x01\x10\x04\x02\x10\x04\x03\x10\x04\x04"  # DLE EOT 1 to 4
ASB_ON, ASB_OFF = b"\x1da\x0f", b"\x1da\x00"
RECOVER_AND_CLEAR = b"\x10\x05\x02"
ASK_MAKER, ASK_MODEL = b"\x1dIB", b"\x1dIC"  # GS I 66 and 67

_ASK_DRAWER = b"\x1bu\x00"  # ESC u
_BARRIERS = {"GS r": b"\x1dr\x01", "GS I": b"\x1dI\x01", "ESC v": b"\x1bv", "FS v": b"\x1cv"}
_OWN_BARRIERS = {"tp": "ESC v", "weihuang": "FS v"}
_BLOCK_STARTS = b"\x35\x37\x3b\x3d\x5f"
_MAX_BLOCK_BYTES = 256


class Fault(Enum):
    """The gravest first."""

    COVER_OPEN = "cover open"
    PAPER_OUT = "paper out"
    CUTTER = "cutter"
    CARRIAGE = "carriage"
    BROKEN = "broken"  # Only switching off ends it.
    HOT_HEAD = "hot head"
    OFFLINE = "offline"  # For no cause that it names.
    PAPER_LOW = "paper low"
    TICKET_NOT_TAKEN = "ticket not taken"


_HARMLESS = frozenset({Fault.PAPER_LOW, Fault.TICKET_NOT_TAKEN})


class Condition(NamedTuple):
    faults: frozenset[Fault] = frozenset()
    drawer_high: bool | None = None  # The level on the drawer's sensor pin.

    @property
    def stopped(self) -> bool:
        return not self.faults <= _HARMLESS


class Reply(NamedTuple):
    # "answer" is one byte, whose meaning only the order of asking tells.
    kind: Literal["poll", "asb", "answer", "id", "text", "cleared"]
    data: bytes


def can_poll(profile: Profile) -> bool:
    return profile.status.dialect in ("epson", "snbc") and profile.has("DLE EOT")


def has_asb(profile: Profile) -> bool:
    return profile.status.dialect in ("epson", "snbc") and profile.has("GS a")


def barrier_name(profile: Profile) -> str | None:
    """The question that is answered by one byte, in its turn. A model with ids has one too."""
    name = _OWN_BARRIERS.get(profile.status.dialect, profile.status.barrier)
    names = ("GS r", "GS I", "ESC v") if name == "GS ( H" else (name,)
    return next(filter(profile.has, names), None)


def barrier(profile: Profile, repeats: int) -> bytes:
    """That question, so many times. On the TP the first asks for the drawer instead."""
    question = _BARRIERS.get(barrier_name(profile) or "", b"")
    return (_ASK_DRAWER if _asks_drawer(profile) else question) + question * (repeats - 1)


def _asks_drawer(profile: Profile) -> bool:
    return profile.status.dialect == "tp" and profile.has("ESC u")


def has_ids(profile: Profile) -> bool:
    return profile.status.barrier == "GS ( H" and profile.status.dialect not in _OWN_BARRIERS


def ask_id(four_printable_bytes: bytes) -> bytes:
    """GS ( H. The printer echoes the id once the print data just before it is on paper."""
    return b"\x1d(H\x06\x0000" + four_printable_bytes


def count_polls(data: bytes) -> int:
    """How many DLE EOTs a printer would answer, wherever they are."""
    return sum(data.count(POLL[at : at + 3]) for at in range(0, len(POLL), 3))


def gets_one_byte(name: str, last_byte: int) -> bool:
    """Whether this command is answered as a barrier is, in its turn and by a single byte."""
    if name == "GS I":
        return last_byte < 65
    return name in ("GS r", "ESC u", "ESC v", "FS v")


def recovery(profile: Profile, condition: Condition) -> bytes:
    """What makes the printer try again after a jam. Never while someone has a hand in it."""
    jammed = condition.faults & {Fault.CUTTER, Fault.CARRIAGE}
    if not jammed or Fault.COVER_OPEN in condition.faults or not profile.has("DLE ENQ"):
        return b""
    # Some have only the form that also empties the buffer.
    keeps_buffer = profile.has("DLE ENQ", 1) and profile.status.dialect != "snbc"
    return b"\x10\x05\x01" if keeps_buffer else RECOVER_AND_CLEAR


@lru_cache(maxsize=64)  # Idle printers all say the same.
def from_poll(printer: int, cause: int, error: int, paper: int) -> Condition:
    """From the replies to DLE EOT 1 to 4."""
    signs = {
        Fault.COVER_OPEN: cause & 0x04,
        Fault.PAPER_OUT: cause & 0x20 or paper & 0x60,
        Fault.PAPER_LOW: paper & 0x0C,
        Fault.OFFLINE: printer & 0x08,
    }
    return _condition(signs | _errors(error), bool(printer & 0x04))


def from_asb(frame: bytes) -> Condition:
    signs = {
        Fault.COVER_OPEN: frame[0] & 0x20,
        Fault.PAPER_OUT: frame[2] & 0x0C,
        Fault.PAPER_LOW: frame[2] & 0x03,
        Fault.OFFLINE: frame[0] & 0x08,
    }
    return _condition(signs | _errors(frame[1]), bool(frame[0] & 0x04))


def from_barrier(profile: Profile, answers: bytes) -> Condition:
    """What the answers to `barrier` say besides."""
    answer, drawer_high = answers[-1], bool(answers[0] & 0x01) if _asks_drawer(profile) else None
    if profile.status.dialect == "tp":
        signs = {Fault.PAPER_OUT: answer & 0x01}
    elif profile.status.dialect == "weihuang":
        signs = {
            Fault.COVER_OPEN: answer & 0x01,
            Fault.CUTTER: answer & 0x02,
            Fault.PAPER_LOW: answer & 0x04,
            Fault.TICKET_NOT_TAKEN: answer & 0x08,
            Fault.PAPER_OUT: answer & 0x10,
        }
    elif barrier_name(profile) in ("GS r", "ESC v"):
        signs = {Fault.PAPER_LOW: answer & 0x03, Fault.PAPER_OUT: answer & 0x0C}
    else:
        signs = {}
    return _condition(signs, drawer_high)


def _errors(byte: int) -> dict[Fault, int]:
    return {
        Fault.CARRIAGE: byte & 0x04,
        Fault.CUTTER: byte & 0x08,
        Fault.BROKEN: byte & 0x20,
        Fault.HOT_HEAD: byte & 0x40,
    }


def _condition(signs: dict[Fault, int], drawer_high: bool | None) -> Condition:
    faults = {fault for fault, sign in signs.items() if sign}
    if Fault.PAPER_OUT in faults:
        faults.discard(Fault.PAPER_LOW)
    if faults - {Fault.OFFLINE, Fault.PAPER_LOW}:
        faults.discard(Fault.OFFLINE)
    return Condition(frozenset(faults), drawer_high)


class Decoder:
    """Untangles the printer's bytes, split anywhere, into replies. Noise is dropped."""

    def __init__(self, profile: Profile) -> None:
        self._dialect = profile.status.dialect
        self._frame = bytearray()  # An ASB frame or a block that has begun.

    def feed(self, data: bytes) -> list[Reply]:
        return [reply for byte in data if (reply := self._take(byte))]

    def forget_unfinished(self) -> None:
        """After a pause: what began like a frame or a block was noise."""
        self._frame.clear()

    def _take(self, byte: int) -> Reply | None:
        if byte in (XON, XOFF) and self._dialect != "weihuang":  # There they are states.
            return None
        if self._dialect in _OWN_BARRIERS:
            return Reply("answer", bytes([byte]))
        if self._frame and self._frame[0] in _BLOCK_STARTS:
            return self._continue_block(byte)
        if byte & 0x93 == 0x12:
            return Reply("poll", bytes([byte]))
        if byte & 0x93 == 0x10 or byte in _BLOCK_STARTS:
            self._frame = bytearray([byte])
        elif byte & 0x90 == 0:
            return self._continue_asb(byte) if self._frame else Reply("answer", bytes([byte]))
        return None

    def _continue_asb(self, byte: int) -> Reply | None:
        self._frame.append(byte)
        if len(self._frame) < 4:
            return None
        frame, self._frame = bytes(self._frame), bytearray()
        return Reply("asb", frame)

    def _continue_block(self, byte: int) -> Reply | None:
        if byte >= 0x1F and len(self._frame) < _MAX_BLOCK_BYTES:  # 1F separates its fields.
            self._frame.append(byte)
            return None
        block, self._frame = bytes(self._frame), bytearray()
        if byte:  # It was noise that only began like a block.
            return self._take(byte)
        if block.startswith(b"\x37\x22"):
            return Reply("id", block[2:])
        if block == b"\x37\x25":
            return Reply("cleared", block)
        return Reply("text", block[1:]) if block[0] == 0x5F else None
