"""What release 0.1 has written opens whole. tests/release-0.1 must never be written afresh.

That release made the queues `till` (generic-80, then calibrated) and `kitchen` (TM-T20III), gave
each a logo and printed a job on each. In the third job, three receipts with a cut after each, the
link broke inside the second receipt's logo, and cupsd was stopped. `spool` is that job as cupsd
kept it, and `received.bin` is what the printer had of it.
"""

import shutil
from binascii import crc32

import numpy as np
import pytest

from kit.encoding import cropped, ink_of
from kit.profiles import EPSON
from rig.code import CHECKOUT
from tillroll_backend.device import uri
from tillroll_backend.device.key import device_key
from tillroll_backend.printer.record import Record, RecordFile
from tillroll_core import audit, config, logos, models
from tillroll_core.journal import Entry, Journal, Progress
from tillroll_emulator.tcp import TcpPrinter
from tillroll_ppd import queue_ppd
from tillroll_ppd.reading import settings_from

RELEASED = CHECKOUT / "tests/release-0.1"
TILL, KITCHEN = "escpos://127.0.0.1:19100", "escpos://127.0.0.1:19101"  # Never contacted.
LOGO = np.kron(np.indices((5, 5)).sum(axis=0) % 2 == 0, np.ones((16, 16), bool))


@pytest.fixture(autouse=True)
def released_home(home):
    shutil.copytree(RELEASED / "home", home, dirs_exist_ok=True)


def test_the_configuration():
    loaded = config.load()
    daemon, till = loaded.daemon, loaded.rules("till")
    assert (daemon.poll_seconds, daemon.keep_warm) == (10, False)
    assert (daemon.metrics_port, daemon.hook) == (9187, ("/usr/bin/logger", "printer"))
    assert (till.drawer_users, till.drawer_groups) == (("ann",), ("cashiers",))
    assert (till.drawer_open_warning_seconds, loaded.rules("kitchen").expire_seconds) == (30, 900)
    assert (loaded.limits.seconds, loaded.limits.memory_mb) == (90, 900)


def test_the_ppd_and_the_local_profile_that_it_names():
    ppd = queue_ppd.load(str(RELEASED / "till.ppd"))
    profile = models.load(ppd.model_id)
    assert (profile.head.width_dots, profile.paper.exit_gap_mm) == (560, 19)
    assert profile.cutter == models.load("generic-80").cutter
    chosen = settings_from(profile, {}, pytest.fail, ppd.defaults)
    assert (chosen.cut_media, chosen.cut_type) == ("EndOfPage", "Full")
    assert (chosen.cash_drawer, chosen.text_font) == ("Before", "Printer")


def test_the_logos():
    till, kitchen = logos.load("till"), logos.load("kitchen")
    assert till.dots == kitchen.dots == np.packbits(LOGO).tobytes()
    assert (till.model, logos.is_in_printer(till)) == ("local-till", False)
    assert (kitchen.model, logos.is_in_printer(kitchen)) == (EPSON, True)


def test_the_audit_log():
    audit.record("opened", "till", "cy", "tillroll drawer")
    assert [event[1:5] for event in audit.events()] == [
        ("till", "bob", 2, "refused"),
        ("till", "ann", 3, "opened"),
        ("till", "cy", None, "opened"),
    ]


def test_the_journal():
    finished = Journal("urn:uuid:d48571dc-1ad6-3e4a-7417-9294961b5d98").read()
    half_printed = Journal("urn:uuid:8dffe027-19d3-3b76-6987-c03426529e46").read()
    assert (finished.progress.receipts, finished.drawer_spent) == (0, True)
    assert half_printed == Entry(Progress(1, None), drawer_spent=True)


def test_what_is_known_of_the_printers():
    till, kitchen = (uri.parse(each).device for each in (TILL, KITCHEN))
    assert RecordFile(device_key(till), str(till)).record == Record(
        frozenset({"DLE EOT", "GS r"}), padding=968, torn="Roll", answers_due=1
    )
    assert RecordFile(device_key(kitchen), str(kitchen)).record == Record(
        frozenset({"DLE EOT", "GS ( H"})
    )


def test_a_job_that_was_half_printed_finishes(own_cups):
    cups = own_cups
    shutil.copytree(RELEASED / "home", cups.home, dirs_exist_ok=True)
    with TcpPrinter(models.load("local-till")) as device:
        printer = device.printer
        printer.print_all((RELEASED / "received.bin").read_bytes())
        assert printer.unfinished and len(printer.pulses) == 1
        printer.complaints.clear()
        _follow_to_its_new_port(cups.home / "state/devices", device.uri)
        cups.run("lpadmin", "-p", "till", "-E", "-v", device.uri, "-P", RELEASED / "till.ppd")
        cups.stop()
        (cups.folder / "cache/job.cache").unlink(missing_ok=True)
        for path in (RELEASED / "spool").iterdir():
            shutil.copyfile(path, cups.folder / "spool" / path.name)
        cups.start()
        assert cups.wait(3).state == "completed"
    first, torn, second, third = printer.receipts()
    assert [each.text.strip() for each in (first, torn)] == ["First", ""]
    assert [each.text.strip() for each in (second, third)] == ["Second", "Third"]
    assert np.array_equal(cropped(ink_of(second)[: len(LOGO)]), LOGO) and third.cut == "Full"
    assert (len(printer.pulses), printer.complaints) == (1, [])


def _follow_to_its_new_port(folder, new_uri):
    """The files are named for the printer's address, and a test cannot choose its port."""
    old, new = (uri.parse(each).device for each in (TILL, new_uri))
    names = [(f"{device_key(d)}.mess", f"{crc32(str(d).encode()):08x}.habits") for d in (old, new)]
    for old_name, new_name in zip(*names, strict=True):
        (folder / old_name).rename(folder / new_name)
