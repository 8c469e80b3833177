"""What CUPS or an earlier job may do to a job, through a real cupsd."""

import time
from pathlib import Path

import pytest

from kit.documents import write
from kit.printing import convert
from kit.profiles import EPSON, GENERIC
from kit.samples import ORDER, RECEIPT, sample
from rig.cups import until

pytestmark = pytest.mark.parametrize("set_up", ["cold"], indirect=True)
THREE_PAGES = sample("receipt-three-pages.pdf")


@pytest.mark.parametrize("model", [EPSON, GENERIC])
def test_jobs_for_a_customer_display_are_confirmed_and_the_printer_works_after_them(
    set_up, tmp_path, model
):
    till = set_up(model)
    for shown in (b"\x1b=\x02\x0cTOTAL 4.20", b"\x1b@\x1b=\x02\x0cTHANK YOU"):
        assert till.print(write(tmp_path, shown), "-o", "raw")[:2] == ("completed", "")
    assert till.printer.take_display_text() == "TOTAL 4.20THANK YOU"
    till.cups.tillroll("drawer", till.queue)
    until(lambda: till.printer.pulses)
    assert (till.print(ORDER).state, till.printed(ORDER)) == ("completed", [0])


@pytest.mark.parametrize("how", ["move the job", "change the option"])
def test_a_job_whose_receipts_change_skips_nothing(set_up, how):
    till = set_up()
    till.cups.run("lpadmin", "-p", till.queue, "-o", "CutMedia=EndOfPage")
    job = till.lp(THREE_PAGES, "-H", "hold")
    first_page = len(convert(THREE_PAGES, EPSON, page_ranges="1"))
    till.strike("paper-out", first_page + 5000)
    till.cups.run("lp", "-i", job, "-H", "resume")
    till.await_reason("media-empty-error")
    assert till.cups.job(job).pages == 1
    if how == "move the job":
        till = set_up()
        till.cups.run("lpmove", job, till.queue)
    else:
        till.cups.run("lpadmin", "-p", till.queue, "-o", "CutMedia=EndOfJob")
        until(lambda: till.cups.log().count(f"[Job {job}] Started backend") == 2)
        till.printer.mend()
    until(lambda: till.cups.job(job).state == "completed")
    assert till.printed(THREE_PAGES) == [0]


@pytest.mark.parametrize("job_sheets", ["none", "standard"])
def test_a_job_of_several_files_reaches_the_spare_printer_of_a_class(set_up, job_sheets):
    dead, live = set_up(), set_up()
    dead.printer.inject("power-loss")
    for till in (dead, live):
        till.cups.run("lpadmin", "-p", till.queue, "-c", f"{dead.queue}s")
    live.cups.run("lpadmin", "-p", f"{dead.queue}s", "-E")
    files = [THREE_PAGES, RECEIPT] if job_sheets == "none" else [RECEIPT]
    jobs = [live.cups.lp(f"{dead.queue}s", *files, f"-ojob-sheets={job_sheets}") for _ in range(2)]
    assert [live.cups.wait(job).state for job in jobs] == ["completed"] * 2
    assert live.printed(RECEIPT) == [0, 0] and dead.reasons()


def test_a_bad_uri_keeps_a_job_of_several_files(set_up):
    till = set_up()
    till.cups.run("lpadmin", "-p", till.queue, "-v", f"{till.server.uri}/?speed=9")
    job = till.lp(RECEIPT, ORDER)
    until(lambda: till.cups.queue(till.queue).state == "stopped" or till.cups.job(job).pages)
    assert till.cups.job(job).state == "pending"
    till.cups.run("lpadmin", "-p", till.queue, "-v", till.server.uri, "-E")
    assert (till.cups.wait(job).state, till.printed(RECEIPT, ORDER)) == ("completed", [0, 1])


@pytest.mark.parametrize("job_sheets", ["none", "standard", "none,standard"])
def test_a_broken_file_is_named_and_does_not_cost_the_others(set_up, job_sheets):
    till = set_up()
    files = (ORDER, sample("bad-password.pdf"), RECEIPT)
    state, message, _ = till.print(*files, f"-ojob-sheets={job_sheets}")
    assert state == "cancelled" and message.startswith("bad-password.pdf: The PDF is protected")
    assert till.printed(ORDER, RECEIPT) == [0, 1]


def test_a_restart_by_hand_is_not_taken_for_an_expired_job(set_up):
    till = set_up()
    job = till.lp(ORDER)
    assert till.cups.wait(job).state == "completed"
    time.sleep(5)
    till.cups.configure(f"[queues.{till.queue}]\nexpire_seconds = 3\n")
    till.cups.run("lp", "-i", job, "-H", "restart")
    until(lambda: till.cups.log().count(f"[Job {job}] Started backend") == 2)
    assert (till.cups.wait(job).state, till.printed(ORDER)) == ("completed", [0, 0])


def test_many_copies_of_a_raw_job_wait_for_paper_in_little_room(set_up, tmp_path):
    till = set_up()
    band = b"\x1dv0\0\x48\0\x18\0" + b"\xaa" * 72 * 24
    till.printer.inject("paper-out")
    job = till.lp(write(tmp_path, b"\x1b@" + band * 60), "-n", 999)
    till.await_reason("media-empty-error")
    time.sleep(2)
    descriptors = Path(f"/proc/{till.cups.pid_of('backend', job)}/fd").iterdir()
    assert sum(path.stat().st_size for path in descriptors) < 3 << 20
    till.cups.run("cancel", job)
    assert till.cups.wait(job).state == "cancelled"


def test_refused_pulses_are_logged_once(set_up, tmp_path):
    till = set_up()
    till.cups.configure(f"[queues.{till.queue}]\ndrawer_users = []\n")
    assert till.print(write(tmp_path, b"\x1b@" + b"\x1bp\0\x19\xfa" * 1500)).state == "completed"
    assert ([action for action, _ in till.events()], till.printer.pulses) == (["refused"], [])
