"""Raw jobs arrive unchanged, but for pulses that may not go."""

import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.samples import OUTSIDE
from kit.simulation import Till
from rig.receipts import ink
from tillroll_backend.job.intake import Intake
from tillroll_backend.job.outcome import Outcome
from tillroll_backend.job.raw import RawReader
from tillroll_backend.printer.link import Link
from tillroll_core import audit, models
from tillroll_core.journal import Progress
from tillroll_emulator.preview import print_stream
from tillroll_protocol import commands
from tillroll_protocol.parser import Parser

EPSON = models.load("epson-tm-t20iii")
PULSE, LIVE_PULSE = b"\x1bp\x00\x19\xfa", b"\x10\x14\x01\x00\x01"
UNKNOWN = b"\x1f\x01"
CUT = b"\x1dVB\x00"
HIDING_PLACES = {
    "command": PULSE,
    "real-time command": LIVE_PULSE,
    "image": commands.raster(8, b"\xff\xff" + LIVE_PULSE + b"\xff"),
    "image and next": commands.raster(1, b"\x10") + LIVE_PULSE[1:],
    "unparsed": UNKNOWN + PULSE,
}
FRAGMENTS = [*HIDING_PLACES.values(), *(bytes([byte]) for byte in b"\x00\x01\x10\x14\x1bp0\nA")]
FRAGMENTS += [commands.raster(1, b"\x1bp"), commands.raster(1, b"\x10\x14"), b"\x1bd\x10"]
streams = st.lists(st.sampled_from(FRAGMENTS), max_size=12).map(b"".join)


def pieces(data, step, may_open_drawer):
    reader = RawReader(EPSON, 1, may_open_drawer)
    fed = [piece for at in range(0, len(data), step) for piece in reader.feed(data[at : at + step])]
    return [*fed, *reader.finish()]


def without_status(profile, data):
    ours = ("DLE EOT", "GS a", "GS r", "GS ( H")
    return b"".join(c.data for c in Parser(profile).feed(data) if c.name not in ours)


@given(streams | st.binary(max_size=60), st.integers(1, 9))
def test_pieces_add_up_to_the_job_and_the_filling_of_its_last_command(data, step):
    sent = b"".join(piece.data for piece in pieces(data, step, True))
    assert sent.startswith(data) and not any(sent[len(data) :])


@given(streams, streams, st.integers(1, 9))
def test_nothing_that_could_be_a_pulse_is_left_for_a_user_who_is_refused(first, second, step):
    both = pieces(first, step, False) + pieces(second, step, False)
    sent = b"".join(piece.data if piece.disarmed is None else piece.disarmed for piece in both)
    assert not re.search(rb"\x10\x14\x01|\x1bp[\x00\x0101]", sent)


@pytest.mark.parametrize("refusal", [None, "no."])
@pytest.mark.parametrize("place", HIDING_PLACES)
def test_a_pulse_falls_under_the_policy_and_the_log_wherever_it_hides(place, refusal):
    till = Till(EPSON.id)
    till.print(b"\x1b@Total\n" + HIDING_PLACES[place] + b"Thanks\n", raw=True, refusal=refusal)
    assert len(till.printer.pulses) == (not refusal)
    assert [event.action for event in audit.events()] == ["refused" if refusal else "opened"]
    assert till.printer.receipts()[0].text.split() == ["Total", "Thanks"]


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_a_pulse_is_not_sent_again_with_its_receipt(place):
    till = Till(EPSON.id)
    till.printer.inject("link-drop", at_byte=300, seconds=0)
    till.print(HIDING_PLACES[place] + b"A line\n" * 100, raw=True)
    assert till.printer.received.count(b"A line") > 100
    assert len(till.printer.pulses) == len(list(audit.events())) == 1


def test_one_copy_keeps_all_its_pulses_and_the_rest_of_the_job_has_none():
    till, data = Till(EPSON.id), b"Sale\n" + PULSE + b"\x1bp\x01\x19\xfa"
    till.start(data, raw=True, ended=False, cash_drawer="After")
    till.intake.end_copy()
    till.intake.feed(data)
    till.intake.end()
    assert till.finish() is Outcome.PRINTED
    assert [pulse.pin for pulse in till.printer.pulses] == [2, 5]


@pytest.mark.parametrize("path", sorted(OUTSIDE.glob("*.bin")), ids=lambda path: path.stem)
def test_other_programs_jobs_get_only_status_traffic_added(path):
    till, data = Till(EPSON.id, speed_mm_s=200), path.read_bytes()
    assert till.print(data, raw=True) is Outcome.PRINTED
    assert without_status(EPSON, till.printer.received) == without_status(EPSON, data)
    assert till.printer.complaints == print_stream(EPSON, data).complaints


def test_nothing_is_put_into_text_or_into_bytes_that_we_cannot_parse():
    text, rest = "收据".encode("gb18030") * 500, UNKNOWN + b"\x1b@Line\n" * 400
    till = Till(link=Link(bytes_per_second=960))
    assert till.print(b"\x1b@" + text + b"\n" + rest, raw=True) is Outcome.PRINTED
    assert text in till.printer.received and rest in till.printer.received


def test_a_job_that_swallows_our_barrier_ends_unconfirmed_and_prints_once():
    till = Till()
    data = b"Once\n" + UNKNOWN + commands.raster(10, bytes(2000))[:20]
    assert till.print(data, raw=True) is Outcome.UNCONFIRMED
    assert till.print(b"Next\n", raw=True) is Outcome.PRINTED
    assert " ".join(piece.text for piece in till.printer.receipts()).split() == ["Once", "Next"]


def test_the_answers_to_a_jobs_own_questions_are_not_taken_for_ours():
    till = Till(speed_mm_s=10)
    data = b"\x1dr\x01\x10\x04\x01" + b"Line\n" * 5 + b"\x1dr\x01\x10\x04\x01" + b"Line\n" * 20
    assert till.print(data, raw=True) is Outcome.PRINTED
    assert till.printer.is_idle and till.reasons == {"tillroll-catching-up-report"}  # No fault.


def test_a_question_that_the_printer_ignores_does_not_make_a_job_print_twice():
    till = Till()
    assert till.print(b"\x1cvOnce\n", raw=True) is Outcome.PRINTED
    assert [piece.text for piece in till.printer.receipts()] == ["Once"]


@pytest.mark.parametrize("model", ["generic-58", "weihuang-u04"])
def test_an_image_that_overflows_a_stopped_printer_is_printed_again(model):
    till = Till(model, link=Link(flow_control=False, bytes_per_second=11520), buffer_bytes=2000)
    till.printer.inject("paper-out", at_byte=100, seconds=30)
    image = commands.raster(48, b"\x5a" * 48 * 80)
    assert till.print(image, raw=True) is Outcome.PRINTED
    assert ink(till.printer.receipts()).endswith(bytes(48) + image[8:])


def test_a_batch_goes_on_from_the_receipt_that_was_torn():
    till = Till(EPSON.id)
    data = b"".join(b"\x1b@Order %d\n%sEnd\n" % (n, b"Tea\n" * 100) + CUT for n in range(3))
    till.printer.inject("power-loss", at_byte=700, seconds=1)
    assert till.print(data, raw=True) is Outcome.PRINTED
    whole = [piece.text[:7] for piece in till.printer.receipts() if piece.text.endswith("End")]
    assert whole == ["Order 0", "Order 1", "Order 2"]


def test_a_cut_that_is_asked_for_follows_a_last_line_without_its_lf():
    till = Till()
    till.print(b"No line feed", raw=True, cut_media="EndOfJob")
    [receipt] = till.printer.receipts()
    assert (receipt.text, receipt.cut, till.printer.complaints) == ("No line feed", "Partial", [])


def test_a_printer_is_left_alone_while_it_stores_a_jobs_logo():
    till = Till("weihuang-u04")
    assert till.print(commands.define_nv_image(1, bytes(8)), raw=True) is Outcome.PRINTED
    assert (till.printer.nv_writes, till.printer.complaints) == (1, [])


@pytest.mark.parametrize(
    "chunk",
    [commands.raster(64, bytes(65536)), b"Text " * 13000, UNKNOWN * 9],
    ids=["images", "text", "unparsed"],
)
def test_memory_does_not_grow_with_a_job(chunk):
    intake = Intake(EPSON, framed=False, earlier=Progress(), may_open_drawer=True)
    chunk = chunk.ljust(65000, b"x")
    tracemalloc.start()
    for _ in range(25):
        intake.feed(chunk)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    intake.end()
    assert peak < 1_200_000
    assert b"".join(piece.data for piece in iter(intake.spool.take, None)) == chunk * 25
