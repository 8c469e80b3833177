"""The findings that need a machine in a state that a test cannot put it in."""

import pytest
from PIL import features

from tillroll_backend.transports.devices import Node, Usb
from tillroll_cli.doctor import machine, printers
from tillroll_filter.text import fonts


@pytest.mark.parametrize(
    ("driver", "protocol", "result", "word"),
    [
        ("usblp", "02", "ok", "usblp"),
        ("", "02", "ok", "free"),
        ("usbfs", "02", "warning", "/dev/bus/usb/001/002"),
        ("usbfs", "04", "problem", "ipp-usb"),
    ],
)
def test_who_has_a_usb_printer(bus, driver, protocol, result, word):
    bus.plug(driver=driver)
    bus.write("bus/usb/devices/1-2:1.0", bInterfaceProtocol=protocol)
    [finding] = printers.usb(Usb("04b8:0e15"))
    assert finding.result == result and word in finding.message + finding.fix


def test_a_device_node_needs_usblp(bus):
    bus.plug()
    assert list(printers.usb(Node("/dev/usb/lp90"))) == []
    [finding] = printers.usb(Node("/dev/usb/lp7"))
    assert "modprobe usblp" in finding.fix


def test_missing_packages_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(fonts, "fallback", lambda *_: None)
    monkeypatch.setattr(features, "check_feature", lambda _: False)
    fixes = [finding.fix.split()[-1] for finding in (*machine.ghostscript(), *machine.typefaces())]
    assert fixes == ["ghostscript", "fonts-noto-cjk", "fonts-noto-core", "libfribidi0"]
