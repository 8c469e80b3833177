import functools
import os
import socket
from contextlib import ExitStack

import pytest

from kit.documents import write
from kit.printing import paper
from kit.profiles import EPSON
from rig.cups import until
from rig.daemon import private_daemon
from rig.receipts import Marked, found, ink, joined
from tillroll_backend.device import uri
from tillroll_core import audit, models
from tillroll_emulator.tcp import TcpPrinter


@functools.cache
def expected(path, model):
    return Marked((), ink(paper(path, model).receipts()))


class Till:
    """A queue and its printer."""

    def __init__(self, cups, server, queue):
        self.cups, self.server, self.printer, self.queue = cups, server, server.printer, queue
        self.target = uri.parse(server.uri), server.printer.profile

    def lp(self, *arguments, **options):
        return self.cups.lp(self.queue, *arguments, **options)

    def print(self, *arguments, **options):
        return self.cups.wait(self.lp(*arguments, **options))

    def strike(self, fault, after_bytes, seconds=None):
        self.printer.inject(fault, self.printer.received_count + after_bytes, seconds)

    def reasons(self):
        return self.cups.queue(self.queue).reasons

    def await_reason(self, reason):
        until(lambda: self.reasons() == [reason], what=reason)

    def printed(self, *paths):
        """Which of those came out whole, each on a piece of paper of its own."""
        receipts = [expected(path, self.printer.profile.id) for path in paths]
        pieces = self.printer.receipts()
        assert not joined(pieces, receipts) and not any(piece.text for piece in pieces)
        return found(pieces, receipts)

    def events(self):
        return [(event.action, event.user) for event in audit.events(self.queue)]

    def text(self):
        return " ".join(piece.text for piece in self.printer.receipts()).split()


@pytest.fixture(params=["cold", "with the daemon"])
def set_up(request, monkeypatch, tmp_path):
    """Makes a queue for a printer that has been met before, and so is known to answer."""
    cups = request.getfixturevalue("own_cups" if "own_cups" in request.fixturenames else "cups")
    monkeypatch.setenv("TILLROLL_HOME", str(cups.home))
    with ExitStack() as servers:
        if request.param != "cold":  # Faults are planned by the byte, which a poll would upset.
            cups.configure("[daemon]\npoll_seconds = 0")
            servers.enter_context(private_daemon(cups)).await_warmth()

        def make(model=EPSON, link=TcpPrinter, met=True, **options):
            server = servers.enter_context(link(models.load(model), **options))
            till = Till(cups, server, cups.add_queue(server.uri, model))
            if met:
                assert till.print(write(tmp_path, "\n", "blank")).state == "completed"
            return till

        yield make


@pytest.fixture
def lp(cups):
    """Prints on a fresh printer, and gives the job and that printer."""

    def run(*arguments, model="generic-80", defaults=None, **options):
        with TcpPrinter(models.load(model)) as device:
            queue = cups.add_queue(device.uri, model, **(defaults or {}))
            job = cups.wait(cups.lp(queue, *arguments, **options))
        assert not device.printer.complaints
        return job, device.printer

    return run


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
