"""From lp to paper: real cupsd, filter, backend and kernel driver, then the emulator."""

import os
from pathlib import Path

import pytest

from kit.printing import paper
from kit.profiles import EPSON
from kit.samples import ORDER, sample
from rig.cups import until
from tillroll_backend.device import uri
from tillroll_backend.printer import requests
from tillroll_backend.transports import sysfs


@pytest.fixture
def printer(usb_printer, attach):
    return attach(os.open(usb_printer.far_node, os.O_RDWR))


def cable_end(name):
    """The printer's end of a cable that scripts/test-usb has laid."""
    ports = Path("/sys/class/virtio-ports").iterdir()
    [port] = [port for port in ports if (port / "name").read_text().strip() == name]
    return os.open(f"/dev/{port.name}", os.O_RDWR)


def dots(printer):
    return [receipt.dots.tobytes() for receipt in printer.receipts()]


def test_lsusb_and_lpinfo_list_the_printer(cups, usb_printer, printer):
    assert "ID 04b8:0e28" in cups.run("lsusb").stdout
    listed = cups.run("lpinfo", "-l", "-v", "--timeout", "120").stdout
    assert "uri = escpos:/usb/04b8:0e28?serial=T%201" in listed
    assert f"device-id = {usb_printer.device_id}" in listed
    assert printer.received == b""


@pytest.mark.parametrize("uri", ["escpos:/usb/04b8:0e28", "escpos:/dev/usb/lp0"])
def test_receipts_print_once_and_are_confirmed_though_the_paper_runs_out(cups, printer, uri):
    queue, receipt = cups.add_queue(uri, EPSON), sample("receipt-80.pdf")
    printer.inject("paper-out", at_byte=10_000)
    jobs = [cups.lp(queue, receipt), cups.lp(queue, receipt)]
    until(lambda: any("media-empty" in reason for reason in cups.queue(queue).reasons), 300)
    assert cups.job(jobs[0]).state == "processing"
    printer.mend()
    for job in jobs:
        done = cups.wait(job, 300)
        assert done.state == "completed"
        assert "unconfirmed" not in done.message.lower()
    assert dots(printer) == dots(paper(receipt, EPSON)) * 2
    assert (list(printer.complaints), cups.queue(queue).reasons) == ([], [])
    assert sysfs.usb_units()[0].drivers == ["usblp"]


def test_a_usb_serial_adapter_prints_and_confirms_though_the_paper_runs_out(cups, attach):
    printer = attach(cable_end("serial"))
    queue = cups.add_queue("escpos:/dev/ttyUSB0?baud=19200&flow=dtrdsr", EPSON)
    printer.inject("paper-out", at_byte=2000)
    job = cups.lp(queue, ORDER)
    until(lambda: cups.queue(queue).reasons == ["media-empty-error"], 300)
    printer.mend()
    assert cups.wait(job, 300) == ("completed", "", 1)
    assert (dots(printer), printer.complaints) == (dots(paper(ORDER, EPSON)), [])


def test_a_parallel_port_prints_unconfirmed(cups, attach):
    printer = attach(cable_end("parallel"))
    done = cups.wait(cups.lp(cups.add_queue("escpos:/dev/lp0", EPSON), ORDER), 300)
    assert done.state == "completed" and "unconfirmed" in done.message
    until(lambda: dots(printer) == dots(paper(ORDER, EPSON)))
    assert printer.complaints == []


def test_an_idle_poll_leaves_the_printer_with_usblp(usb_printer, printer):
    made_at = os.stat(usb_printer.host_node).st_ctime_ns
    for _ in range(3):
        now = requests.read_state(uri.parse("escpos:/usb/04b8:0e28"), printer.profile, 60)
        assert now.contact == "answering"
    assert os.stat(usb_printer.host_node).st_ctime_ns == made_at
