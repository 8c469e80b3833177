"""Several tills, one printer: a second cupsd shares its queue on a loopback port."""

from contextlib import ExitStack

import pytest

from kit.profiles import EPSON
from kit.running import free_port
from rig.cups import private_cups
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


class Shared:
    """A queue on the server, and its printer."""

    def __init__(self, server, queue, printer):
        self.server, self.queue, self.printer = server, queue, printer
        self.uri = f"ipp://127.0.0.1:{server.port}/printers/{queue}"
        self._seen = 0, 0

    def new_paper(self):
        """The dots and cuts, and the number of pulses, since the last call."""
        receipts, pulses = self.printer.receipts(), len(self.printer.pulses)
        (old_receipts, old_pulses), self._seen = self._seen, (len(receipts), pulses)
        assert not self.printer.complaints
        return [(each.dots, each.cut) for each in receipts[old_receipts:]], pulses - old_pulses


@pytest.fixture(scope="session")
def server(code):
    port = free_port()
    # That is what `add --share` sets for a queue with an 80 mm roll.
    with private_cups(code, f"Listen 127.0.0.1:{port}\nReadyPaperSizes 80x297mm\n") as server:
        server.port = port
        yield server


@pytest.fixture
def share(server):
    with ExitStack() as devices:

        def make(model=EPSON, **defaults):
            device = devices.enter_context(TcpPrinter(models.load(model)))
            queue = server.add_queue(device.uri, model, **defaults, **{"printer-is-shared": "true"})
            return Shared(server, queue, device.printer)

        yield make
        if server.process is None:
            server.start()
        for name in server.connection().getPrinters():
            server.connection().deletePrinter(name)
