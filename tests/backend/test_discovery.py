import json
import shlex

import pytest

from kit.fake_usb import ESC_POS_ID, STORAGE, VENDOR, interface
from tillroll_backend.device import discovery
from tillroll_backend.device.uri import parse
from tillroll_cli.commands import discover


def uris():
    return [found.uri for found in discovery.discover()]


def add_tty(bus, name, parent, **files):
    bus.write(f"class/tty/{name}", **files)
    if parent:
        bus.write(f"devices/{parent}")
        (bus.root / f"class/tty/{name}/device").symlink_to(bus.root / f"devices/{parent}")


def add_adapter(bus, dev, name, port, serial):
    bus.plug(port, "1a86:7523", serial, [interface(VENDOR)], driver="ch341")
    add_tty(bus, name, f"usb1/{port}/{port}:1.0/{name}")
    for link in (dev / f"serial/by-id/usb-{serial}", dev / f"serial/by-path/pci-0:{port}"):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(f"../../{name}")


def test_a_usb_printer_is_found_with_its_id_and_is_not_touched(bus):
    unit = bus.plug(serial="X 1")
    (found,) = discovery.discover()
    assert found.uri == "escpos:/usb/04b8:0e15?serial=X%201"
    assert (found.maker, found.model, found.device_id) == ("EPSON", "TM-T88V", ESC_POS_ID)
    assert (unit.calls, unit.received, unit.driver) == ([], b"", "usblp")


def test_a_printer_in_the_middle_of_a_job_is_listed_but_not_asked(bus):
    unit = bus.plug(driver="usbfs")
    (found,) = discovery.discover()
    assert (found.uri, found.model, unit.calls) == ("escpos:/usb/04b8:0e15", "Product", [])


@pytest.mark.parametrize(
    "length",
    [b"\x00\x30", b"\x30\x00", b"\x00\x2e"],
    ids=["big-endian", "little-endian", "not counting itself"],
)
def test_without_usblp_the_printer_is_asked_for_its_id(bus, length):
    unit = bus.plug(driver="")
    unit.id_reply = length + ESC_POS_ID.encode() + b"\0junk"
    assert discovery.discover()[0].device_id == ESC_POS_ID
    assert (unit.calls, unit.received, unit.driver) == (["ask id"], b"", "")


def test_a_printer_that_we_may_not_open_is_still_listed(bus):
    bus.plug(driver="").permitted = False
    assert uris() == ["escpos:/usb/04b8:0e15"]


def test_twins_get_uris_that_differ(bus):
    for port, serial in (("1-1", ""), ("1-2", "same"), ("1-3", "same"), ("1-4", "own")):
        bus.plug(port, serial=serial)
    queries = ["port=1-1", "port=1-2", "port=1-3", "serial=own"]
    assert uris() == [f"escpos:/usb/04b8:0e15?{query}" for query in queries]


def test_clones_and_vendor_class_epsons_are_listed_but_not_other_devices(bus):
    bus.plug("1-1", "0416:5011", device_id="MFG:Printer;CMD:EPSON;MDL:POS-80;CLS:PRINTER;1")
    bus.plug("1-2", "0fe6:811e", device_id="")
    bus.plug("1-3", "04b8:0202", interfaces=[interface(VENDOR)], driver="")
    bus.plug("1-4", "03f0:002a", device_id="MANUFACTURER:HP;COMMAND SET:PJL,PCL;MODEL:LaserJet;")
    bus.plug("1-5", "0781:5567", interfaces=[interface(STORAGE)], driver="usb-storage")
    bus.plug("1-6", "138a:0011", interfaces=[interface(VENDOR)], driver="")
    assert uris() == [f"escpos:/usb/{ids}" for ids in ("0416:5011", "0fe6:811e", "04b8:0202")]


def test_real_serial_ports_are_listed_under_names_that_last(bus, tmp_path):
    dev = tmp_path / "dev"
    add_tty(bus, "console", None, active="tty0 ttyS2")
    add_tty(bus, "tty1", None)
    for name, chip in (("ttyS0", 4), ("ttyS1", 0), ("ttyS2", 4)):
        add_tty(bus, name, "platform/serial8250", type=chip)
    for n, serial in enumerate(("A1", "", "")):
        add_adapter(bus, dev, f"ttyUSB{n}", f"1-{n + 1}", serial)
    names = ["ttyS0", "serial/by-id/usb-A1", "serial/by-path/pci-0:1-2", "serial/by-path/pci-0:1-3"]
    assert [parse(uri).device.path for uri in uris()] == [f"{dev}/{name}" for name in names]


def test_a_devices_strings_cannot_break_out_of_the_line_for_cups(bus):
    bus.plug(serial='a"\nb', device_id='MFG:A"B\\;\nMDL:C;')
    network, usb = map(shlex.split, discovery.cups_lines())
    assert network[:2] == ["network", "escpos"]
    assert usb[:3] == ["direct", "escpos:/usb/04b8:0e15?serial=a%22b", 'A"B\\ C']
    assert usb[4:] == ['MFG:A"B\\;MDL:C;', ""]


def test_the_command_lists_as_a_table_or_json_and_helps_when_there_is_nothing(bus, capsys):
    discover.run()
    assert "escpos://ADDRESS" in capsys.readouterr().err
    bus.plug()
    discover.run()
    assert "escpos:/usb/04b8:0e15  EPSON TM-T88V on USB port 1-2" in capsys.readouterr().out
    discover.run(as_json=True)
    (found,) = json.loads(capsys.readouterr().out)
    assert found == {
        "uri": "escpos:/usb/04b8:0e15",
        "kind": "usb",
        "description": "EPSON TM-T88V on USB port 1-2 (ESC/POS)",
        "maker": "EPSON",
        "model": "TM-T88V",
        "usb_id": "04b8:0e15",
        "device_id": ESC_POS_ID,
    }
