import json
import signal
import socket
import subprocess
import urllib.request

import pytest

from kit.printing import paper
from kit.running import COMMAND, free_port
from kit.samples import sample
from rig.cups import private_cups, until
from rig.daemon import QUICK, private_daemon
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def reload(cups, daemon, toml, times=1):
    cups.configure(toml)
    daemon.process.send_signal(signal.SIGHUP)
    daemon.await_log("[Rr]eloaded", times)


def await_polls(device, count=3):
    before = device.connections
    until(lambda: device.connections >= before + count)


def test_an_idle_queue_shows_the_printers_state_and_clears_it(cups, daemon, till, device):
    device.printer.inject("paper-out")
    until(lambda: cups.queue(till).reasons == ["media-empty-error"])
    assert "out of paper" in cups.run("lpstat", "-p", till).stdout
    device.printer.mend()
    until(lambda: cups.queue(till) == ("idle", [], ""))


def test_reasons_that_are_not_ours_stay(cups, daemon, till, device):
    cups.run("lpadmin", "-p", till, "-o", "printer-state-reasons=toner-low")
    cups.run("cupsdisable", "-r", "Stocktaking", till)
    device.printer.inject("cover-open")
    until(lambda: set(cups.queue(till).reasons) == {"cover-open-error", "paused", "toner-low"})
    device.printer.mend()
    until(lambda: set(cups.queue(till).reasons) == {"paused", "toner-low"})
    assert cups.queue(till).message == "Stocktaking"


def test_a_deleted_queue_stays_deleted_and_its_printer_is_left_alone(cups, daemon, till, device):
    await_polls(device)
    with TcpPrinter(models.load("generic-80")) as other:
        cups.run("lpadmin", "-x", till)
        device.printer.inject("paper-out")
        kept = cups.add_queue(other.uri)
        await_polls(other)
        polls = device.connections
        await_polls(other)
    assert device.connections == polls
    assert list(cups.connection().getPrinters()) == [kept]


def test_polls_hold_no_port_and_disturb_no_job(cups, daemon, till, device):
    await_polls(device)
    with socket.create_connection(("127.0.0.1", device.port), timeout=30) as another_till:
        another_till.sendall(b"\x10\x04\x01")
        assert another_till.recv(1)
    jobs = [cups.lp(till, sample("order.txt")) for _ in range(5)]
    assert [cups.wait(job).state for job in jobs] == ["completed"] * 5
    [expected] = paper(sample("order.txt"), "epson-tm-t20iii").receipts()
    assert [receipt.dots for receipt in device.printer.receipts()] == [expected.dots] * 5
    assert not device.printer.complaints


def test_it_backs_off_from_a_mute_printer(cups, daemon, till, device):
    with TcpPrinter(models.load("generic-80")) as mute:
        mute.printer.inject("mute")
        queue = cups.add_queue(mute.uri)
        until(lambda: mute.connections >= 4)
        polls = mute.connections
        await_polls(device, 20)
        assert mute.connections - polls <= 5
        assert not cups.queue(queue).reasons  # Silence is not a fault.


def test_it_survives_cupsd_restarting_and_follows_the_queues_made_since(own_cups, device):
    own_cups.configure(QUICK)
    first = own_cups.add_queue(device.uri, "epson-tm-t20iii")
    with private_daemon(own_cups) as daemon:
        await_polls(device)
        own_cups.stop()
        daemon.await_log("Waiting for it")
        device.printer.inject("paper-low")
        own_cups.tillroll("drawer", first)  # The drawer does not need CUPS.
        await_polls(device)
        own_cups.start()
        second = own_cups.add_queue(device.uri, "epson-tm-t20iii")
        for queue in (first, second):
            until(lambda queue=queue: own_cups.queue(queue).reasons == ["media-low-warning"])
    assert len(device.printer.pulses) == 1


def test_many_queues_do_not_use_up_the_clients_that_cupsd_allows(code, device):
    device.printer.inject("paper-out")
    with private_cups(code, "MaxClients 6\n") as cups:
        cups.configure(QUICK)
        queues = [cups.add_queue(device.uri) for _ in range(8)]
        with private_daemon(cups) as daemon:
            daemon.await_log("out of paper", times=len(queues))
            assert all(cups.queue(queue).reasons == ["media-empty-error"] for queue in queues)


def test_a_cupsd_that_hangs_holds_up_neither_the_drawer_nor_stopping(own_cups, device):
    queue = own_cups.add_queue(device.uri)
    try:
        with private_daemon(own_cups):
            own_cups.tillroll("status", queue)
            own_cups.process.send_signal(signal.SIGSTOP)
            own_cups.tillroll("drawer", queue)
    finally:
        own_cups.process.send_signal(signal.SIGCONT)
    assert len(device.printer.pulses) == 1


def test_status_asks_the_printers_afresh(cups, either_way, till, device):
    gone = cups.add_queue("escpos:/dev/no-such-printer", name="zz-gone")
    device.printer.inject("paper-out")
    here, absent = json.loads(cups.tillroll("status", "--json").stdout)
    assert here == {
        "queue": till,
        "model": "epson-tm-t20iii",
        "uri": device.uri,
        "state": "stopped",
        "reasons": ["media-empty-error"],
        "drawer": here["drawer"],
        "message": "The printer is out of paper. Load a new roll.",
    }
    assert (absent["queue"], absent["state"]) == (gone, "absent")
    device.printer.mend()
    assert "ready" in cups.tillroll("status", till).stdout


def test_status_watch_reports_each_change(cups, daemon, till, device):
    command = [*COMMAND, "status", "--watch", "--json"]
    with subprocess.Popen(command, env=cups.env, stdout=subprocess.PIPE) as watch:
        try:
            assert json.loads(watch.stdout.readline())[0]["state"] == "ready"
            device.printer.inject("cover-open")
            assert json.loads(watch.stdout.readline())[0]["reasons"] == ["cover-open-error"]
        finally:
            watch.kill()


def test_a_drawer_left_open_raises_a_warning(cups, daemon):
    with TcpPrinter(models.load("snbc-btp-m170")) as device:
        queue = cups.add_queue(device.uri, "snbc-btp-m170")
        reload(cups, daemon, f"{QUICK}[queues.{queue}]\ndrawer_open_warning_seconds = 0.3")
        cups.tillroll("drawer", queue)
        until(lambda: cups.queue(queue).reasons == ["tillroll-drawer-open-warning"])
        daemon.await_log("WARNING.*left open")
        device.printer.mend()
        until(lambda: not cups.queue(queue).reasons)


def test_the_hook_gets_its_facts_in_the_environment(cups, daemon, device, tmp_path):
    out = tmp_path / "facts"
    queue = cups.add_queue(device.uri, "epson-tm-t20iii", name="a;$(b)")
    script = f'echo "$TILLROLL_QUEUE $TILLROLL_STATE $TILLROLL_REASONS" >> {out}'
    reload(cups, daemon, f"{QUICK}hook = {json.dumps(['sh', '-c', script])}")
    device.printer.inject("paper-out")
    until(out.exists)
    device.printer.mend()
    until(lambda: out.read_text().count("\n") == 2)
    await_polls(device)
    assert out.read_text() == f"{queue} stopped media-empty-error\n{queue} ready \n"


def test_metrics_come_and_go_with_the_configuration(cups, daemon, till, device):
    port = free_port()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def scrape(host="127.0.0.1"):
        return direct.open(f"http://{host}:{port}/metrics").read().decode()

    reload(cups, daemon, f"{QUICK}metrics_port = {port}")
    cups.tillroll("drawer", till)
    device.printer.inject("paper-out")
    until(lambda: f'tillroll_printer_state{{queue="{till}",state="stopped"}} 1' in scrape())
    assert f'tillroll_drawer_events_total{{action="opened",queue="{till}"}} 1' in scrape()
    with pytest.raises(OSError):
        scrape("127.0.0.2")  # It listens on its one address alone.
    reload(cups, daemon, QUICK, times=2)
    with pytest.raises(OSError):
        scrape()


def test_queues_with_capitals_beyond_ascii_are_known_and_told_apart(cups, daemon, device):
    with TcpPrinter(models.load("generic-80")) as other:
        for name, printer in (("Касса", device), ("Étage", device), ("étage", other)):
            cups.add_queue(printer.uri, printer.printer.profile.id, name)
        for name, printer in (("Касса", device), ("ÉTAGE", device), ("étage", other)):
            [report] = json.loads(cups.tillroll("status", name, "--json").stdout)
            assert (report["uri"], report["state"]) == (printer.uri, "ready")
