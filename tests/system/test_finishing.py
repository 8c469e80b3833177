"""Cut, drawer and buzzer through a real cupsd, and the policy over them."""

import pytest

from kit.documents import write
from kit.profiles import EPSON, GENERIC
from kit.samples import ORDER, sample
from rig.cups import until
from tillroll_backend.printer import requests
from tillroll_core import finishing
from tillroll_core.settings import Settings
from tillroll_protocol.errors import TillrollError

PULSE = b"\x1bp\x00\x19\xfa"


def test_a_raw_queue_makes_copies_confirms_and_does_only_the_finishing_asked_for(set_up, tmp_path):
    till = set_up()
    till.queue = till.cups.add_queue(f"{till.server.uri}/?model={EPSON}", model=None)
    order = write(tmp_path, b"\x1b@Tea\n")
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
def test_cuts(set_up, tmp_path, options, cuts):
    till = set_up(GENERIC, met=False)
    assert till.print(write(tmp_path, b"One\n\fTwo\n"), **options).pages == 2
    until(lambda: [piece.cut for piece in till.printer.receipts()] == cuts)  # WhenIdle comes late.


@pytest.mark.parametrize("when", ["Before", "After"])
def test_the_test_page_is_no_sale_but_a_receipt_between_job_sheets_is(set_up, when):
    till = set_up()
    till.cups.run("lpadmin", "-p", till.queue, "-o", f"CashDrawer={when}")
    sheets = {"job-sheets": "standard,standard"}
    for options in ({}, sheets):
        assert till.print("/usr/share/cups/data/testprint", **options).state == "completed"
    assert len(till.printer.receipts()) == 4 and not till.printer.pulses
    assert till.print(sample("order.txt"), **sheets).state == "completed"
    assert len(till.printer.pulses) == 1


def test_a_blank_job_opens_both_drawers_beeps_and_uses_no_paper(set_up, tmp_path):
    till = set_up()
    job = till.print(
        write(tmp_path, "\n"),
        CashDrawer="Before",
        DrawerPin="Both",
        DrawerPulse=200,
        Buzzer="After",
    )
    assert (job.state, job.pages, till.printer.receipts()) == ("completed", 0, [])
    assert [pulse[:2] for pulse in till.printer.pulses] == [(2, 200), (5, 200)]
    assert till.printer.beeps == 1


def test_a_document_that_fails_keeps_its_message_and_the_drawer_shut(set_up):
    till = set_up()
    till.printer.inject("power-loss")
    job = till.print(sample("bad-password.pdf"), CashDrawer="Before")
    assert job.state == "cancelled" and "password" in job.message
    assert till.events() == []


def test_the_policy_holds_for_options_and_raw_pulses_alike(set_up, tmp_path):
    till, raw = set_up(), write(tmp_path, b"\x1b@Tea\n" + PULSE)
    till.cups.configure(f'[queues.{till.queue}]\ndrawer_users = ["ann"]\n')
    for user in ("bob", "ann"):
        jobs = till.print(ORDER, "-U", user, CashDrawer="After"), till.print(raw, "-U", user)
        assert [job.state for job in jobs] == ["completed"] * 2
        assert all(("not opened" in job.message) == (user == "bob") for job in jobs)
    assert till.events() == [("refused", "bob")] * 2 + [("opened", "ann")] * 2
    assert len(till.printer.pulses) == 2


def test_a_configuration_that_cannot_be_read_does_not_lift_the_policy(set_up, tmp_path):
    till = set_up()
    till.queue = till.cups.add_queue(till.server.uri, model=None)
    till.cups.configure("[queues")
    job = till.print(write(tmp_path, b"Tea\n" + PULSE))
    assert "tillroll.toml is not valid" in job.message
    assert (till.text(), till.printer.pulses) == (["Tea"], [])


def test_a_request_during_a_job_is_served_by_its_backend_or_refused(set_up, tmp_path):
    till = set_up(GENERIC, speed_mm_s=100)
    job = till.lp(write(tmp_path, b"A line\n" * 5000))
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
