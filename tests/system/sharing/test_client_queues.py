"""A client queue as `tillroll add NAME --uri ipp://...` makes it."""

import json
import os
import signal
import time

import pytest

from kit.documents import ghostscript, write
from kit.profiles import EPSON
from kit.samples import ORDER, RECEIPT, sample
from kit.tills import CUT, PULSE, case
from rig.cups import private_cups, until
from tillroll_emulator.faults import Fault

TICKET = "ticket-wider-than-long.pdf"
# A picture that one of CUPS's own filters converts before ours sees it.
SUN_RASTER = bytes.fromhex("59a66a95 00000010 00000010 00000008 00000100 00000001") + bytes(264)


@pytest.fixture
def joined(cups, share):
    """A shared queue, for which the till has the client queue "front"."""

    def make(**defaults):
        shared = share(**defaults)
        cups.tillroll("add", "front", "--uri", shared.uri)
        return shared

    return make


def _doctor(cups):
    findings = json.loads(cups.tillroll("doctor", "front", "--json", check=False).stdout)
    return [each for each in findings if each["queue"] and each["result"] != "ok"]


def _jobs_left(shared):
    return shared.server.connection().getJobs()


def test_every_input_gives_the_same_paper_as_on_the_server(cups, joined, tmp_path):
    shared = joined(CashDrawer="After")
    jobs = [
        ([RECEIPT], {}),
        (["-n", 2, sample(TICKET)], {"CashDrawer": "None", "Darkness": "Dark", "Fit": "Width"}),
        ([sample("receipt-three-pages.pdf")], {"page-ranges": "2-3", "CutMedia": "EndOfPage"}),
        ([sample(TICKET)], {"orientation-requested": 4, "mirror": "true", "FeedAfter": 20}),
        ([ghostscript(tmp_path, "ps2write", document=TICKET)], {}),
        ([ORDER], {"cpi": 12, "media": "Custom.72x150mm", "TrimBlank": False}),
        ([sample("order-utf16-crlf.txt")], {}),
        ([write(tmp_path, "Борщ 320\n".encode("cp1251"), "legacy")], {"TextEncoding": "cp1251"}),
        ([sample("logo-transparent.png")], {}),
        (["-n", 2, write(tmp_path, SUN_RASTER, "sun")], {}),
        (["-o", "raw", write(tmp_path, b"Tea" + PULSE + CUT, "raw")], {}),
        ([case("text-first.bin")], {}),
        ([ORDER, sample(TICKET)], {}),
    ]
    for arguments, options in jobs:
        there = shared.server.wait(shared.server.lp(shared.queue, *arguments, **options))
        expected = shared.new_paper()
        here = cups.wait(cups.lp("front", *arguments, **options))
        assert there.state == "completed" and expected[0], (arguments, there)
        assert (here, shared.new_paper()) == (there, expected), arguments


def test_text_keeps_its_lines(cups, joined):
    shared, text = joined(), sample("shared-text.txt")
    cups.wait(cups.lp("front", text, TextFont="Printer"))
    [receipt] = shared.printer.receipts()
    assert receipt.text.splitlines() == text.read_text().splitlines()


def test_job_sheets_print_once(cups, joined):
    shared = joined()
    cups.wait(cups.lp("front", ORDER, **{"job-sheets": "standard,none"}))
    assert len(shared.printer.receipts()) == 2


def test_the_servers_defaults_apply_unless_the_till_has_its_own(cups, joined, tmp_path):
    shared = joined(Darkness="Dark")
    assert cups.defaults("front") == shared.server.defaults(shared.queue)
    assert _doctor(cups) == []
    shared.server.run("lpadmin", "-p", shared.queue, "-o", "CutMedia=EndOfPage")
    cups.run("lpadmin", "-p", "front", "-o", "CashDrawer=After")
    cups.wait(cups.lp("front", write(tmp_path, "One\fTwo\n")))
    receipts, pulses = shared.new_paper()
    assert (len(receipts), pulses) == (2, 1)
    cups.wait(cups.lp("front", write(tmp_path, b"\x1b@Tea" + CUT)))
    assert shared.new_paper()[1] == 0  # A raw job takes no finishing from any queue's defaults.

    [stale] = _doctor(cups)
    assert stale["fix"] == "sudo tillroll add front"
    assert cups.tillroll("add", "front").stdout.startswith("Changed")
    assert {"CutMedia": "EndOfPage", "CashDrawer": "After"}.items() < cups.defaults("front").items()
    again = json.loads(cups.tillroll("add", "front", "--json").stdout)
    assert again == {"queue": "front", "uri": shared.uri, "model": EPSON, "changed": False}


def test_the_till_shows_the_servers_paper_out(cups, joined):
    shared = joined()
    shared.printer.inject(Fault.PAPER_OUT)
    job = cups.lp("front", ORDER)
    until(lambda: "out of paper" in cups.queue("front").message)
    until(lambda: cups.queue("front").reasons == ["media-empty-error"])
    assert cups.job(job).state == "processing"
    shared.printer.mend(Fault.PAPER_OUT)
    assert cups.wait(job).state == "completed" and len(shared.printer.receipts()) == 1
    assert cups.queue("front").reasons == []


def test_the_till_shows_the_servers_refusals(cups, joined):
    shared = joined()
    job = cups.wait(cups.lp("front", sample("bad-password.pdf")))
    assert job.state == "cancelled" and "password" in job.message
    shared.server.run("lpadmin", "-p", shared.queue, "-u", "allow:nobody")
    job = cups.wait(cups.lp("front", ORDER))
    assert job.state == "cancelled" and "refused the job" in job.message
    assert shared.printer.receipts() == [] and not _jobs_left(shared)


@pytest.mark.parametrize(
    ("stop", "start", "words"),
    [("cupsreject", "cupsaccept", "accepting"), ("cupsdisable", "cupsenable", "paused")],
)
def test_a_job_waits_for_a_queue_that_takes_none(cups, joined, stop, start, words):
    shared = joined()
    shared.server.run(stop, shared.queue)
    job = cups.lp("front", ORDER)
    until(lambda: words in cups.queue("front").message)
    assert any(start in finding["message"] for finding in _doctor(cups))
    shared.server.run(start, shared.queue)
    assert cups.wait(job).state == "completed" and len(shared.printer.receipts()) == 1


def test_a_job_waits_for_a_server_that_is_off(cups, joined):
    shared = joined()
    shared.server.stop()
    job = cups.lp("front", ORDER)
    until(lambda: cups.queue("front").reasons == ["offline-error"])
    assert "Cannot reach" in _doctor(cups)[0]["message"]
    shared.server.start()
    assert cups.wait(job).state == "completed" and len(shared.printer.receipts()) == 1


def test_a_cancel_reaches_the_server_and_leaves_no_stale_fault(cups, joined):
    shared = joined()
    shared.printer.inject(Fault.PAPER_OUT)
    job = cups.lp("front", ORDER)
    until(lambda: cups.queue("front").reasons)
    cups.run("cancel", job)
    until(lambda: not _jobs_left(shared) and not cups.queue("front").reasons)


@pytest.mark.parametrize("printed_meanwhile", [False, True])
def test_a_till_that_loses_power_prints_its_job_once(code, share, printed_meanwhile):
    shared = share(CashDrawer="After")
    shared.server.run("cupsdisable", shared.queue)
    with private_cups(code, "DirtyCleanInterval 0\n") as till:
        till.tillroll("add", "front", "--uri", shared.uri)
        job, power_is_back = till.lp("front", ORDER), time.time() + 2
        until(lambda: "paused" in till.queue("front").message)
        till.process.kill()
        os.kill(till.pid_of("backend", job), signal.SIGKILL)
        if printed_meanwhile:
            shared.server.run("cupsenable", shared.queue)
            until(lambda: not _jobs_left(shared) and time.time() > power_is_back)
        till.restart()
        until(lambda: printed_meanwhile or "paused" in till.queue("front").message)
        shared.server.run("cupsenable", shared.queue)
        assert till.wait(job).state == "completed"
    receipts, pulses = shared.new_paper()
    assert (len(receipts), pulses) == (1, 1)


def test_a_job_that_is_restarted_on_the_till_prints_again(cups, joined):
    shared = joined()
    job, a_while_later = cups.lp("front", ORDER), time.time() + 2
    cups.wait(job)
    until(lambda: time.time() > a_while_later)
    cups.run("lp", "-i", job, "-H", "restart")
    until(lambda: len(shared.printer.receipts()) == 2)


def test_add_names_the_mistake(cups, share):
    shared = share()
    for flags, cause in (
        (["--uri", f"{shared.uri}x"], "has no tillroll queue named"),
        (["--uri", shared.uri, "--share"], "which has the printer, can share it"),
    ):
        done = cups.tillroll("add", "front", *flags, check=False)
        assert done.returncode == 1 and cause in done.stderr
    assert not cups.connection().getPrinters()
    done = shared.server.tillroll("add", shared.queue, "--uri", shared.uri, check=False)
    assert "this very queue" in done.stderr


def test_a_queue_that_renders_on_the_till_is_advised_to_become_a_client(cups, share):
    shared = share()
    with cups.stock_backend("ipp"):
        cups.add_queue(shared.uri, EPSON, "front", CashDrawer="After")
    [advice] = [finding for finding in _doctor(cups) if finding["check"] == "link"]
    assert advice["fix"] == f"sudo tillroll add front --uri {shared.uri}"
    cups.tillroll(*advice["fix"].split()[2:])
    assert _doctor(cups) == []
    assert cups.wait(cups.lp("front", ORDER)).state == "completed"
    assert shared.new_paper()[1] == 1


def test_a_job_that_the_server_holds_is_held_until_the_till_releases_it(cups, joined):
    shared = joined(**{"job-hold-until-default": "indefinite"})
    job = cups.lp("front", ORDER)
    until(lambda: cups.job(job).state == "held" and "holds the job" in cups.job(job).message)
    cups.run("lp", "-i", job, "-H", "resume")
    assert cups.wait(job).state == "completed" and len(shared.printer.receipts()) == 1


def test_a_blank_job_opens_the_servers_drawer(cups, joined):
    shared = joined()
    cups.run("lp", "-d", "front", "-o", "CashDrawer=Before", input="\n")
    until(lambda: shared.printer.pulses)
    assert shared.new_paper() == ([], 1)


def test_a_broken_file_is_named_on_the_till_and_does_not_cost_the_others(cups, joined):
    shared = joined()
    job = cups.wait(cups.lp("front", ORDER, sample("bad-password.pdf"), ORDER))
    assert job.state == "cancelled" and "bad-password.pdf: The PDF is protected" in job.message
    assert len(shared.printer.receipts()) == 2


def test_a_bad_uri_stops_the_queue_and_keeps_the_job(cups, joined):
    shared = joined()
    cups.run("lpadmin", "-p", "front", "-v", "tillroll://127.0.0.1/nonsense")
    job = cups.lp("front", ORDER, ORDER)
    until(lambda: cups.queue("front").state == "stopped")
    cups.tillroll("add", "front", "--uri", shared.uri)
    cups.run("cupsenable", "front")
    assert cups.wait(job).state == "completed" and len(shared.printer.receipts()) == 2
