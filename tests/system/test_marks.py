"""tillroll marks, against a real cupsd."""

import pytest

from kit.profiles import GENERIC, HPRT, SNBC
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def test_black_mark_offsets_are_stored_and_count_from_the_next_power_on(cups):
    with TcpPrinter(models.load(SNBC)) as device:
        queue, printer = cups.add_queue(device.uri, SNBC), device.printer
        said = cups.tillroll("marks", queue, "--start", "4", "--tear=-2.8").stdout
        assert "off and on" in said and printer.mark_offsets_mm == {"start": 0, "tear": 0}
        printer.inject("power-loss")
    assert printer.mark_offsets_mm == pytest.approx({"start": 4, "tear": -2.8}, abs=0.2)
    assert (printer.nv_writes, printer.complaints, printer.receipts()) == (2, [], [])


def test_an_hm_e300_learns_its_labels(cups):
    with TcpPrinter(models.load(HPRT), sheet_mm=40) as device:
        said = cups.tillroll("marks", cups.add_queue(device.uri, HPRT), "--learn").stdout
    assert said == "The printer has taken it.\n" and not device.printer.complaints
    assert bytes.fromhex("1d2841 0200 00 04") in device.printer.received


@pytest.mark.parametrize(
    ("model", "flags", "cause"),
    [
        (SNBC, ["--learn"], "cannot be told to learn"),
        (GENERIC, ["--start=1"], "no setting for its black marks"),
        (SNBC, ["--tear=600"], "from -528 to 528 mm"),
        (SNBC, ["--tear=nan"], "from -528 to 528 mm"),
        (SNBC, [], "Give --learn"),
    ],
)
def test_what_cannot_be_set_is_refused_before_the_printer_is_tried(
    cups, nobody, model, flags, cause
):
    done = cups.tillroll("marks", cups.add_queue(nobody, model), *flags, check=False)
    assert done.returncode == 1 and cause in done.stderr
