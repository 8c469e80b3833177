"""Several tills, one printer: a queue shared from one cupsd to another over IPP."""

import pytest

from kit.printing import paper
from kit.running import free_port
from kit.samples import RECEIPT
from rig.cups import private_cups, until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


@pytest.fixture
def server(code):
    port = free_port()
    with private_cups(code, f"Listen 127.0.0.1:{port}\n") as server:
        server.port = port
        yield server


@pytest.mark.parametrize("driver", ["raw", "everywhere", "tillroll/generic-80.ppd"])
def test_a_shared_queue_renders_once_with_the_right_copies_and_options(cups, server, driver):
    with TcpPrinter(models.load("generic-80")) as device, cups.stock_backend("ipp"):
        shared = server.add_queue(device.uri, **{"printer-is-shared": "true"})
        uri = f"ipp://127.0.0.1:{server.port}/printers/{shared}"
        cups.run("lpadmin", "-p", "remote", "-E", "-v", uri, "-m", driver)
        if driver == "everywhere":
            until((cups.folder / "etc/ppd/remote.ppd").exists)
        cups.run("lpadmin", "-p", "remote", "-v", f"{uri}?snmp=false")
        options = {"CutType": "Full", "CashDrawer": "After"}
        assert cups.wait(cups.lp("remote", "-n", "2", RECEIPT, **options)).state == "completed"
    [expected] = paper(RECEIPT).receipts()
    assert [(r.dots, r.cut) for r in device.printer.receipts()] == [(expected.dots, "Full")] * 2
    assert len(device.printer.pulses) == 1
    assert not device.printer.complaints
