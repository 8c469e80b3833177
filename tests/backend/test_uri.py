import contextlib
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tillroll_backend.device.key import device_key
from tillroll_backend.device.uri import parse, quote
from tillroll_backend.transports.devices import Bluetooth, Node, Tcp, Usb
from tillroll_protocol.errors import TillrollError


@pytest.mark.parametrize(
    ("uri", "device"),
    [
        ("escpos://till.example", Tcp("till.example", 9100)),
        ("ESCPOS://192.0.2.5:9101/", Tcp("192.0.2.5", 9101)),
        ("escpos://[fd00::5]", Tcp("fd00::5", 9100)),
        ("escpos://[fe80::5%25eth0]:9101", Tcp("fe80::5%eth0", 9101)),
        ("escpos:/usb/04B8:0E15", Usb("04b8:0e15")),
        ("escpos:/usb/04b8:0e15?serial=A%20b%2B1", Usb("04b8:0e15", serial="A b+1")),
        ("escpos:/usb/04b8:0e15?port=1-2.3", Usb("04b8:0e15", port="1-2.3")),
        ("escpos:/dev/usb/lp0", Node("/dev/usb/lp0")),
        ("escpos:///dev/lp0", Node("/dev/lp0")),
        (
            "escpos:/dev/ttyS0?baud=19200&parity=even+Flow=DTRDSR",
            Node("/dev/ttyS0", 19200, "even", "dtrdsr"),
        ),
        ("escpos:/bluetooth/aa:bb:cc:dd:ee:ff", Bluetooth("AA:BB:CC:DD:EE:FF", 1)),
        ("escpos:/bluetooth/AA:BB:CC:DD:EE:FF?channel=2", Bluetooth("AA:BB:CC:DD:EE:FF", 2)),
    ],
)
def test_each_form_names_its_device(uri, device):
    assert (type(parse(uri).device), parse(uri).device) == (type(device), device)


@pytest.mark.parametrize("uri", ["escpos://till:9100/", "escpos:/usb/04b8:0e15", "escpos:/dev/lp0"])
def test_every_kind_takes_the_common_parameters(uri):
    plain, full = parse(uri), parse(f"{uri}?status=off&model=generic-58&lead-in=64")
    assert (plain.status, plain.model, plain.lead_in) == (True, "", 0)
    assert (full.status, full.model, full.lead_in) == (False, "generic-58", 64)


@pytest.mark.parametrize(
    ("uri", "advice"),
    [
        ("", "escpos://HOST"),
        ("socket://192.0.2.5", "escpos://HOST"),
        ("escpos:192.0.2.5", "escpos://HOST"),
        ("escpos:/192.0.2.5", "escpos://HOST"),
        ("escpos://", "IP address or host name"),
        ("escpos://me@till", "IP address or host name"),
        ("escpos://dev/ttyS0", "one slash"),
        ("escpos://fd00::5", "in brackets"),
        ("escpos://till:", "from 1 to 65535"),
        ("escpos://till:99999", "from 1 to 65535"),
        ("escpos://till/?baud=9600", "has no baud, only status, model, lead-in"),
        ("escpos://till/?status=no", "one of on, off"),
        ("escpos://till/?status", "needs a value"),
        ("escpos://till/?status=on&status=off", "given twice"),
        ("escpos:/usb/epson", "as lsusb does"),
        ("escpos:/usb/04b8:0e15?port=3", "like 1-2.3"),
        ("escpos:/dev/ttyS0?baud=fast", "baud must be a number"),
        ("escpos:/dev/ttyS0?flow=hard", "rtscts"),
        ("escpos:/dev/tty%00", "control character"),
        ("escpos:/dev/100%", "%25"),
        ("escpos:/bluetooth/AA:BB", "AA:BB:CC:DD:EE:FF"),
        ("escpos:/bluetooth/AA:BB:CC:DD:EE:FF?channel=31", "from 1 to 30"),
    ],
)
def test_a_bad_uri_is_told_what_to_write(uri, advice):
    with pytest.raises(TillrollError, match=advice):
        parse(uri)


@given(st.sampled_from(["//", "/usb/", "/dev/", "/bluetooth/"]), st.text("a1:/?&=%[]-.é² "))
def test_any_text_is_an_address_or_a_clear_error(start, rest):
    with contextlib.suppress(TillrollError):
        assert parse(f"escpos:{start}{rest}").uri == f"escpos:{start}{rest}"


@given(st.text(st.characters(min_codepoint=32, codec="utf-8"), min_size=1))
def test_any_serial_number_survives_quoting(serial):
    assert parse(f"escpos:/usb/04b8:0e15?serial={quote(serial)}").device.serial == serial


def keys(*uris):
    return {device_key(parse(uri).device) for uri in uris}


def test_spellings_of_one_network_printer_share_a_key():
    same = ("localhost", "LOCALHOST:9100/?status=off", "127.0.0.1", "127.1", "[::ffff:127.0.0.1]")
    assert keys(*(f"escpos://{host}" for host in same)) == {"tcp-127.0.0.1-9100"}
    assert len(keys("escpos://127.0.0.1", "escpos://127.0.0.2", "escpos://127.0.0.1:9101")) == 3


def test_a_link_to_a_port_shares_its_key(tmp_path):
    os.symlink("/dev/ttyUSB7", tmp_path / "till")
    assert keys(f"escpos:{tmp_path}/till", "escpos:/dev/ttyUSB7?baud=300") == {"dev_ttyUSB7"}


def test_long_keys_become_short_file_names_that_still_differ():
    found = keys(*(f"escpos:/dev/{'é x/' * 30}{n}" for n in range(2)))
    assert len(found) == 2
    assert all(len(key) <= 32 and "/" not in key for key in found)
