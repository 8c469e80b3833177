"""Requests to an idle printer, over real sockets and ptys."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from rig.cups import until
from tillroll_backend.device import uri
from tillroll_backend.device.key import device_key
from tillroll_backend.device.lease import Lease
from tillroll_backend.printer import requests, state
from tillroll_backend.printer.record import Record, RecordFile
from tillroll_core import finishing, models
from tillroll_core.settings import Settings
from tillroll_emulator.pty import PtyPrinter
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol import commands
from tillroll_protocol.errors import TillrollError

EPSON, GENERIC, SNBC = map(models.load, ("epson-tm-t20iii", "generic-80", "snbc-btp-m170"))
PLENTY = 30  # Seconds, on a loaded machine.


def at(server):
    return uri.parse(server.uri), server.printer.profile


def read(server, seconds=PLENTY):
    return requests.read_state(*at(server), seconds)


@pytest.mark.parametrize("model", [EPSON.id, SNBC.id, "tp-sbp-311s", "weihuang-u04"])
@pytest.mark.parametrize("link", [TcpPrinter, PtyPrinter])
def test_the_state_is_read_in_each_dialect_and_no_port_is_kept(link, model):
    with link(models.load(model)) as server:
        assert read(server)[:3] == ("answering", "The printer is ready.", ())
        server.printer.inject("paper-out")
        now = read(server)
        assert (now.reasons, now.stopped, now.printing) == (("media-empty-error",), True, False)
        assert not server.printer.complaints and not server.printer.receipts()


def test_a_drawer_is_seen_to_open():
    with TcpPrinter(SNBC) as server:
        assert read(server).drawer == "closed"
        requests.open_drawer(*at(server), Settings(drawer_pin="5", drawer_pulse_ms=50), PLENTY)
        assert read(server).drawer == "open"
        assert [pulse[:2] for pulse in server.printer.pulses] == [(5, 50)]


def test_mute_silent_and_absent_are_told_apart():
    with TcpPrinter(GENERIC) as server:
        server.printer.inject("mute")
        assert read(server, 1) == state.MUTE
        server.printer.mend()
        assert read(server).contact == "answering"
        server.printer.inject("hang")
        assert read(server, 0.3) == state.SILENT
        with pytest.raises(TillrollError, match="does not respond"):
            requests.open_drawer(*at(server), Settings(), 0.3)
        server.printer.inject("power-loss")
        until(lambda: read(server, 0.3).reasons == ("offline-error",))
        assert not server.printer.pulses


def test_status_off_asks_nothing():
    with TcpPrinter(GENERIC) as server:
        address = uri.parse(f"{server.uri}/?status=off")
        assert requests.read_state(address, GENERIC, PLENTY) == state.MUTE
        requests.open_drawer(address, GENERIC, Settings(), PLENTY)
        until(lambda: server.printer.pulses)
        assert server.printer.received == finishing.drawer_pulse(GENERIC, Settings())


def test_without_paper_the_drawer_opens_by_the_realtime_pulse_or_never():
    with TcpPrinter(EPSON) as epson, TcpPrinter(GENERIC) as clone:
        for server in (epson, clone):
            read(server)
            server.printer.inject("paper-out")
        requests.open_drawer(*at(epson), Settings(), PLENTY)
        until(lambda: epson.printer.pulses)
        with pytest.raises(TillrollError, match="out of paper"):
            requests.open_drawer(*at(clone), Settings(), PLENTY)
        clone.printer.mend()
        read(clone)
        assert not clone.printer.pulses


def test_requests_from_many_threads_each_happen_once():
    with TcpPrinter(EPSON) as server, ThreadPoolExecutor(8) as pool:
        pulses = [
            pool.submit(requests.open_drawer, *at(server), Settings(), PLENTY) for _ in "abcd"
        ]
        states = [pool.submit(read, server) for _ in "abcd"]
        assert [pulse.result() for pulse in pulses] == [None] * 4
        assert {now.result().contact for now in states} <= {"answering", "unknown"}
        read(server)
        assert (len(server.printer.pulses), server.printer.complaints) == (4, [])


def test_a_poll_that_is_waiting_gives_way():
    with TcpPrinter(GENERIC) as server, ThreadPoolExecutor() as pool:
        server.printer.inject("mute")
        poll = pool.submit(read, server, 600)
        until(lambda: server.printer.received)
        requests.open_drawer(*at(server), Settings(), PLENTY)
        assert poll.result() == state.UNKNOWN


def test_a_holder_that_never_replies_costs_only_the_time_allowed():
    with TcpPrinter(GENERIC) as server, closing(Lease(at(server)[0].device)) as lease:
        assert lease.take()
        with pytest.raises(TillrollError, match="busy"):
            requests.open_drawer(*at(server), Settings(), 0.1)
        assert server.connections == 0


def test_a_poll_tidies_up_after_a_job_that_was_killed_inside_a_band():
    with TcpPrinter(GENERIC) as server:
        band, address = commands.raster(72, b"\xff" * 1728), at(server)[0]
        names = device_key(address.device), str(address.device)
        with socket.create_connection(("127.0.0.1", server.port)) as killed:
            killed.sendall(band[:500])
        RecordFile(*names).save(Record(padding=len(band), torn="Roll"))
        assert read(server).contact == "answering"
        [torn] = until(lambda: [piece for piece in server.printer.receipts() if piece.cut])
        assert (torn.text, server.printer.complaints) == ("", [])
        assert RecordFile(*names).record == Record(answered=frozenset({"DLE EOT"}))


@pytest.mark.parametrize(
    ("model", "identity"), [(SNBC.id, ("BEIYANG", "BTP-M170")), ("generic-58", None)]
)
def test_a_printer_is_identified_without_printing_anything(model, identity):
    with TcpPrinter(models.load(model)) as server:
        assert requests.identify(at(server)[0], PLENTY if identity else 0.5) == identity
        assert not server.printer.receipts()


def test_nothing_is_sent_while_a_logo_is_written():
    with TcpPrinter(SNBC) as server:
        assert requests.write_memory(*at(server), commands.define_nv_image(1, bytes(8)), 1.5)
        assert (server.printer.nv_writes, server.printer.complaints) == (1, [])
