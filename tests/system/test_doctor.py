"""doctor, as an administrator runs it against a real cupsd."""

import json
import os

import pytest

from tillroll_core import models
from tillroll_emulator.faults import Fault
from tillroll_emulator.pty import PtyPrinter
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


def test_doctor_warns_of_a_time_limit_that_the_backend_cannot_renew(cups, nobody):
    usual, short = cups.add_queue(nobody), cups.add_queue(nobody)
    cups.run("lpadmin", "-p", short, "-o", "job-cancel-after-default=600")
    other_backend = cups.add_queue("file:///dev/null")

    def fixes():
        return {f["queue"]: f["fix"] for f in _doctor(cups)[0] if f["check"] == "time limit"}

    found = fixes()
    assert set(found) == {short, other_backend} and usual not in found
    for fix in found.values():
        cups.run(*fix.split()[1:])
    assert fixes() == {}


def test_doctor_suggests_the_printers_font_on_a_slow_line(cups):
    with PtyPrinter(models.load("epson-tm-t20iii"), 9600, "none") as device:
        slow = cups.add_queue(device.uri, "epson-tm-t20iii")
        cups.add_queue(device.uri, "epson-tm-t20iii", TextFont="Printer")
        cups.add_queue(device.uri.replace("9600", "115200"), "epson-tm-t20iii")
        [finding] = [each for each in _doctor(cups)[0] if each["check"] == "speed"]
    assert finding["fix"] == f"sudo lpadmin -p {slow} -o TextFont=Printer"
    assert "9600 baud" in finding["message"]


@pytest.mark.parametrize(
    ("model", "question", "answer"),
    [
        ("epson-tm-t20iii", "GS ( H", "37 22 30 30 30 30 00"),
        ("snbc-btp-m170", "GS ( E 6", "37 27 33 1f 35 00"),
        ("generic-80", "DLE EOT 1", "16"),
        ("weihuang-u04", "FS v", "00"),
    ],
)
def test_a_report_has_the_printers_answers_and_no_names(cups, tmp_path, model, question, answer):
    with TcpPrinter(models.load(model), reply_seconds=0.05) as device:
        queue = cups.add_queue(device.uri, model, "annes-till")
        cups.tillroll("doctor", queue, "--report", tmp_path / "report.json")
    text = (tmp_path / "report.json").read_text()
    report = json.loads(text)
    [asked] = [each for each in report["questions"] if each["question"] == question]
    assert asked["answer"] == answer and asked["delay_ms"] >= 40
    assert report["model"] == model and report["versions"]["cups"].startswith("2.")
    assert "anne" not in text and "127.0.0.1" not in text
    assert device.printer.receipts() == []
