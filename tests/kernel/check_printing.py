"""From lp to paper over USB: real cupsd, filter, backend, libusb and usblp, then the emulator."""

import os

import pytest

from kit.printing import paper
from kit.samples import sample
from rig.cups import until
from tillroll_backend.transports import sysfs
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter

MODEL = "epson-tm-t20iii"


@pytest.fixture
def printer(usb_printer, wired):
    far_end = os.open(usb_printer.far_node, os.O_RDWR)
    with TcpPrinter(models.load(MODEL)) as server, wired(far_end, server):
        yield server.printer


def dots(printer):
    return [receipt.dots.tobytes() for receipt in printer.receipts()]


def test_lpinfo_lists_the_printer_with_its_1284_id(cups, usb_printer, printer):
    listed = cups.run("lpinfo", "-l", "-v", "--timeout", "120").stdout
    assert "uri = escpos:/usb/04b8:0e28?serial=T%201" in listed
    assert f"device-id = {usb_printer.device_id}" in listed
    assert printer.received == b""


@pytest.mark.parametrize("uri", ["escpos:/usb/04b8:0e28", "escpos:/dev/usb/lp0"])
def test_receipts_print_once_and_are_confirmed_though_the_paper_runs_out(cups, printer, uri):
    queue, receipt = cups.add_queue(uri, MODEL), sample("receipt-80.pdf")
    printer.inject("paper-out", at_byte=10_000)
    jobs = [cups.lp(queue, receipt), cups.lp(queue, receipt)]
    until(lambda: any("media-empty" in reason for reason in cups.queue(queue).reasons), 300)
    assert cups.job(jobs[0]).state == "processing"
    printer.mend()
    for job in jobs:
        done = cups.wait(job, 300)
        assert done.state == "completed"
        assert "unconfirmed" not in done.message.lower()
    assert dots(printer) == dots(paper(receipt, MODEL)) * 2
    assert (list(printer.complaints), cups.queue(queue).reasons) == ([], [])
    assert sysfs.usb_units()[0].drivers == ["usblp"]
