"""Ask an idle printer about itself, one question at a time. Nothing is printed or changed."""

from collections.abc import Iterator
from typing import NamedTuple

from tillroll_backend.device.uri import Address
from tillroll_backend.printer.pauses import LATE_SECONDS
from tillroll_backend.printer.requests import idle_session
from tillroll_backend.printer.session import Answer
from tillroll_protocol import status
from tillroll_protocol.profile import Profile

_LEAST_SECONDS = 0.5
_PAPER_WIDTH = b"\x1d(E\x02\x00\x06\x03"
_PAPER_WIDTHS_MM = {b"2": 57.5, b"4": 69.5, b"5": 76.0}  # In SNBC's dialect.
_FONT = b"\x1dIE"


class Exchange(NamedTuple):
    name: str
    question: bytes
    answer: Answer


class Setup(NamedTuple):
    """What differs between printers of one model. Empty or None: it has not said."""

    paper_mm: float | None = None
    font: str = ""  # As in "TAIWAN BIG-5".


def ask_everything(address: Address, profile: Profile) -> list[Exchange]:
    exchanges: list[Exchange] = []
    with idle_session(address, profile) as session:
        session.realign()
        seconds = LATE_SECONDS  # The first answer shows how long the others can take.
        for name, question in _questions(profile, exchanges):
            exchanges.append(Exchange(name, question, session.exchange(question, seconds)))
            slowest = max(each.answer.delay_seconds or 0.0 for each in exchanges)
            seconds = _LEAST_SECONDS + min(2 * slowest, LATE_SECONDS)
        if status.has_asb(profile):
            session.write(status.ASB_OFF)
            session.arrived()
    return exchanges


def read_setup(address: Address, profile: Profile) -> Setup:
    if not _tells_its_setup(profile):
        return Setup()
    with idle_session(address, profile) as session:
        width, font = (session.exchange(each, 2.0).data for each in (_PAPER_WIDTH, _FONT))
    return Setup(
        _PAPER_WIDTHS_MM.get(_block(width, b"\x37\x27\x33\x1f")),
        _block(font, b"_").decode(errors="replace"),
    )


def _tells_its_setup(profile: Profile) -> bool:
    return profile.status.dialect == "snbc" and profile.has("GS ( E") and profile.has("GS I")


def _block(answer: bytes, header: bytes) -> bytes:
    return answer.partition(header)[2].partition(b"\0")[0]


def _questions(profile: Profile, so_far: list[Exchange]) -> Iterator[tuple[str, bytes]]:
    """Those that would print on a printer that lacks them come only once it has answered GS I 1."""
    if profile.has("DLE EOT"):
        yield from ((f"DLE EOT {n}", bytes([0x10, 0x04, n])) for n in (1, 2, 3, 4))
    for name, question in (
        ("GS r 1", b"\x1dr\x01"),
        ("GS r 2", b"\x1dr\x02"),
        ("ESC u 0", b"\x1bu\x00"),
        ("ESC v", b"\x1bv"),
        ("FS v", b"\x1cv"),
    ):
        if profile.has(name.rstrip("012 ")):
            yield name, question
    yield "GS I 1", b"\x1dI\x01"
    if so_far[-1].answer.data.strip(b"\0"):  # A 00 may be noise.
        yield from ((f"GS I {n}", b"\x1dI%c" % n) for n in (2, 3, 65, 66, 67, 69))
        if status.has_ids(profile):
            yield "GS ( H", status.ask_id(b"0000")
        if _tells_its_setup(profile):
            yield "GS ( E 6", _PAPER_WIDTH
    if status.has_asb(profile):  # It comes last, since some printers then never stop.
        yield "GS a 15", status.ASB_ON
