"""No radio is used here. scripts/test-usb runs the kernel's RFCOMM between virtual adapters."""

import _socket
import errno

import pytest

from kit.links import open_link
from tillroll_backend.transports import bluetooth
from tillroll_backend.transports.base import AbsentError, BusyError, NoPermissionError
from tillroll_protocol.errors import TillrollError

URI = "escpos:/bluetooth/AA:BB:CC:DD:EE:FF?channel=2"


@pytest.mark.parametrize(
    ("code", "kind", "advice"),
    [
        (errno.EHOSTUNREACH, AbsentError, "bluetoothctl power on"),
        (errno.EHOSTDOWN, AbsentError, "in range"),
        (errno.ETIMEDOUT, AbsentError, "in range"),
        (errno.EACCES, NoPermissionError, "`scan on`, then `pair AA:BB:CC:DD:EE:FF`"),
        (errno.ECONNREFUSED, BusyError, "channel 2.*not paired"),
    ],
)
def test_each_failure_says_what_to_do(monkeypatch, code, kind, advice):
    def dial(link, address, seconds, others):
        assert address == ("AA:BB:CC:DD:EE:FF", 2)
        raise OSError(code, "failed")

    monkeypatch.setattr(_socket, "AF_BLUETOOTH", 31, raising=False)
    monkeypatch.setattr(_socket, "socket", lambda *kind: None)
    monkeypatch.setattr(bluetooth, "dial", dial)
    with pytest.raises(kind, match=advice):
        open_link(URI)


def test_a_python_without_bluetooth_is_shown_the_way_round(monkeypatch):
    monkeypatch.delattr(_socket, "AF_BLUETOOTH", raising=False)
    with pytest.raises(TillrollError, match="rfcomm bind 0 AA:BB:CC:DD:EE:FF 2"):
        open_link(URI)
