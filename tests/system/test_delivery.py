"""Each kind of fault through a real cupsd and lp: the job's state, the queue's, and the paper."""

import os
import signal

import pytest

from kit.documents import write
from kit.profiles import GENERIC
from kit.samples import ORDER, RECEIPT, sample
from rig.cups import until
from tillroll_emulator.pty import PtyPrinter


@pytest.mark.parametrize(
    ("fault", "reason", "words"),
    [
        ("paper-out", "media-empty-error", "out of paper"),
        ("cover-open", "cover-open-error", "cover is open"),
        ("cutter-error", "media-jam-error", "cutter is jammed"),
        ("hot-head", "fuser-over-temp-warning", "too hot"),
        ("offline", "offline-error", "offline"),
        ("link-drop", "offline-error", "printer at 127.0.0.1"),
        ("power-loss", "offline-error", "printer at 127.0.0.1"),
    ],
)
def test_a_fault_in_mid_receipt_is_told_and_the_receipt_prints_once(set_up, fault, reason, words):
    till = set_up()
    till.strike(fault, 9000)
    job = till.lp(RECEIPT, CashDrawer="Before")
    till.await_reason(reason)
    until(lambda: words in till.cups.job(job).message)
    assert till.cups.job(job).state == "processing"
    till.printer.mend()
    assert till.cups.wait(job)[::2] == ("completed", 1)
    assert (till.printed(RECEIPT), till.reasons(), len(till.printer.pulses)) == ([0], [], 1)


@pytest.mark.parametrize("flow", ["none", "xonxoff", "rtscts"])
def test_paper_out_on_a_serial_line_overflows_nothing(set_up, flow):
    till = set_up(GENERIC, PtyPrinter, baud=230400, flow=flow)
    till.strike("paper-out", 2000)
    job = till.lp(ORDER)
    till.await_reason("media-empty-error")
    till.printer.mend()
    assert till.cups.wait(job).state == "completed"
    assert (till.printed(ORDER), till.printer.complaints) == ([0], [])


def test_low_paper_outlives_the_job_and_a_command_job_brings_the_state_up_to_date(set_up, tmp_path):
    till, report = set_up(), write(tmp_path, b"#CUPS-COMMAND\nReportStatus\n")
    till.printer.inject("paper-low")
    assert (till.print(ORDER).state, till.reasons()) == ("completed", ["media-low-warning"])
    for fault, reasons in (("paper-out", ["media-empty-error"]), ("link-drop", ["offline-error"])):
        till.printer.inject(fault)
        assert (till.print(report).state, till.reasons()) == ("completed", reasons)
    till.printer.mend()
    until(lambda: till.print(report).state == "completed" and not till.reasons())
    assert till.printed(ORDER) == [0]


def test_jobs_for_an_absent_printer_wait_in_order(set_up, tmp_path):
    till = set_up()
    till.printer.inject("power-loss")
    jobs = [till.lp(write(tmp_path, b"\x1b@Order%d\n" % number)) for number in range(3)]
    till.await_reason("offline-error")
    till.printer.mend()
    assert [till.cups.wait(job).state for job in jobs] == ["completed"] * 3
    assert till.text() == ["Order0", "Order1", "Order2"]


def test_a_printer_that_is_silent_while_out_of_paper_is_waited_for(set_up):
    till = set_up()
    till.printer.inject("silent-offline")
    till.printer.inject("paper-out")
    job = till.lp(ORDER)
    till.await_reason("timed-out-warning")
    till.printer.mend()
    assert till.cups.wait(job) == ("completed", "", 1)
    assert (till.printed(ORDER), till.reasons()) == ([0], [])


def test_a_mute_printer_prints_and_the_job_says_unconfirmed(set_up):
    till = set_up(met=False)
    till.printer.inject("mute")
    job = till.print(ORDER, CashDrawer="After")
    assert job.state == "completed" and "unconfirmed" in job.message
    assert (till.printed(ORDER), len(till.printer.pulses), job.pages) == ([0], 1, 1)


def test_a_job_that_has_waited_too_long_is_dropped(set_up):
    till = set_up()
    till.cups.configure(f"[queues.{till.queue}]\nexpire_seconds = 0.5\n")
    till.printer.inject("paper-out")
    job = till.print(ORDER)
    assert job.state == "cancelled" and "expire_seconds" in job.message
    till.printer.mend()
    assert not till.printer.receipts()


def test_a_job_that_keeps_bringing_the_printer_down_is_held(set_up):
    till = set_up(GENERIC)
    for tries in range(1, 9):
        till.strike("power-loss", 9000 * tries, seconds=0)
    job = till.lp(RECEIPT)
    until(lambda: till.cups.job(job).state == "held")
    till.cups.run("lp", "-i", job, "-H", "resume")
    assert till.cups.wait(job).state == "completed"
    assert till.printed(RECEIPT) == [0]


def test_cancel_leaves_the_printer_tidy_and_the_drawer_shut(set_up):
    till = set_up(speed_mm_s=100)
    job = till.lp(sample("receipt-three-pages.pdf"), CashDrawer="After")
    until(lambda: till.printer.received_count > 9000)
    till.cups.run("cancel", job)
    assert till.cups.wait(job).state == "cancelled"
    assert till.print(ORDER).state == "completed"
    assert (till.printed(ORDER), till.printer.complaints, till.printer.pulses) == ([0], [], [])


def test_a_filter_that_is_killed_never_gives_a_completed_job(set_up, tmp_path):
    till = set_up()
    job = till.lp(write(tmp_path, b"A line\n" * 5000), CashDrawer="After")
    until(lambda: till.printer.received_count > 9000)
    os.kill(till.cups.pid_of("filter", job), signal.SIGKILL)
    state, message, _ = till.cups.wait(job)
    assert state == "cancelled" and "The filter stopped" in message
    assert till.print(ORDER).state == "completed"
    assert (till.printed(ORDER), till.printer.complaints, till.printer.pulses) == ([0], [], [])


def test_two_queues_on_one_serial_port_take_turns(set_up):
    till = set_up(GENERIC, PtyPrinter, baud=230400, flow="rtscts")
    other = till.cups.add_queue(
        f"escpos:{os.path.realpath(till.server.path)}?baud=230400&flow=rtscts"
    )
    till.strike("paper-out", 2000)
    first = till.lp(ORDER)
    till.await_reason("media-empty-error")
    second = till.cups.lp(other, RECEIPT)
    until(lambda: "another queue" in till.cups.job(second).message)
    till.printer.mend()
    assert [till.cups.wait(job).state for job in (first, second)] == ["completed"] * 2
    assert (till.printed(ORDER, RECEIPT), till.printer.complaints) == ([0, 1], [])


@pytest.mark.parametrize("fault", ["power-loss", "paper-out"])
def test_a_class_sends_its_jobs_past_a_dead_printer(set_up, fault):
    dead, live = set_up(), set_up()
    dead.printer.inject(fault)
    for till in (dead, live):
        till.cups.run("lpadmin", "-p", till.queue, "-c", f"{dead.queue}s")
    live.cups.run("lpadmin", "-p", f"{dead.queue}s", "-E")
    jobs = [live.cups.lp(f"{dead.queue}s", ORDER) for _ in range(2)]
    assert [live.cups.wait(job).state for job in jobs] == ["completed"] * 2
    assert (live.printed(ORDER), dead.printed(ORDER)) == ([0, 0], [])
    assert dead.reasons()
