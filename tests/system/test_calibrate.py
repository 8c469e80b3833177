"""calibrate, as an administrator runs it against a real cupsd."""

import pytest

from kit.measuring import ink_box
from kit.reading import codes_read
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def _printed(cups, device):
    until(lambda: device.printer.receipts() and not cups.connection().getJobs())
    return device.printer.receipts()[-1]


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
        _printed(cups, device)
        assert not list(cups.home.glob("profiles/*"))
    with TcpPrinter(clone) as device:
        cups.run("lpadmin", "-p", queue, "-v", device.uri)
        typed = ["none", "1", "wide", "1576", "512", "y", "y", "23", "n"]
        said = at_terminal("calibrate", queue, typed=typed).stdout
        assert "Name the good parts" in said and said.count("between 128 and 1016") == 2
        _printed(cups, device)
        assert not device.printer.pulses
    with TcpPrinter(clone) as device:
        cups.tillroll("add", queue, "--uri", device.uri, "--test-page")
        page = _printed(cups, device)
    assert not device.printer.complaints and page.cut
    assert ink_box(page.dots)[::2] == (0, 512)
    assert codes_read(page.dots) == {"tillroll test page"}
    assert cups.defaults(queue)["CashDrawer"] == "After"


def test_calibration_by_flags_prints_nothing(cups, clone):
    with TcpPrinter(clone) as device:
        queue = cups.add_queue(device.uri, "generic-80")
        cups.tillroll("calibrate", queue, "--width", 512, "--no-cutter")
    assert device.printer.received == b""
    assert "CutType" not in cups.defaults(queue)
    assert f'"local-{queue}"' in (cups.folder / f"etc/ppd/{queue}.ppd").read_text()
