"""Jobs that a real cupsd runs a second time."""

import os
import signal

import pytest

from kit.samples import ORDER, RECEIPT
from rig.cups import until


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
    assert len(till.printer.pulses) == len(till.events()) == 1
