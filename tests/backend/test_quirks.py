"""Printers that talk as some real ones do, with no socket and no clock."""

import pytest

from kit.printing import convert
from kit.profiles import EPSON, GENERIC, HPRT, SNBC, TP, U04
from kit.samples import RECEIPT
from kit.simulation import Till, job, known, printed, receipts, strike
from rig.receipts import document, joined
from tillroll_backend.job.outcome import Outcome
from tillroll_backend.printer.link import Link
from tillroll_core import models
from tillroll_protocol import commands


@pytest.mark.parametrize("model", [GENERIC, EPSON, SNBC, HPRT])
def test_a_display_that_another_program_left_selected_does_not_stop_the_queue(model):
    till = known(model)
    till.printer.inject("display-selected")
    assert till.print(job(model)) is Outcome.PRINTED
    assert printed(till) == [0, 1, 2]


@pytest.mark.parametrize("model", [GENERIC, EPSON])
def test_repeated_status_does_not_keep_the_job_after_a_cancel_from_starting(model):
    till = known(model)
    till.printer.inject("repeated-status")
    strike(till, "paper-out", 1000)
    delivery = till.start(job(model, 1, 24))
    till.wait(3)
    delivery.cancel(till.now)
    assert till.finish() is Outcome.CANCELLED
    till.printer.mend("paper-out")
    assert till.print(job(model)) is Outcome.PRINTED
    assert printed(till) == [0, 1, 2]


def test_an_epson_that_is_swapped_for_a_clone_prints_unconfirmed_and_without_litter():
    till = known(EPSON)
    till.printer.inject("no-barrier")
    assert [till.print(job(EPSON)) for _ in range(2)] == [Outcome.UNCONFIRMED] * 2
    assert printed(till) == [0, 1, 2] * 2
    assert not any(piece.text.strip() for piece in till.printer.receipts())


def test_a_stray_byte_from_a_mute_printer_is_not_learnt_as_an_answer():
    till = Till()
    till.printer.inject("mute")
    strike(till, "stray-bytes", 12, seconds=1)  # As the first questions arrive.
    assert [till.print(job()) for _ in range(2)] == [Outcome.UNCONFIRMED] * 2
    assert (printed(till), till.record.answered) == ([0, 1, 2] * 2, set())


def test_stray_bytes_during_a_paper_out_confirm_nothing():
    till = known()
    strike(till, "paper-out", 500)
    delivery = till.start(job(GENERIC, 1, 24))
    till.wait(2)
    till.printer.inject("stray-bytes")
    till.wait(60)
    assert (delivery.outcome, delivery.pages) == (None, 0)
    till.printer.mend("paper-out")
    assert (till.finish(), printed(till, 1, 24)) == (Outcome.PRINTED, [0])


def test_a_late_answer_to_the_greeting_confirms_no_receipt():
    till = Till(speed_mm_s=1)
    till.printer.inject("late-replies")
    for rows in (96, 104):  # The second is greeted while the first is still printing.
        outcome = till.print(job(GENERIC, 1, rows))
        assert outcome is Outcome.UNCONFIRMED or printed(till, 1, rows) == [0]
    till.until(lambda: till.printer.is_idle)
    till.print(job(GENERIC, 1, 8))
    till.until(lambda: till.printer.is_idle)
    assert (till.print(job(GENERIC, 1, 48)), printed(till, 1, 48)) == (Outcome.PRINTED, [0])


def test_an_epsons_id_directly_follows_the_print_data_when_there_is_no_cut():
    till = known(EPSON, speed_mm_s=2)
    assert till.print(job(EPSON, 1), cut_media="None") is Outcome.PRINTED
    before_the_id = till.printer.received.rpartition(b"\x1d(H")[0]
    assert not before_the_id.endswith(commands.DEFAULT_SPACING)
    assert till.printer.is_idle


@pytest.mark.parametrize("model", [TP, U04, HPRT])
def test_a_barrier_that_no_manual_promises_is_marked_as_assumed(model):
    assert "status.barrier" in models.load(model).assumed


def test_an_epson_that_merges_ids_prints_a_slow_receipt_once():
    till = known(EPSON, speed_mm_s=1, reply_seconds=0.1)
    till.printer.inject("merged-ids")
    assert till.print(job(EPSON, 1, 24)) is Outcome.PRINTED
    assert printed(till, 1, 24) == [0]


def test_the_u220_is_sent_only_the_recovery_that_it_has():
    till = known("epson-tm-u220")
    strike(till, "cutter-error", 300)
    assert till.print(job("epson-tm-u220", 1)) is Outcome.PRINTED
    received = till.printer.received
    assert b"\x10\x05\x02" in received and b"\x10\x05\x01" not in received
    assert printed(till, 1) == [0]


def test_the_t88iv_is_not_sent_the_print_density_that_it_lacks():
    normal, darker = (convert(RECEIPT, "epson-tm-t88iv", Darkness=d) for d in ("Normal", "Darkest"))
    assert b"\x1d(K" not in darker and darker != normal


def test_the_csn_a2_keeps_its_flow_control():
    till = Till("cashino-csn-a2")
    assert till.print(b"Hello\n", raw=True) is Outcome.PRINTED
    assert b"\x1da" not in till.printer.received


def test_a_torn_label_is_printed_again_on_the_next_one():
    till = known(HPRT, sheet_mm=40)
    strike(till, "link-drop", receipts(HPRT, 1, 200)[0].size // 2, seconds=1)
    assert till.print(job(HPRT, 1, 200), paper_kind="Label") is Outcome.PRINTED
    torn, whole = till.printer.receipts()
    assert torn.dots.size == whole.dots.size and not till.printer.complaints
    assert whole.dots.tobytes("raw", "1;I").strip(b"\0") == receipts(HPRT, 1, 200)[0].ink


@pytest.mark.parametrize("link", [Link(), Link(flow_control=False, bytes_per_second=11520)])
def test_a_cancel_empties_the_buffer_of_an_hm_e300_that_is_out_of_paper(link):
    till = known(HPRT, link=link)
    till.printer.inject("paper-out", till.printer.received_count + 100)
    delivery = till.start(job(HPRT, 1, 24))
    till.wait(3)
    delivery.cancel(cancelled_at := till.now)
    assert till.finish() is Outcome.CANCELLED
    assert till.now - cancelled_at < 2
    till.printer.mend()
    assert till.print(job(HPRT)) is Outcome.PRINTED
    assert (printed(till, 1, 24), printed(till), till.printer.complaints) == ([], [0, 1, 2], [])
    assert not joined(till.printer.receipts(), receipts(HPRT))


def test_a_cancel_clears_nothing_that_an_earlier_unconfirmed_job_has_left():
    till = Till(HPRT)
    till.printer.inject("mute")
    till.printer.inject("paper-out")
    assert till.print(job(HPRT, 1, 8)) is Outcome.UNCONFIRMED
    delivery = till.start(job(HPRT, 1, 16)[:-18], ended=False)
    till.wait(3)
    delivery.cancel(till.now)
    till.finish()
    till.printer.mend()
    assert printed(till, 1, 8) == [0]


def test_a_ticket_that_is_not_taken_is_told_and_stops_nothing():
    till = known(U04)
    till.printer.inject("ticket-not-taken")
    assert (till.print(job(U04)), printed(till)) == (Outcome.PRINTED, [0, 1, 2])
    assert till.reasons == {"tillroll-ticket-not-taken-report"}


@pytest.mark.parametrize("model", [TP, U04])
def test_a_printer_is_not_called_silent_while_we_wait_for_old_replies(model):
    till = known(model)
    till.record = till.record._replace(answers_due=1)
    assert till.print(document([]), cash_drawer="After") is Outcome.PRINTED
    assert not till.reasons


def test_a_slow_printer_is_waited_for_with_a_word_and_no_alarm():
    till = known(speed_mm_s=2)
    till.printer.inject("paper-low")
    assert till.print(job(GENERIC, 1, 24)) is Outcome.PRINTED
    assert till.reasons == {"tillroll-catching-up-report", "media-low-warning"}


def test_a_stop_that_only_a_late_reply_has_told_of_is_seen_to_end():
    till = Till(U04)
    till.record = till.record._replace(answers_due=1)
    till.printer.inject("late-replies")
    till.printer.inject("cutter-error", seconds=10)
    assert (till.print(job(U04)), printed(till)) == (Outcome.UNCONFIRMED, [0, 1, 2])


def test_a_rerun_that_has_only_its_drawer_left_waits_for_the_printer():
    till = known()
    delivery = till.start(job(), key="rerun", cash_drawer="After", ended=False)
    till.until(lambda: delivery.pages == 3)
    till.kill()
    till.printer.inject("power-loss", seconds=5)
    assert till.print(job(), key="rerun", cash_drawer="After") is Outcome.PRINTED
    assert (printed(till), len(till.printer.pulses)) == ([0, 1, 2], 1)


def test_a_stop_inside_graphics_does_not_hang_a_printer_that_cannot_confirm():
    till = Till(SNBC, Link(bytes_per_second=3840))
    till.printer.inject("no-barrier")
    strike(till, "hot-head", 1000, seconds=1)
    assert till.print(job(SNBC, 1, 200)) is Outcome.UNCONFIRMED
    assert printed(till, 1, 200) == [0]


@pytest.mark.parametrize("count", [1, 2])
def test_a_recovery_that_empties_the_buffer_leaves_real_time_status_on(count):
    till = Till(SNBC, Link(bytes_per_second=3840), port_survives=True)
    till.printer.inject("no-barrier")
    till.print(document([]))
    strike(till, "cutter-error", 400)
    till.print(job(SNBC, count, 16))
    till.printer.take_receipts(last_too=True)
    assert till.print(job(SNBC, 1)) is Outcome.UNCONFIRMED
    till.wait(5)
    assert printed(till, 1) == [0]
