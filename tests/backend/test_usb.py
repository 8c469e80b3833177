import errno
import os

import pytest

from kit.fake_usb import STORAGE, VENDOR, interface
from kit.links import fill, hear, noise, open_link, rung_bell, send
from rig.cups import until
from tillroll_backend.device.key import device_key
from tillroll_backend.device.uri import parse
from tillroll_backend.printer import requests
from tillroll_backend.transports.base import (
    AbsentError,
    BusyError,
    LinkLostError,
    NoPermissionError,
    Ready,
)
from tillroll_backend.transports.sysfs import UsbUnit
from tillroll_backend.transports.usb_pipes import QUEUE_BYTES
from tillroll_core import models
from tillroll_emulator.pty import PtyPrinter
from tillroll_protocol.errors import TillrollError

URI = "escpos:/usb/04b8:0e15"


def test_a_printer_is_borrowed_from_usblp_and_given_back_untouched(bus):
    unit = bus.plug(interfaces=[interface(endpoints=(0x81, 0x03))])
    with open_link(URI) as link:
        assert (unit.driver, link.two_way) == ("usbfs", True)
        send(link, noise(20_000))
        unit.replies += [b"\x12", b"\x16"]
        assert hear(link, 2) == b"\x12\x16"
    assert (unit.received, unit.out_endpoint) == (noise(20_000), 0x03)
    assert (unit.driver, unit.calls, unit.handles) == ("usblp", ["detach"], 0)


def test_an_idle_poll_goes_through_usblp_and_leaves_the_printer_with_it(bus, monkeypatch):
    unit = bus.plug()
    with PtyPrinter(models.load("epson-tm-t20ii")) as behind_usblp:
        monkeypatch.setattr(UsbUnit, "usblp_node", behind_usblp.path)
        now = requests.read_state(parse(URI), behind_usblp.printer.profile, 30)
    assert (now.contact, unit.calls, unit.driver) == ("answering", [], "usblp")


def test_usblp_gets_back_a_printer_that_a_killed_backend_kept(bus):
    unit = bus.plug(driver="")
    open_link(URI).close()
    assert unit.driver == "usblp"


def test_an_unconfigured_printer_is_configured(bus):
    unit = bus.plug(driver="", configuration=0)
    with open_link(URI) as link:
        send(link, b"receipt")
    assert (unit.received, unit.calls) == (b"receipt", ["configure", "detach"])


def test_epsons_vendor_class_is_two_way(bus):
    unit = bus.plug(ids="04b8:0202", interfaces=[interface(VENDOR, 0xFF)], driver="")
    with open_link("escpos:/usb/04b8:0202") as link:
        send(link, b"receipt")
        assert link.two_way
    assert (unit.received, unit.driver) == (b"receipt", "")


@pytest.mark.parametrize("one_way", [interface(protocol=1), interface(endpoints=(0x01,))])
def test_a_one_way_printer_is_never_read(bus, one_way):
    unit = bus.plug(interfaces=[one_way])
    with open_link(URI) as link:
        send(link, b"receipt")
        assert not link.two_way
    assert (unit.received, unit.reads) == (b"receipt", 0)


def test_the_two_way_printer_setting_is_preferred(bus):
    unit = bus.plug(
        interfaces=[
            interface(VENDOR, endpoints=(0x05, 0x85)),
            interface(number=1, protocol=1, endpoints=(0x01,)),
            interface(number=1, setting=1, protocol=4, endpoints=(0x02, 0x82)),
            interface(number=1, setting=2, protocol=2, endpoints=(0x03, 0x83)),
        ]
    )
    with open_link(URI) as link:
        send(link, b"receipt")
    assert (unit.out_endpoint, unit.calls) == (0x03, ["detach", "setting 2"])


def test_a_transfer_that_times_out_midway_sends_no_byte_twice(bus):
    unit = bus.plug()
    unit.room = 1500
    with open_link(URI) as link:
        taken = fill(link, noise(20_000))
        until(lambda: link.queued() == taken - 1500)
        assert link.queued() <= QUEUE_BYTES
        unit.replies.append(b"\x1a")
        assert hear(link, 1) == b"\x1a"
        with rung_bell() as bell:
            assert link.wait(600, others=[bell]) == Ready(others=(bell,))
        unit.room = 20_000
        send(link, noise(20_000)[taken:])
    assert unit.received == noise(20_000)


def test_closing_on_a_stopped_printer_is_bounded_and_says_so(bus):
    unit = bus.plug()
    unit.room = 3
    link = open_link(URI)
    send(link, b"receipt")
    assert not link.close(0.05)
    assert (unit.driver, unit.handles) == ("usblp", 0)


def test_empty_packets_are_neither_input_nor_a_reason_to_spin(bus):
    unit = bus.plug()
    unit.empty_packets = True
    with open_link(URI) as link:
        until(lambda: unit.reads > 1)
        assert link.wait(0.1) == Ready()
        assert unit.reads < 5000  # Spinning makes ten times as many.


@pytest.mark.parametrize(("error", "calls"), [(errno.ENODEV, set()), (errno.EPIPE, {"clear halt"})])
def test_a_failed_transfer_loses_the_link(bus, error, calls):
    unit = bus.plug()
    link = open_link(URI)
    unit.error = error
    with pytest.raises(LinkLostError, match="Check its power"):
        link.wait(60)
    link.close()
    assert (set(unit.calls), unit.handles) == ({"detach"} | calls, 0)


def test_twins_are_told_apart_by_serial_or_port_and_never_guessed(bus):
    left, right = bus.plug("1-2.3", serial="L"), bus.plug("2-1", serial="R")
    for query, text in (("serial=R", b"r"), ("port=1-2.3", b"l")):
        with open_link(f"{URI}?{query}") as link:
            send(link, text)
    assert (left.received, right.received) == (b"l", b"r")
    with pytest.raises(TillrollError, match=r"port=1-2\.3 or port=2-1"):
        open_link(URI)


def test_every_spelling_of_one_printer_has_one_key(bus):
    bus.plug("1-2.3", serial="L")
    spellings = (URI, f"{URI}?serial=L", f"{URI}?port=1-2.3", "escpos:/dev/usb/lp90")
    assert {device_key(parse(uri).device) for uri in spellings} == {"usb-1-2.3"}
    assert device_key(parse(f"{URI}?serial=R").device) != "usb-1-2.3"


def test_an_absent_printer_says_what_to_check(bus):
    bus.plug(serial="other")
    with pytest.raises(AbsentError, match="with serial number mine is not connected"):
        open_link(f"{URI}?serial=mine")


def test_a_missing_permission_names_the_group(bus):
    bus.plug().permitted = False
    with pytest.raises(NoPermissionError, match="group lp"):
        open_link(URI)


def test_a_printer_that_another_program_has_claimed_is_busy(bus):
    unit = bus.plug()
    with open_link(URI):
        with pytest.raises(BusyError, match="Another program"):
            open_link(URI)
        assert (unit.driver, unit.handles) == ("usbfs", 1)


def test_usblp_is_not_taken_from_under_another_programs_job(bus, monkeypatch):
    def in_use(path, flags):
        assert path == "/dev/usb/lp90"
        raise OSError(errno.EBUSY, "busy")

    unit = bus.plug()
    with monkeypatch.context() as patch, pytest.raises(BusyError):
        patch.setattr(os, "open", in_use)
        open_link(URI)
    assert (unit.driver, unit.calls) == ("usblp", [])


@pytest.mark.parametrize(("kind", "driver"), [(STORAGE, "usb-storage"), (VENDOR, "ch341")])
def test_other_devices_keep_their_drivers(bus, kind, driver):
    unit = bus.plug(interfaces=[interface(kind)], driver=driver)
    with pytest.raises(TillrollError, match="no USB printer"):
        open_link(URI)
    assert (unit.driver, unit.calls) == (driver, [])
