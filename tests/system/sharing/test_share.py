"""`tillroll add NAME --share`."""

import json
import os
import subprocess

import pytest

from kit.profiles import EPSON

# A sharing cupsd listens on every address, and on the socket of the machine's own CUPS.
# In namespaces of its own it has no network, and cannot see that socket.
ALONE = [
    *("unshare", "--net", "--mount"),
    *([] if os.geteuid() == 0 else ["--map-current-user", "--keep-caps"]),
    *("sh", "-ec", '[ ! -d /run/cups ] || mount -t tmpfs none /run/cups; exec "$@"', "sh"),
]


@pytest.fixture
def sharer(own_cups):
    if subprocess.run([*ALONE, "true"], capture_output=True).returncode:
        pytest.skip("namespaces are not allowed here")
    own_cups.stop()
    # cupsctl replaces the first Listen, which in Debian's file is this one.
    conf = own_cups.folder / "etc/cupsd.conf"
    conf.write_text(f"Listen localhost:631\n{conf.read_text()}")
    own_cups.start(*ALONE)
    return own_cups


def _facts(cups, queue):
    return cups.connection().getPrinterAttributes(queue)


def test_share_offers_the_roll_and_says_who_can_print(sharer, nobody):
    sharer.add_queue(nobody, "generic-58", "kitchen", **{"printer-is-shared": "true"})
    sharer.add_queue(nobody, EPSON, "front", CashDrawer="After", **{"printer-is-shared": "false"})
    said = sharer.tillroll("add", "front", "--share").stdout
    assert "Anyone on the local network can now print on front" in said
    assert "can open the cash drawer too" in said and "also offers kitchen" in said
    assert "/printers/front" in said and sharer.defaults("front")["CashDrawer"] == "After"
    assert "_share_printers=1" in sharer.run("cupsctl").stdout
    facts = _facts(sharer, "front")
    assert facts["printer-is-shared"] and facts["media-ready"] == facts["media-default"]

    sharer.configure('[queues.front]\ndrawer_users = ["ann"]')
    again = sharer.tillroll("add", "front", "--share", "--json")
    assert not json.loads(again.stdout)["changed"] and "jobs from ann" in again.stderr

    sharer.tillroll("add", "kitchen", "--share")
    for queue, width in (("front", 80), ("kitchen", 58)):
        assert _facts(sharer, queue)["media-ready"].endswith(f"_{width}x297mm")


def test_an_office_printer_keeps_its_paper(sharer, nobody):
    sharer.run("lpadmin", "-p", "office", "-v", nobody, "-P", _office_ppd(sharer))
    sharer.tillroll("add", "front", "--uri", nobody, "--model", EPSON, "--share")
    sharer.run("lpadmin", "-p", "office", "-P", _office_ppd(sharer))
    assert "iso_a4_210x297mm" in _facts(sharer, "office")["media-ready"]
    assert _facts(sharer, "front")["media-ready"][0].endswith("_80x297mm")


def _office_ppd(cups):
    cups.run("ppdc", "-d", cups.folder / "user", "/usr/share/cups/drv/sample.drv")
    return cups.folder / "user/generic.ppd"
