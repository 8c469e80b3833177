import csv
import getpass
import grp
import io
import json
import os
import threading

import pytest

from kit.samples import sample
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter

ME = getpass.getuser()


def logged(cups, queue):
    return json.loads(cups.tillroll("log", queue, "--json").stdout)


def test_the_drawer_opens_and_is_logged(cups, either_way, till, device):
    cups.tillroll("drawer", till.upper(), "--pin", "5", "--pulse", "200", "--reason", "change")
    assert [(pulse.pin, pulse.on_ms) for pulse in device.printer.pulses] == [(5, 200)]
    assert not device.printer.receipts()
    [event] = logged(cups, till)
    assert event.pop("time").startswith("20")
    assert event == {
        "queue": till,
        "user": ME,
        "job": None,
        "action": "opened",
        "reason": "tillroll drawer: change",
    }


def test_it_opens_with_the_paper_out_where_there_is_a_real_time_pulse(cups, daemon, till, device):
    device.printer.inject("paper-out")
    cups.tillroll("drawer", till)
    assert len(device.printer.pulses) == 1

    waiting = cups.lp(till, sample("order.txt"))
    until(lambda: "paper" in cups.job(waiting).message)
    cups.tillroll("drawer", till)
    until(lambda: len(device.printer.pulses) == 2)
    device.printer.mend()
    assert cups.wait(waiting).state == "completed"


def test_without_one_it_fails_and_does_not_spring_open_later(cups, daemon):
    with TcpPrinter(models.load("generic-80")) as device:
        queue = cups.add_queue(device.uri)
        device.printer.inject("paper-out")
        assert "out of paper" in cups.tillroll("drawer", queue, check=False).stderr
        device.printer.mend()
        cups.wait(cups.lp(queue, sample("order.txt")))
    assert not device.printer.pulses
    assert [event["action"] for event in logged(cups, queue)] == ["failed"]


def test_it_opens_in_the_middle_of_a_long_job(cups, daemon):
    with TcpPrinter(models.load("epson-tm-t20iii"), speed_mm_s=150) as device:
        queue = cups.add_queue(device.uri, "epson-tm-t20iii")
        job = cups.lp(queue, "-n", "30", sample("receipt-80.pdf"))
        until(lambda: device.printer.received_count > 20_000)
        cups.tillroll("drawer", queue)
        until(lambda: device.printer.pulses)
        assert cups.job(job).state == "processing"
        assert not device.printer.complaints
        cups.run("cancel", job)


def test_the_policy_holds_with_the_daemon_or_without(cups, either_way, till, device):
    cups.configure(f'[queues.{till}]\ndrawer_users = ["ann"]')
    assert "policy" in cups.tillroll("drawer", till, check=False).stderr
    cups.configure("[queues")
    assert "cannot be read" in cups.tillroll("drawer", till, check=False).stderr
    assert not device.printer.pulses

    cups.configure(f'[queues.{till}]\ndrawer_groups = ["{grp.getgrgid(os.getgid()).gr_name}"]')
    cups.tillroll("drawer", till)
    assert len(device.printer.pulses) == 1
    assert [event["action"] for event in logged(cups, till)] == ["refused", "refused", "opened"]


def test_by_default_it_is_for_whoever_may_print_there(cups, either_way, till, device):
    for rule in ("allow:ann,@no-such-group", f"deny:bob,{ME}"):
        cups.run("lpadmin", "-p", till, "-u", rule)
        for command in ("drawer", "cut"):
            said = cups.tillroll(command, till, check=False).stderr
            assert f"{ME} may not" in said or (
                ME != "root" and "no queue" in said
            )  # CUPS hides it.
    cups.run("lpadmin", "-p", till, "-u", f"allow:ann,{ME}")
    cups.tillroll("drawer", till)
    assert len(device.printer.pulses) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--pin", "3"], "2, 5, Both"), (["--pulse", "9000"], "2 to 510 ms"), ([], "no queue")],
)
def test_a_bad_request_names_its_cause(cups, daemon, till, device, arguments, cause):
    done = cups.tillroll("drawer", till if arguments else "nowhere", *arguments, check=False)
    assert done.returncode == 1 and cause in done.stderr
    assert not device.printer.pulses


def test_users_text_stays_text_in_the_table_and_the_csv(cups, till):
    cups.wait(cups.lp(till, "-U", "=cmd()", sample("order.txt"), CashDrawer="After"))
    cups.tillroll("drawer", till, "--reason", 'a,"b"\n\x1b[2J')
    job, request = csv.DictReader(io.StringIO(cups.tillroll("log", till, "--csv").stdout))
    assert (job["user"], job["action"]) == ("'=cmd()", "opened") and job["job"].isdecimal()
    assert request["reason"] == r'tillroll drawer: a,"b"\n\x1b[2J'
    table = cups.tillroll("log", till).stdout
    assert len(table.splitlines()) == 3 and "\x1b" not in table
    assert cups.tillroll("log", till, "--since", "2999-01-01", "--json").stdout.strip() == "[]"


def test_a_printer_that_hangs_delays_no_other(cups, daemon, till, device):
    with TcpPrinter(models.load("epson-tm-t20iii")) as hanging:
        stuck = cups.add_queue(hanging.uri, "epson-tm-t20iii")
        cups.tillroll("status", stuck)
        hanging.printer.inject("hang")
        failed = []
        asking = threading.Thread(
            target=lambda: failed.append(cups.tillroll("drawer", stuck, check=False))
        )
        asking.start()
        until(lambda: logged(cups, stuck))
        cups.tillroll("drawer", till)
        assert len(device.printer.pulses) == 1
        asking.join()
    assert "does not respond" in failed[0].stderr
