"""A Bluetooth printer that asks for a PIN, paired as docs/connections.md says."""

import os
import select
import socket
import struct
import subprocess
from contextlib import ExitStack

import pytest

from kit.links import open_link, send, take
from kit.running import bluez_says
from rig.cups import until
from tillroll_backend.transports.base import LinkError

SOL_BLUETOOTH, BT_SECURITY, NEEDS_PAIRING = 274, 4, struct.pack("BB", 2, 0)


@pytest.fixture
def bluetoothd(radio, tmp_path, monkeypatch):
    """On a bus of its own. It serves both adapters, so the printer's PIN is asked for here too."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus := f"unix:path={tmp_path}/bus")
    with ExitStack() as stack:

        def start(*command):
            stack.callback(stack.enter_context(subprocess.Popen(command)).terminate)

        start("dbus-daemon", "--session", f"--address={bus}")
        until((tmp_path / "bus").exists)
        start("bluetoothd", "--nodetach")
        until(lambda: bluez_says("bluetoothctl", "list").count("Controller") == 2)
        yield


@pytest.fixture
def printer(radio, bluetoothd):
    """Its serial port, which lets only a paired computer in."""
    for setting in ("le off", "ssp off", "bondable on", "connectable on", "discov yes"):
        bluez_says("btmgmt", "--index", "1", *setting.split())
    bluez_says("hciconfig", "hci1", "sspmode", "0")  # Linux 6.1 does not pass `ssp off` on.
    with socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM) as port:
        port.setsockopt(SOL_BLUETOOTH, BT_SECURITY, NEEDS_PAIRING)
        port.bind((radio, 1))
        port.listen()
        yield port


def talk(command, *exchanges):
    """Run it on a terminal. Each exchange is what to wait for, and what to type then."""
    ours, theirs = os.openpty()
    with subprocess.Popen(command, stdin=theirs, stdout=theirs) as process:
        try:
            shown = ""
            for cue, line in exchanges:
                while cue not in shown:
                    assert select.select([ours], [], [], 60)[0], f"No {cue!r} in {shown}"
                    shown += os.read(ours, 4096).decode()
                shown = shown.partition(cue)[2]
                os.write(ours, f"{line}\n".encode())
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def test_a_printer_lets_us_in_once_it_is_paired(radio, printer):
    uri = f"escpos:/bluetooth/{radio}"
    with pytest.raises(LinkError, match=f"`scan on`, then `pair {radio}`"):
        open_link(uri, seconds=60)
    bluez_says("bluetoothctl", "remove", radio)  # It hangs up, too.
    until(lambda: radio not in bluez_says("hcitool", "-i", "hci0", "con"))
    talk(
        "bluetoothctl",
        ("Agent registered", "power on"),
        ("succeeded", "scan on"),
        (f"Device {radio}", f"pair {radio}"),
        *[("Enter PIN code", "1234")] * 2,
        ("Pairing successful", "quit"),
    )
    with open_link(uri, seconds=60) as link, printer.accept()[0] as far_end:
        send(link, b"receipt")
        assert take(far_end.fileno(), 7) == b"receipt"
