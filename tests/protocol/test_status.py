import pytest
from hypothesis import given
from hypothesis import strategies as st

from tillroll_core import models
from tillroll_protocol import status
from tillroll_protocol.status import Decoder, Fault, Reply

EPSON = models.load("epson-tm-t20iii")
SPEECH = {
    "12": Reply("poll", b"\x12"),
    "1c000c0f": Reply("asb", b"\x1c\x00\x0c\x0f"),
    "03": Reply("answer", b"\x03"),
    "37224142433100": Reply("id", b"ABC1"),
    "5f4550534f4e00": Reply("text", b"EPSON"),
    "3b3000": None,
}


@given(st.lists(st.sampled_from(list(SPEECH)), max_size=8), st.randoms())
def test_replies_are_untangled_from_xon_and_xoff_however_they_are_split(said, random):
    decoder, heard = Decoder(EPSON), []
    for byte in bytes.fromhex("".join(said)):
        heard += decoder.feed(random.choice((b"", b"\x11", b"\x13")) + bytes([byte]))
    assert heard == [SPEECH[reply] for reply in said if SPEECH[reply]]


def test_noise_that_begins_like_a_block_does_not_deafen_us():
    assert Decoder(EPSON).feed(b"\xff\x37\x16") == [Reply("poll", b"\x16")]


@pytest.mark.parametrize(
    ("frame", "faults"),
    [
        ("1400000f", set()),
        ("3c00000f", {Fault.COVER_OPEN}),
        ("1c000c0f", {Fault.PAPER_OUT}),
        ("1400030f", {Fault.PAPER_LOW}),
        ("1c08000f", {Fault.CUTTER}),
        ("1c00030f", {Fault.OFFLINE, Fault.PAPER_LOW}),
    ],
)
def test_asb_frames(frame, faults):
    assert status.from_asb(bytes.fromhex(frame)) == (faults, True)


@pytest.mark.parametrize(
    ("replies", "faults"),
    [
        ("16121212", set()),
        ("1e32127e", {Fault.PAPER_OUT}),
        ("1e161212", {Fault.COVER_OPEN}),
        ("1e525212", {Fault.HOT_HEAD}),
        ("1e521612", {Fault.CARRIAGE}),
        ("1e523212", {Fault.BROKEN}),
    ],
)
def test_replies_to_dle_eot(replies, faults):
    assert status.from_poll(*bytes.fromhex(replies)).faults == faults


@pytest.mark.parametrize(
    ("model", "answer", "faults"),
    [
        ("tp-sbp-311s", 0x01, {Fault.PAPER_OUT}),
        ("tp-sbp-311s", 0xEE, set()),  # Its other bits are undefined.
        ("generic-80", 0x03, {Fault.PAPER_LOW}),
        ("weihuang-u04", 0x11, {Fault.PAPER_OUT, Fault.COVER_OPEN}),  # The same byte as XON.
        ("weihuang-u04", 0x08, {Fault.TICKET_NOT_TAKEN}),
    ],
)
def test_one_byte_means_something_else_in_each_dialect(model, answer, faults):
    profile = models.load(model)
    [reply] = Decoder(profile).feed(bytes([answer]))
    assert status.from_barrier(profile, reply.data).faults == faults


def test_the_cutter_is_not_tried_while_the_cover_is_open():
    assert status.recovery(EPSON, status.Condition(frozenset({Fault.CUTTER})))
    assert not status.recovery(EPSON, status.Condition(frozenset({Fault.CUTTER, Fault.COVER_OPEN})))
