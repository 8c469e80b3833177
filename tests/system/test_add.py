"""add, as an administrator runs it against a real cupsd."""

import json

import pytest

from kit.documents import write
from kit.samples import sample
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def _add(cups, *arguments):
    return json.loads(cups.tillroll("add", *arguments, "--json").stdout)


@pytest.mark.parametrize("model", ["epson-tm-t20iii", "snbc-btp-m170", "snbc-btp-m170-58mm"])
def test_add_asks_the_printer_for_its_model_and_the_queue_prints(cups, model):
    with TcpPrinter(models.load(model)) as device:
        added = _add(cups, "front", "--uri", device.uri.removeprefix("escpos://"))
        assert added == {"queue": "front", "uri": device.uri, "model": model, "changed": True}
        assert device.printer.receipts() == []
        assert cups.wait(cups.lp("front", sample("order.txt"))).state == "completed"
    assert len(device.printer.receipts()) == 1 and not device.printer.complaints


@pytest.mark.parametrize(("font", "text"), [("big5", "臺灣茶"), ("shift_jis", "")])
def test_add_reads_a_btp_m170s_font(cups, tmp_path, font, text):
    profile = models.load("snbc-btp-m170-70mm")
    with TcpPrinter(profile._replace(font=profile.font._replace(chinese=font))) as device:
        model = _add(cups, "front", "--uri", device.uri)["model"]
        job = cups.wait(cups.lp("front", write(tmp_path, "臺灣茶\n"), TextFont="Printer"))
    (cups.home / f"profiles/{model}.toml").unlink()
    assert model.startswith("local-snbc-btp-m170-70mm-") and job.state == "completed"
    [receipt] = device.printer.receipts()
    assert (receipt.text.strip(), device.printer.complaints) == (text, [])


@pytest.mark.parametrize("maker", ["EPSON", "EPOSN"])
def test_add_gives_no_t88s_width_to_a_clone_that_uses_the_name(cups, maker):
    wide = models.load("epson-tm-t20iii")
    clone = wide._replace(identity=wide.identity._replace(maker=maker, names=("TM-T88V",)))
    with TcpPrinter(clone) as device:
        done = cups.tillroll("add", "front", "--uri", device.uri, check=False)
    assert done.returncode == 1 and "--model generic-80" in done.stderr
    assert not cups.connection().getPrinters()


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
    assert cups.defaults("front")["PageSize"].startswith("58")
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
