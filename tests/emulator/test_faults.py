import pytest

from kit.by_hand import ask, ink, kinds, printer, raster, text
from kit.profiles import EPSON, TP
from tillroll_emulator import faults
from tillroll_protocol.errors import TillrollError

LINES = b"one\ntwo\nsix\n"


@pytest.mark.parametrize("fault", sorted(faults.STOP_PRINTING))
def test_printing_stops_at_the_chosen_byte_and_carries_on_from_the_buffer(fault):
    device = printer(EPSON)
    device.inject(fault, at_byte=6)
    ask(device, LINES)
    assert text(device) == ["one"]
    device.mend(fault)
    assert text(device) == ["one\ntwo\nsix"]


def test_a_stopped_printer_takes_only_a_buffer_full():
    device, image = printer(EPSON, "paper-out"), raster(b"\x80" * 7200, 72)
    taken = device.receive(image)
    assert (taken, device.room) == (4096, 0)
    device.mend()
    ask(device, image[taken:])
    assert (len(ink(device)), device.complaints) == (7200, [])


def test_polling_a_stopped_printer_does_not_fill_its_buffer():
    device = printer(EPSON, "paper-out", buffer_bytes=64)
    assert {ask(device, "10") + ask(device, "0404") for _ in range(100)} == {"72"}


def test_without_flow_control_the_excess_is_lost_but_status_still_answers():
    device = printer(EPSON, "paper-out", buffer_bytes=8)
    device.receive(LINES + b"\x10\x04\x04", overflow=True)
    device.mend()
    assert (text(device), kinds(device), ask(device)) == (["one\ntwo"], ["overflow"], "72")


def test_xoff_comes_before_the_buffer_is_full_and_xon_when_it_has_drained():
    device = printer(TP, "paper-out", xonxoff=True, buffer_bytes=1024)
    assert (ask(device, b"\n" * 768), ask(device, b"\n")) == ("", "13")
    device.mend()
    assert ask(device) == "11"


def test_after_a_link_drop_the_printer_eats_the_start_of_the_next_job():
    device = printer(EPSON)
    device.inject("link-drop", at_byte=10, seconds=3)
    assert (device.receive(raster(bytes(6))), device.is_linked) == (10, False)
    assert device.receive(LINES, now=2) == 0
    ask(device, LINES, now=3)
    assert (text(device), device.link_losses) == (["two\nsix"], 1)


def test_power_loss_forgets_the_buffer_and_the_settings_but_not_the_paper():
    device = printer(EPSON)
    ask(device, b"one\n", "1d610f 1b6102")
    device.inject("paper-out")
    ask(device, b"lost\n", "1d7630")
    device.inject("power-loss")
    device.mend()
    assert ask(device, b"two\n") == ""
    assert text(device) == ["one\ntwo"]
    assert max(x for x, _ in ink(device)) < 36


def test_a_slow_printer_answers_late_and_in_order():
    device = printer(EPSON, "slow")
    assert ask(device, "100401") == ""
    device.mend()
    assert ask(device, "1d7201", now=0.1) == ""
    assert ask(device, now=0.5) == "16 00"


def test_a_hanging_printer_takes_nothing():
    device = printer(EPSON, "hang")
    assert (device.receive(LINES), device.is_linked, device.next_event) == (0, True, None)


def test_arrivals_are_counted_and_timed():
    device = printer(EPSON)
    ask(device, b"one\n", now=1)
    ask(device, b"two\n", now=2)
    assert (list(device.arrivals), device.received) == ([(1, 4), (2, 8)], b"one\ntwo\n")


def test_faults_as_people_write_them():
    assert faults.parse("Paper-Out") == ("paper-out", None, None)
    assert faults.parse("link-drop@200+1.5") == ("link-drop", 200, 1.5)


@pytest.mark.parametrize(
    "written", ["", "fire", "mute@", "mute@-1", "mute@1.5", "mute+nan", "mute+"]
)
def test_a_badly_written_fault_is_refused(written):
    with pytest.raises(TillrollError, match=r"Use one of|Write NAME"):
        faults.parse(written)
