"""The state machine against the emulator, with no socket and no clock."""

import pytest

from kit.profiles import EPSON, GENERIC, HPRT, SNBC, TP, U04
from kit.simulation import Till, job, known, printed, receipts, strike
from rig.receipts import document, joined
from tillroll_backend.job.intake import FILTER_DIED
from tillroll_backend.job.outcome import MAX_TRIES, Outcome
from tillroll_backend.job.phases import Phase
from tillroll_backend.printer.link import Link
from tillroll_backend.printer.record import Record
from tillroll_core import audit
from tillroll_emulator.printer import Printer
from tillroll_protocol import commands
from tillroll_protocol.frames import MORE, Frame, Kind

DIALECTS = [GENERIC, EPSON, SNBC, TP, HPRT, U04]
SLOW_LINE = Link(bytes_per_second=960)


def spread(model, count):
    size = sum(receipt.size for receipt in receipts(model)) + 250
    return range(1, size, size // count)


@pytest.mark.parametrize("model", DIALECTS)
def test_receipts_are_confirmed_in_each_dialect_with_no_foreign_command(model):
    till = Till(model)
    assert till.print(job(model)) is Outcome.PRINTED
    assert (printed(till), till.delivery.pages) == ([0, 1, 2], 3)
    assert not till.printer.complaints
    assert (till.record.padding, till.record.torn, till.record.answers_due) == (0, None, 0)


@pytest.mark.parametrize("model", DIALECTS)
def test_paper_out_at_any_byte_only_delays_the_job(model):
    for at in spread(model, 12):
        till = known(model)
        strike(till, "paper-out", at, seconds=20)
        assert till.print(job(model)) is Outcome.PRINTED, at
        assert printed(till) == [0, 1, 2], at
        assert not till.printer.complaints, at


@pytest.mark.parametrize("fault", ["link-drop", "power-loss"])
@pytest.mark.parametrize("model", DIALECTS)
def test_a_link_lost_at_any_byte_costs_at_most_one_duplicate(model, fault):
    for at in spread(model, 12):
        till = known(model)
        strike(till, fault, at, seconds=0.5)
        assert till.print(job(model), cash_drawer="Before") is Outcome.PRINTED, at
        assert printed(till) in ([0, 1, 2], [0, 0, 1, 2], [0, 1, 1, 2], [0, 1, 2, 2]), at
        paper = till.printer.receipts()
        assert not joined(paper, receipts(model)), at
        assert not any(piece.text.strip() for piece in paper), at
        assert len(till.printer.pulses) <= 1, at


@pytest.mark.parametrize("model", [GENERIC, EPSON])
def test_a_link_lost_inside_any_header_or_question_leaves_no_litter(model):
    size = receipts(model, 1, 8)[0].size
    for at in (*range(1, 70), *range(size, size + 130)):
        till = known(model)
        strike(till, "link-drop", at, seconds=0)
        assert till.print(job(model, 1, 8), cash_drawer="After") is Outcome.PRINTED, at
        assert printed(till, 1, 8) in ([0], [0, 0]), at
        assert not any(piece.text.strip() for piece in till.printer.receipts()), at
        assert len(till.printer.pulses) <= 1, at


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("paper-out", "media-empty-error"),
        ("cover-open", "cover-open-error"),
        ("cutter-error", "media-jam-error"),
        ("hot-head", "fuser-over-temp-warning"),
        ("offline", "offline-error"),
        ("paper-low", "media-low-warning"),
        ("hang", "timed-out-warning"),
    ],
)
def test_a_fault_in_the_middle_of_a_band_is_told_and_cleared(fault, reason):
    till = known(EPSON, speed_mm_s=10)
    strike(till, fault, 3000)
    delivery = till.start(job(EPSON, 1, 600))
    till.until(lambda: delivery.printer_state.reasons == (reason,))
    till.printer.mend()
    assert till.finish() is Outcome.PRINTED
    assert (printed(till, 1, 600), delivery.printer_state.reasons) == ([0], ())


def test_nothing_is_sent_to_a_printer_that_is_out_of_paper_at_the_start():
    till = Till(EPSON)
    till.printer.inject("paper-out")
    till.start(job(EPSON))
    till.wait(60)
    assert b"\x1b@" not in till.printer.received
    till.printer.mend()
    assert till.finish() is Outcome.PRINTED


def test_a_jammed_cutter_is_tried_again_and_the_job_goes_on():
    till = known(EPSON)
    strike(till, "cutter-error", 5200)
    assert till.print(job(EPSON)) is Outcome.PRINTED
    assert (printed(till), till.reasons) == ([0, 1, 2], {"media-jam-error"})


def test_a_recovery_that_empties_the_buffer_prints_the_receipt_again():
    till = known(SNBC)
    strike(till, "cutter-error", 900)
    assert till.print(job(SNBC)) is Outcome.PRINTED
    assert printed(till) == [0, 1, 2]


@pytest.mark.parametrize("model", [GENERIC, EPSON, "weihuang-u04"])
def test_switching_off_to_load_paper_behind_a_port_that_stays_open_loses_nothing(model):
    till = known(model, port_survives=True)
    strike(till, "paper-out", 500)
    till.start(job(model, 2, 40))
    till.wait(5)
    till.printer.inject("power-loss", seconds=8)
    till.printer.mend("paper-out")
    assert till.finish() is Outcome.PRINTED
    assert printed(till, 2, 40) == [0, 1]


def test_a_printer_that_comes_back_under_another_name_is_still_brought_into_step():
    till = known()
    strike(till, "link-drop", 1000, seconds=1)
    delivery = till.start(job())
    till.until(lambda: delivery.phase is Phase.AWAY and till.reasons)
    till.record = Record()
    assert till.finish() is Outcome.PRINTED
    assert (printed(till), till.printer.complaints) == ([0, 1, 2], [])


def test_a_receipt_that_always_brings_the_printer_down_does_not_use_up_the_roll():
    till = known()
    for tries in range(1, 100):
        strike(till, "power-loss", 3000 * tries, seconds=1)
    assert till.print(job()) is Outcome.HELD
    assert till.printer.link_losses == MAX_TRIES


def test_a_printer_that_was_muted_when_it_recovered_is_not_waited_for_in_vain():
    till = known(SNBC)
    strike(till, "paper-out", 500)
    till.start(job(SNBC, 1, 400))
    till.wait(5)
    till.printer.inject("mute", seconds=0.1)
    till.printer.mend("paper-out")
    assert till.finish() is Outcome.PRINTED
    assert printed(till, 1, 400) == [0]


@pytest.mark.parametrize("model", DIALECTS)
def test_a_printer_that_takes_minutes_over_a_receipt_is_waited_for(model):
    till = known(model, speed_mm_s=0.2)
    assert till.print(job(model, 1, 24)) is Outcome.PRINTED
    assert printed(till, 1, 24) == [0]


def test_finding_a_printer_mute_costs_under_a_second_once():
    till = Till()
    till.printer.inject("mute")
    waits = []
    for _ in range(2):
        started, delivery = till.now, till.start(job())
        till.until(lambda d=delivery: d.phase is Phase.SENDING)
        waits.append(till.now - started)
        assert till.finish() is Outcome.UNCONFIRMED
    assert 0.5 < waits[0] < 1 and waits[1] < 0.15
    assert (printed(till), till.delivery.pages) == ([0, 1, 2] * 2, 3)


def test_a_printer_that_tells_its_state_but_cannot_confirm_is_still_waited_for():
    till = Till(link=Link(bytes_per_second=240))
    known_commands = tuple(name for name in till.profile.commands if name not in ("GS r", "GS a"))
    till.printer = Printer(till.profile._replace(commands=known_commands))
    strike(till, "paper-out", 300, seconds=30)
    assert till.print(job(GENERIC, 1, 8)) is Outcome.UNCONFIRMED
    assert (printed(till, 1, 8), till.reasons) == ([0], {"media-empty-error"})


def test_a_mute_printer_whose_link_breaks_gets_the_receipts_again():
    till = Till()
    till.printer.inject("mute")
    strike(till, "power-loss", receipts()[0].size - 100, seconds=1)
    assert till.print(job(GENERIC, 1)) is Outcome.UNCONFIRMED
    assert printed(till) == [0]


def test_a_printer_that_is_slow_to_answer_is_not_taken_for_mute():
    till = Till(reply_seconds=1.5)
    assert [till.print(job(GENERIC, 1)) for _ in range(2)] == [Outcome.PRINTED] * 2
    assert till.record.answered == {"DLE EOT", "GS r"}


def test_a_printer_that_is_silent_only_while_out_of_paper_is_waited_for():
    till = known(EPSON)
    till.printer.inject("silent-offline")
    till.printer.inject("paper-out", seconds=120)
    assert till.print(job(EPSON)) is Outcome.PRINTED
    assert (printed(till), till.reasons) == ([0, 1, 2], {"timed-out-warning"})


def test_a_printer_first_met_while_silent_is_not_mute_for_ever():
    till = Till()
    till.printer.inject("silent-offline")
    till.printer.inject("paper-out")
    assert till.print(job(GENERIC, 1, 8)) is Outcome.UNCONFIRMED
    till.printer.mend()
    assert till.print(job(GENERIC, 1, 8)) is Outcome.PRINTED


def test_status_off_asks_nothing_and_lead_in_pads():
    till = Till(link=Link(asks=False, lead_in=5))
    assert till.print(b"Hello\n", raw=True) is Outcome.UNCONFIRMED
    assert till.printer.received == bytes(5) + b"Hello\n"


def test_a_late_answer_to_a_killed_job_confirms_nothing():
    till = known(speed_mm_s=10)
    delivery = till.start(job(GENERIC, 1, 24))
    till.until(lambda: delivery.phase is Phase.CHECKING and not delivery.outgoing)
    till.tick()
    till.kill()
    assert till.print(job(GENERIC, 1, 48)) is Outcome.PRINTED
    assert till.printer.is_idle


@pytest.mark.parametrize("model", DIALECTS)
def test_a_line_without_flow_control_never_overflows_a_stopped_printer(model):
    till = known(model, link=Link(flow_control=False, bytes_per_second=11520))
    strike(till, "paper-out", 3000, seconds=10)
    assert till.print(job(model, 1, 400)) is Outcome.PRINTED
    assert (printed(till, 1, 400), till.printer.complaints) == ([0], [])


def test_polling_never_starves_the_printer():
    till = known(speed_mm_s=50)
    started = till.now
    assert till.print(job(GENERIC, 1, 2000), cut_media="None") is Outcome.PRINTED
    assert till.now - started < 2000 * 0.125 / 50 + 0.5


@pytest.mark.parametrize("link", [Link(), SLOW_LINE])
@pytest.mark.parametrize("model", [EPSON, SNBC])
def test_cancel_ends_within_two_seconds_on_a_boundary_with_realtime_on(model, link):
    till = known(model, link=link)
    delivery = till.start(job(model, 1, 600), cash_drawer="After")
    till.until(lambda: till.printer.received_count > 3000)
    delivery.cancel(cancelled_at := till.now)
    assert till.finish() is Outcome.CANCELLED
    assert till.now - cancelled_at < 2
    received, profile = till.printer.received, till.profile
    assert received.rfind(commands.realtime_on(profile)) > received.rfind(
        commands.realtime_off(profile)
    )
    assert (till.printer.unfinished, till.printer.pulses, till.printer.complaints) == (b"", [], [])
    assert (till.record.padding, till.record.torn) == (0, None)


def test_bands_that_are_split_for_a_slow_line_print_the_same():
    till = Till(EPSON, link=SLOW_LINE)
    assert till.print(job(EPSON, 1, 100)) is Outcome.PRINTED
    assert (printed(till, 1, 100), till.printer.complaints) == ([0], [])


def test_after_a_cancel_on_a_full_printer_the_next_job_tidies_up():
    till = known(EPSON)
    strike(till, "paper-out", 3000)
    delivery = till.start(job(EPSON, 1, 600))
    till.wait(2)
    delivery.cancel(cancelled_at := till.now)
    assert till.finish() is Outcome.CANCELLED
    assert till.now - cancelled_at < 2
    till.printer.mend()
    assert till.print(job(EPSON)) is Outcome.PRINTED
    assert printed(till) == [0, 1, 2]
    assert not joined(till.printer.receipts(), receipts(EPSON))
    assert not till.printer.complaints


def test_a_job_run_again_skips_what_was_confirmed_and_a_reprint_does_not():
    till = known()
    delivery = till.start(job(), key="k", cash_drawer="Before")
    till.until(lambda: delivery.pages == 1)
    till.tick()
    till.kill()
    assert till.print(job(), key="k", cash_drawer="Before") is Outcome.PRINTED
    assert printed(till) == [0, 1, 2]
    till.finisher.finish()
    assert till.print(job(), key="k", cash_drawer="Before") is Outcome.PRINTED
    assert printed(till) == [0, 1, 2] * 2
    assert len(till.printer.pulses) == len(list(audit.events())) == 1


@pytest.mark.parametrize(
    "data",
    [
        b"",
        document([], ending=None),
        document([], ending=Frame(Kind.END, MORE)),
        document([], ending=None) + document([]),
        job()[:100],
        job()[:100] + job(),
    ],
    ids=["empty", "no end", "no second file", "no end to the first", "torn", "torn and more"],
)
def test_input_that_stops_short_fails_at_once_even_without_a_printer(data):
    till = Till()
    till.printer.inject("link-drop")
    assert till.print(data, cash_drawer="Before") is Outcome.FAILED
    assert till.delivery.failure.endswith(FILTER_DIED) and not till.printer.received


def test_a_filter_that_fails_half_way_keeps_its_message_and_its_whole_receipts():
    till = Till()
    half = b"".join(Frame(Kind.COMMANDS, part).pack() for part in receipts()[1].commands[:3])
    till.start(document(receipts()[:1], ending=None) + half, ended=False, cash_drawer="After")
    till.wait(1)
    till.intake.feed(Frame(Kind.FAILURE, b"Page 2 is damaged.").pack())
    till.intake.end()
    assert till.finish() is Outcome.FAILED
    assert (till.delivery.failure, printed(till)) == ("Page 2 is damaged.", [0])
    assert [bool(piece.cut) for piece in till.printer.receipts()] == [True, True]
    assert not till.printer.pulses


def test_a_job_expires_while_it_waits_but_not_once_it_is_in_the_printer():
    till = known()
    strike(till, "paper-out", 1000, seconds=20)
    assert till.print(job(GENERIC, 1), limits={"expires_at": till.now + 5}) is Outcome.PRINTED
    till.printer.inject("paper-out")
    assert till.print(job(), limits={"expires_at": till.now + 5}) is Outcome.FAILED
    assert "expire_seconds" in till.delivery.failure
    till.printer.mend()
    assert printed(till) == [0]


def test_a_job_in_a_class_is_passed_on_only_before_its_first_byte():
    till = known()
    strike(till, "power-loss", 1000, seconds=20)
    assert till.print(job(), limits={"may_pass_on": True}) is Outcome.PRINTED
    till.printer.inject("power-loss")
    assert till.print(job(), limits={"may_pass_on": True}) is Outcome.PASSED_ON
