import signal

import pytest

from kit.samples import sample
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def cuts(device):
    return [receipt.cut for receipt in device.printer.receipts()]


def test_when_idle_cuts_once_the_queue_has_run_dry(cups, daemon, till, device):
    cups.run("cupsdisable", till)
    jobs = [cups.lp(till, sample("order.txt"), CutMedia="WhenIdle") for _ in range(3)]
    cups.lp(till, "-H", "hold", sample("order.txt"))  # It must not hold up the cut.
    cups.run("cupsenable", till)
    assert cups.wait(jobs[-1]).state == "completed"
    until(lambda: cuts(device) == ["Partial"])
    assert not device.printer.complaints


def test_without_the_daemon_when_idle_cuts_each_job(cups, till, device):
    for _ in range(2):
        cups.wait(cups.lp(till, sample("order.txt"), CutMedia="WhenIdle"))
    assert cuts(device) == ["Partial"] * 2


def test_a_cut_that_a_killed_daemon_owed_is_made_by_the_next(cups, daemon, till, device):
    daemon.process.send_signal(signal.SIGSTOP)  # It holds its lock, and cuts nothing.
    cups.wait(cups.lp(till, sample("order.txt"), CutMedia="WhenIdle"))
    daemon.process.kill()
    daemon.process.wait()
    assert cuts(device) == [None]
    daemon.start()
    until(lambda: cuts(device) == ["Partial"])


def test_feed_cut_and_beep(cups, either_way):
    with TcpPrinter(models.load("weihuang-u04")) as device:
        queue = cups.add_queue(device.uri, "weihuang-u04")
        cups.tillroll("feed", queue, "--mm", "25")
        assert device.printer.receipts()[0].length_mm == pytest.approx(25, abs=0.2)
        cups.tillroll("cut", queue, "--type", "full")
        cups.tillroll("beep", queue)
    assert cuts(device) == ["Full"]
    assert device.printer.beeps == 1
    assert not device.printer.complaints


def test_without_a_cutter_cut_feeds_to_the_tear_bar_and_beep_says_why_not(cups, daemon):
    profile = models.load("generic-58")
    with TcpPrinter(profile) as device:
        queue = cups.add_queue(device.uri, "generic-58")
        cups.tillroll("cut", queue)
        assert "cannot beep" in cups.tillroll("beep", queue, check=False).stderr
    [fed] = device.printer.receipts()
    assert fed.cut is None and fed.length_mm >= profile.paper.exit_gap_mm
