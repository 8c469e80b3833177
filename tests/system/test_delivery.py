"""Each kind of fault through a real cupsd and lp: the job's state, the queue's, and the paper."""

import functools
import os
import signal
from contextlib import ExitStack

import pytest

from kit.printing import paper
from kit.samples import sample
from rig.cups import until
from rig.daemon import private_daemon
from rig.receipts import Marked, found, ink, joined
from tillroll_backend import requests, uri
from tillroll_core import audit, files, finishing, models
from tillroll_core.settings import Settings
from tillroll_emulator.pty import PtyPrinter
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol.errors import TillrollError

EPSON, GENERIC = "epson-tm-t20iii", "generic-80"
RECEIPT, ORDER = sample("receipt-80.pdf"), sample("order.txt")
PULSE = b"\x1bp\x00\x19\xfa"


@functools.cache
def expected(path, model):
    return Marked((), ink(paper(path, model).receipts()))


class Till:
    def __init__(self, cups, server, queue):
        self.cups, self.server, self.printer, self.queue = cups, server, server.printer, queue
        self.target = uri.parse(server.uri), server.printer.profile

    def lp(self, *arguments, **options):
        return self.cups.lp(self.queue, *arguments, **options)

    def print(self, *arguments, **options):
        return self.cups.wait(self.lp(*arguments, **options))

    def strike(self, fault, after_bytes, seconds=None):
        self.printer.inject(fault, self.printer.received_count + after_bytes, seconds)

    def reasons(self):
        return self.cups.queue(self.queue).reasons

    def await_reason(self, reason):
        until(lambda: self.reasons() == [reason], what=reason)

    def printed(self, *paths):
        """Which of those came out whole, each on a piece of paper of its own."""
        receipts = [expected(path, self.printer.profile.id) for path in paths]
        pieces = self.printer.receipts()
        assert not joined(pieces, receipts) and not any(piece.text for piece in pieces)
        return found(pieces, receipts)

    def text(self):
        return " ".join(piece.text for piece in self.printer.receipts()).split()


@pytest.fixture(params=["cold", "with the daemon"])
def set_up(request, monkeypatch):
    """Makes a queue for a printer that has been met before, and so is known to answer."""
    cups = request.getfixturevalue("own_cups" if "own_cups" in request.fixturenames else "cups")
    monkeypatch.setenv("TILLROLL_HOME", str(cups.home))
    with ExitStack() as servers:
        if request.param != "cold":  # Faults are planned by the byte, which a poll would upset.
            cups.configure("[daemon]\npoll_seconds = 0")
            servers.enter_context(private_daemon(cups)).await_warmth()

        def make(model=EPSON, link=TcpPrinter, met=True, **options):
            server = servers.enter_context(link(models.load(model), **options))
            till = Till(cups, server, cups.add_queue(server.uri, model))
            if met:
                assert till.print(blank).state == "completed"
            return till

        blank = request.getfixturevalue("blank")
        yield make


@pytest.fixture
def write(tmp_path):
    def write(data):
        path = tmp_path / f"job{len(list(tmp_path.iterdir()))}"
        path.write_bytes(data)
        return path

    return write


@pytest.fixture
def blank(write):
    return write(b"\n")


def events(till):
    return [(event.action, event.user) for event in audit.events(till.queue)]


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


def test_low_paper_outlives_the_job_and_a_command_job_brings_the_state_up_to_date(set_up, write):
    till, report = set_up(), write(b"#CUPS-COMMAND\nReportStatus\n")
    till.printer.inject("paper-low")
    assert (till.print(ORDER).state, till.reasons()) == ("completed", ["media-low-warning"])
    for fault, reasons in (("paper-out", ["media-empty-error"]), ("link-drop", ["offline-error"])):
        till.printer.inject(fault)
        assert (till.print(report).state, till.reasons()) == ("completed", reasons)
    till.printer.mend()
    until(lambda: till.print(report).state == "completed" and not till.reasons())
    assert till.printed(ORDER) == [0]


def test_jobs_for_an_absent_printer_wait_in_order(set_up, write):
    till = set_up()
    till.printer.inject("power-loss")
    jobs = [till.lp(write(b"\x1b@Order%d\n" % number)) for number in range(3)]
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


def test_a_bad_uri_stops_the_queue_and_keeps_the_job(cups):
    queue = cups.add_queue("escpos://127.0.0.1:9/?staus=off")
    job = cups.lp(queue, ORDER)
    until(lambda: cups.queue(queue).state == "stopped")
    assert "has no staus" in cups.queue(queue).message
    assert cups.job(job).state == "pending"


def test_cancel_leaves_the_printer_tidy_and_the_drawer_shut(set_up):
    till = set_up(speed_mm_s=100)
    job = till.lp(sample("receipt-three-pages.pdf"), CashDrawer="After")
    until(lambda: till.printer.received_count > 9000)
    till.cups.run("cancel", job)
    assert till.cups.wait(job).state == "cancelled"
    assert till.print(ORDER).state == "completed"
    assert (till.printed(ORDER), till.printer.complaints, till.printer.pulses) == ([0], [], [])


def test_a_filter_that_is_killed_never_gives_a_completed_job(set_up, write):
    till = set_up()
    job = till.lp(write(b"A line\n" * 5000), CashDrawer="After")
    until(lambda: till.printer.received_count > 9000)
    os.kill(till.cups.pid_of("filter", job), signal.SIGKILL)
    state, message, _ = till.cups.wait(job)
    assert state == "cancelled" and "The filter stopped" in message
    assert till.print(ORDER).state == "completed"
    assert (till.printed(ORDER), till.printer.complaints, till.printer.pulses) == ([0], [], [])


def stuck_in_the_second_copy(till):
    till.strike("paper-out", 45_000)
    job = till.lp(RECEIPT, "-n", 3, CashDrawer="Before")
    till.await_reason("media-empty-error")
    assert till.printed(RECEIPT) == [0]
    return job


def test_after_kill_9_of_the_backend_the_next_job_is_clean_and_a_restart_goes_on(set_up):
    till = set_up()
    job = stuck_in_the_second_copy(till)
    os.kill(till.cups.pid_of("backend", job), signal.SIGKILL)
    assert till.cups.wait(job)[::2] == ("completed", 1)  # CUPS's verdict, and all that it can know.
    till.printer.mend()
    assert till.print(ORDER).state == "completed"
    till.cups.run("lp", "-i", job, "-H", "restart")
    until(lambda: len(till.printed(RECEIPT)) == 3)
    assert till.cups.wait(job).state == "completed"
    assert till.printed(RECEIPT, ORDER) == [0, 1, 0, 0]
    assert (till.printer.complaints, len(till.printer.pulses)) == ([], 1)


@pytest.mark.parametrize(
    "how", ["restart cupsd", "kill cupsd", "change an option", "pause the queue"]
)
def test_a_job_that_cups_runs_again_prints_no_receipt_twice(own_cups, set_up, how):
    with open(own_cups.folder / "etc/cupsd.conf", "a") as conf:
        conf.write("DirtyCleanInterval 0\n")  # Or a cupsd that is killed forgets its last 30 s.
    own_cups.restart()
    till = set_up()
    job = stuck_in_the_second_copy(till)
    if how == "restart cupsd":
        own_cups.restart()
    elif how == "kill cupsd":
        own_cups.process.kill()
        own_cups.restart()
    elif how == "change an option":
        own_cups.run("lpadmin", "-p", till.queue, "-o", "DrawerPin=5")
    else:
        own_cups.run("cupsdisable", till.queue)
        own_cups.run("cupsenable", till.queue)
    until(lambda: own_cups.log().count(f"[Job {job}] Started backend") == 2)
    till.printer.mend()
    assert own_cups.wait(job).state == "completed"
    assert (till.printed(RECEIPT), till.printer.complaints) == ([0, 0, 0], [])
    assert (len(till.printer.pulses), till.reasons()) == (1, [])


def test_a_reprint_prints_and_leaves_the_drawer_shut(set_up):
    till = set_up()
    job = till.lp(ORDER, ORDER, "-n", 2, CashDrawer="After")
    assert till.cups.wait(job)[::2] == ("completed", 4)
    till.cups.run("lp", "-i", job, "-H", "restart")
    until(lambda: len(till.printed(ORDER)) == 8)
    assert till.cups.wait(job).state == "completed"
    assert len(till.printer.pulses) == len(events(till)) == 1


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


def test_a_raw_queue_makes_copies_confirms_and_does_only_the_finishing_asked_for(set_up, write):
    till = set_up()
    till.queue = till.cups.add_queue(f"{till.server.uri}/?model={EPSON}", model=None)
    order = write(b"\x1b@Tea\n")
    assert till.print(order, "-n", 2) == ("completed", "", 2)
    assert [(piece.text, piece.cut) for piece in till.printer.receipts()] == [("Tea\nTea", None)]
    assert b"\x1d(H" in till.printer.received
    till.print(order, CutMedia="EndOfJob", CashDrawer="After", DrawerPin=5)
    assert ([p.cut for p in till.printer.receipts()], till.printer.pulses[0].pin) == (
        ["Partial"],
        5,
    )


@pytest.mark.parametrize(
    ("options", "cuts"),
    [
        ({}, ["Partial"]),
        ({"CutMedia": "EndOfPage", "CutType": "Full"}, ["Full"] * 2),
        ({"CutMedia": "WhenIdle"}, ["Partial"]),  # There is no daemon to leave it to.
        ({"CutMedia": "None"}, [None]),
    ],
)
def test_cuts(set_up, write, options, cuts):
    till = set_up(GENERIC, met=False)
    assert till.print(write(b"One\n\fTwo\n"), **options).pages == 2
    until(lambda: [piece.cut for piece in till.printer.receipts()] == cuts)  # WhenIdle comes late.


def test_a_blank_job_opens_both_drawers_beeps_and_uses_no_paper(set_up, blank):
    till = set_up()
    job = till.print(blank, CashDrawer="Before", DrawerPin="Both", DrawerPulse=200, Buzzer="After")
    assert (job.state, job.pages, till.printer.receipts()) == ("completed", 0, [])
    assert [pulse[:2] for pulse in till.printer.pulses] == [(2, 200), (5, 200)]
    assert till.printer.beeps == 1


def test_a_document_that_fails_keeps_its_message_and_the_drawer_shut(set_up):
    till = set_up()
    till.printer.inject("power-loss")
    job = till.print(sample("bad-password.pdf"), CashDrawer="Before")
    assert job.state == "cancelled" and "password" in job.message
    assert events(till) == []


def test_the_policy_holds_for_options_and_raw_pulses_alike(set_up, write):
    till, raw = set_up(), write(b"\x1b@Tea\n" + PULSE)
    till.cups.configure(f'[queues.{till.queue}]\ndrawer_users = ["ann"]\n')
    for user in ("bob", "ann"):
        jobs = till.print(ORDER, "-U", user, CashDrawer="After"), till.print(raw, "-U", user)
        assert [job.state for job in jobs] == ["completed"] * 2
        assert all(("not opened" in job.message) == (user == "bob") for job in jobs)
    assert events(till) == [("refused", "bob")] * 2 + [("opened", "ann")] * 2
    assert len(till.printer.pulses) == 2


def test_a_configuration_that_cannot_be_read_does_not_lift_the_policy(set_up, write):
    till = set_up()
    till.queue = till.cups.add_queue(till.server.uri, model=None)
    till.cups.configure("[queues")
    job = till.print(write(b"Tea\n" + PULSE))
    assert "tillroll.toml is not valid" in job.message
    assert (till.text(), till.printer.pulses) == (["Tea"], [])


@pytest.mark.parametrize("fault", ["misspelt", "unreadable"])
def test_a_slip_in_the_configuration_costs_no_receipt(set_up, fault):
    till = set_up()
    till.cups.configure("[daemon]\npol_seconds = 1")
    if fault == "unreadable":
        (till.cups.home / "tillroll.toml").chmod(0)
    plain, sale = till.print(ORDER), till.print(ORDER, CashDrawer="After")
    assert plain.state == sale.state == "completed"
    assert "tillroll.toml" in plain.message and "default limits" in plain.message
    assert (till.printed(ORDER), till.printer.pulses) == ([0, 0], [])


def test_a_slip_in_a_local_profile_stops_the_queue_and_keeps_the_job(set_up):
    till = set_up(GENERIC)
    path = till.cups.home / f"profiles/{GENERIC}.toml"
    files.write(str(path), f'format = 1\ninherits = "{GENERIC}"\npaper.exit_gap = 12')
    try:
        job = till.lp(ORDER)
        until(lambda: till.cups.queue(till.queue).state == "stopped")
        assert "paper.exit_gap is not a known key" in till.cups.queue(till.queue).message
    finally:
        path.unlink()
    till.cups.run("cupsenable", till.queue)
    assert (till.cups.wait(job).state, till.printed(ORDER)) == ("completed", [0])


def test_a_request_during_a_job_is_served_by_its_backend_or_refused(set_up, write):
    till = set_up(GENERIC, speed_mm_s=100)
    job = till.lp(write(b"A line\n" * 5000))
    until(lambda: till.printer.received_count > 9000)
    assert requests.read_state(*till.target, 30).printing
    requests.open_drawer(*till.target, Settings(), 30)
    until(lambda: till.printer.pulses)
    cut = finishing.end_of_receipt(till.printer.profile, Settings())
    with pytest.raises(requests.PrintingError):
        requests.send(*till.target, cut, 30, only_if_idle=True)
    till.printer.inject("paper-out")
    till.await_reason("media-empty-error")
    with pytest.raises(TillrollError, match="out of paper"):
        requests.open_drawer(*till.target, Settings(), 30)
    assert till.cups.job(job).state == "processing"
    assert (till.server.connections, till.printer.complaints) == (2, [])


def test_the_drawer_opens_while_a_job_waits_for_paper(set_up):
    till = set_up()
    till.printer.inject("paper-out")
    till.lp(ORDER)
    till.await_reason("media-empty-error")
    requests.open_drawer(*till.target, Settings(), 30)
    until(lambda: till.printer.pulses)


def test_the_backend_offers_itself_to_print_dialogs(cups):
    assert "network escpos " in cups.run(cups.folder / "bin/backend/escpos").stdout
