"""doctor, as an administrator runs it against a real cupsd."""

import json
import os

from tillroll_core import models
from tillroll_emulator.faults import Fault
from tillroll_emulator.tcp import TcpPrinter


def _doctor(cups, *name):
    done = cups.tillroll("doctor", *name, "--json", check=False)
    findings = json.loads(done.stdout)
    problems = {(f["queue"], f["check"]): f for f in findings if f["result"] == "problem"}
    assert done.returncode == bool(problems)
    return findings, problems


def test_doctor_finds_a_healthy_printer_healthy_and_prints_nothing(cups):
    with TcpPrinter(models.load("epson-tm-t20iii")) as device:
        queue = cups.add_queue(device.uri, "epson-tm-t20iii")
        findings, _ = _doctor(cups)
    fine = {"cups", "programs", "permissions", "configuration", "ghostscript", "fonts"}
    assert {f["check"]: f["result"] for f in findings} == {
        **dict.fromkeys({*fine, "queue", "link", "status"}, "ok"),
        "daemon": "warning",
    }
    assert findings[-1]["queue"] == queue and device.printer.receipts() == []


def test_doctor_tells_each_queues_trouble(cups, nobody):
    with TcpPrinter(models.load("epson-tm-t20iii")) as device:
        device.printer.inject(Fault.PAPER_OUT)
        empty = cups.add_queue(device.uri, "epson-tm-t20iii")
        absent, misspelt = cups.add_queue(nobody), cups.add_queue(f"{nobody}/?speed=9")
        cups.run("cupsdisable", absent)
        cups.run("cupsreject", empty)
        _, problems = _doctor(cups)
    assert len(problems) == 5
    assert "out of paper" in problems[empty, "status"]["message"]
    assert problems[empty, "queue"]["fix"] == f"sudo cupsaccept {empty}"
    assert problems[absent, "queue"]["fix"] == f"sudo cupsenable {absent}"
    assert "127.0.0.1" in problems[absent, "link"]["message"]
    assert "speed" in problems[misspelt, "queue"]["message"]


def test_doctor_finds_a_broken_installation(own_cups, nobody):
    program = own_cups.folder / "bin/filter/tillroll"
    program.write_text("#!/opt/gone/python\n")
    assert _doctor(own_cups)[1]["", "permissions"]["fix"] == "sudo tillroll install"

    (own_cups.folder / "bin/backend/escpos").unlink()
    own_cups.configure("limits = 3\n")
    assert set(_doctor(own_cups)[1]) == {("", "programs"), ("", "configuration")}
    done = own_cups.tillroll("add", "a", "--uri", nobody, "--model", "generic-80", check=False)
    assert "sudo tillroll install" in done.stderr

    own_cups.stop()
    done = own_cups.tillroll("doctor", check=False)
    assert done.returncode == 1 and done.stdout.startswith("PROBLEM  cups:")


def test_doctor_finds_a_configuration_that_cups_user_cannot_read(cups):
    cups.configure("format = 1")
    (cups.home / "tillroll.toml").chmod(0)
    [finding] = [each for each in _doctor(cups)[0] if "chmod 644" in each["message"]]
    # Root can read the file all the same, so only the trial as CUPS's user shows the fault.
    expected = ("permissions", "warning") if os.geteuid() == 0 else ("configuration", "problem")
    assert (finding["check"], finding["result"]) == expected


def test_doctor_reports_each_typo_once(own_cups, nobody):
    queue = own_cups.add_queue(nobody)
    own_cups.tillroll("calibrate", queue, "--gap", 12)
    with open(own_cups.home / f"profiles/local-{queue}.toml", "a") as profile:
        profile.write("wdth = 3\n")
    own_cups.configure("[limits]\npagez = 3\n")
    findings, problems = _doctor(own_cups)
    for typo, check in (("pagez", "configuration"), ("wdth", "profiles")):
        assert [each["check"] for each in findings if typo in each["message"]] == [check]
    assert "profile" in problems[queue, "queue"]["message"]
