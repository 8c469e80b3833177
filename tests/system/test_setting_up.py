"""add, calibrate and doctor, as an administrator runs them against a real cupsd."""

import json
import os
import socket

import pytest

from kit.measuring import ink_box
from kit.reading import codes_read
from kit.samples import sample
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.faults import Fault
from tillroll_emulator.tcp import TcpPrinter


@pytest.fixture
def at_terminal(cups):
    """Runs a command with these lines typed ahead on its terminal."""
    keyboard, terminal = os.openpty()

    def run(*arguments, typed=(), **more):
        os.write(keyboard, "".join(f"{line}\n" for line in typed).encode())
        return cups.tillroll(*arguments, stdin=terminal, timeout=120, **more)

    yield run
    os.close(keyboard)
    os.close(terminal)


@pytest.fixture
def nobody():
    """The URI of a loopback port that refuses connections."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield f"escpos://127.0.0.1:{port.getsockname()[1]}"


def _add(cups, *arguments):
    return json.loads(cups.tillroll("add", *arguments, "--json").stdout)


def _defaults(cups, queue):
    lines = cups.run("lpoptions", "-p", queue, "-l").stdout.splitlines()
    return {line.split("/")[0]: line.split("*")[1].split()[0] for line in lines if "*" in line}


def _printed(cups, device, receipts):
    until(lambda: len(device.printer.receipts()) >= receipts and not cups.connection().getJobs())
    return device.printer.receipts()[-1]


@pytest.mark.parametrize("model", ["epson-tm-t20iii", "snbc-btp-m170"])
def test_add_asks_the_printer_for_its_model_and_the_queue_prints(cups, model):
    with TcpPrinter(models.load(model)) as device:
        added = _add(cups, "front", "--uri", device.uri.removeprefix("escpos://"))
        assert added == {"queue": "front", "uri": device.uri, "model": model, "changed": True}
        assert device.printer.receipts() == []
        assert cups.wait(cups.lp("front", sample("order.txt"))).state == "completed"
    assert len(device.printer.receipts()) == 1 and not device.printer.complaints


def test_add_with_flags_asks_nothing_and_does_not_guess_a_width(cups, at_terminal):
    with TcpPrinter(models.load("generic-58")) as device:
        done = at_terminal("add", "front", "--uri", device.uri, check=False)
    assert done.returncode == 1 and "--model generic-58" in done.stderr
    assert not cups.connection().getPrinters() and device.printer.receipts() == []


def test_add_again_changes_only_what_it_is_told_to(cups, nobody):
    done = cups.tillroll("add", "front", "--uri", nobody, "--model", "generic-80")
    assert done.stdout.startswith("Added") and "warning" in done.stderr
    chosen = {"CashDrawer": "After", "FeedAfter": "Custom.7", "TextEncoding": "CP866"}
    cups.run("lpadmin", "-p", "front", *(f"-o{name}={value}" for name, value in chosen.items()))
    cups.run("cupsdisable", "front")
    ppd = cups.folder / "etc/ppd/front.ppd"
    before = ppd.stat().st_mtime_ns
    assert not _add(cups, "front", "--uri", nobody, "--model", "generic-80")["changed"]
    assert cups.tillroll("add", "FRONT").stdout.startswith("Unchanged: front")
    assert ppd.stat().st_mtime_ns == before

    assert _add(cups, "front", "--model", "generic-58")["changed"]
    assert all(f"*Default{name}: {value}\n" in ppd.read_text() for name, value in chosen.items())
    assert _defaults(cups, "front")["PageSize"].startswith("58")
    moved = _add(cups, "front", "--uri", f"{nobody}?status=off")
    assert (moved["uri"], moved["model"]) == (f"{nobody}/?status=off", "generic-58")
    assert cups.queue("front").state == "stopped"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("my till", "--model", "generic-80"), "cannot be a queue's name"),
        (("front", "--model", "tm-99"), "tillroll models"),
        (("front", "--uri", "escpos:/usb/epson"), "lsusb"),
        (("front", "--uri", "nonesuch://127.0.0.1", "--model", "generic-80"), "Bad device-uri"),
    ],
)
def test_add_names_the_mistake_and_makes_no_queue(cups, arguments, cause):
    done = cups.tillroll("add", *arguments, check=False)
    assert done.returncode == 1 and cause in done.stderr
    assert not cups.connection().getPrinters()


def test_add_leaves_another_drivers_queue_alone(cups):
    cups.add_queue("file:///dev/null", model=None, name="office")
    done = cups.tillroll("add", "office", check=False)
    assert done.returncode == 1 and "another driver" in done.stderr


@pytest.fixture
def clone(cups):
    """A printer that the queue's profile gets wrong in every way that the sheet can show."""
    known = models.load("generic-80-180dpi")
    yield known._replace(
        commands=tuple(command for command in known.commands if command != "GS v 0"),
        graphics=known.graphics._replace(modes=("Column",)),
        paper=known.paper._replace(exit_gap_mm=22, exact_feed=True),
    )
    for path in cups.home.glob("profiles/local-*"):
        path.unlink()


def test_calibration_makes_an_unknown_clone_print_well(cups, at_terminal, clone):
    with TcpPrinter(clone) as device:
        queue = cups.add_queue(device.uri, "generic-58", CashDrawer="After")
        assert "--width" in cups.tillroll("calibrate", queue).stdout
        _printed(cups, device, 1)
        assert not list(cups.home.glob("profiles/*"))
    with TcpPrinter(clone) as device:
        cups.run("lpadmin", "-p", queue, "-v", device.uri)
        typed = ["none", "1", "wide", "512", "y", "y", "23", "n"]
        said = at_terminal("calibrate", queue, typed=typed).stdout
        assert "Name the good parts" in said and "Type the number" in said
        _printed(cups, device, 1)
        assert not device.printer.pulses
    with TcpPrinter(clone) as device:
        cups.tillroll("add", queue, "--uri", device.uri, "--test-page")
        page = _printed(cups, device, 1)
    assert not device.printer.complaints and page.cut
    assert ink_box(page.dots)[::2] == (0, 512)
    assert codes_read(page.dots) == {"tillroll test page"}
    assert _defaults(cups, queue)["CashDrawer"] == "After"


def test_calibration_by_flags_prints_nothing(cups, clone):
    with TcpPrinter(clone) as device:
        queue = cups.add_queue(device.uri, "generic-80")
        cups.tillroll("calibrate", queue, "--width", 512, "--no-cutter")
    assert device.printer.received == b""
    assert "CutType" not in _defaults(cups, queue)
    assert f'"local-{queue}"' in (cups.folder / f"etc/ppd/{queue}.ppd").read_text()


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


def test_a_class_is_not_taken_for_a_queue(cups, nobody):
    member = cups.add_queue(nobody)
    cups.run("lpadmin", "-p", member, "-c", "Counter")
    try:
        findings = json.loads(cups.tillroll("doctor", "--json", check=False).stdout)
        examined = {finding["queue"] for finding in findings}
        assert member in examined and "Counter" not in examined
        for command in (
            ["add", "counter", "--uri", nobody, "--model", "generic-58"],
            ["calibrate", "counter", "--cutter"],
            ["logo", "counter", sample("logo-transparent.png")],
        ):
            done = cups.tillroll(*command, check=False)
            assert done.returncode == 1 and "is a class of printers" in done.stderr
    finally:
        cups.run("lpadmin", "-x", "Counter")
