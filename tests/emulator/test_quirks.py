"""Printers that work, but talk as owners and manuals say that some do."""

from kit.by_hand import ask, printer, text
from kit.profiles import EPSON, GENERIC

ID_A, ID_B = "1d28480600303041414141", "1d28480600303042424242"
REPLY_A, REPLY_B = "37 22 41 41 41 41 00", "37 22 42 42 42 42 00"
READY = "14 00 00 0f"


def test_repeated_status_comes_twice_a_second_and_only_while_it_is_on():
    device = printer(EPSON, "repeated-status")
    assert ask(device, "1d610f") == READY
    assert ask(device, "1d6100", now=1.2) == f"{READY} {READY}"
    assert (ask(device, now=9), device.is_idle) == ("", True)


def test_of_two_ids_that_fall_due_together_only_the_later_is_sent():
    for quirks, replies in (((), f"{REPLY_A} {REPLY_B}"), (("merged-ids",), REPLY_B)):
        device = printer(EPSON, "paper-out", *quirks)
        assert ask(device, b"one\n", ID_A, ID_B) == ""
        device.mend("paper-out")
        assert ask(device) == replies


def test_an_id_waits_for_the_paper_only_straight_after_print_data():
    device = printer(EPSON, speed_mm_s=1)
    assert ask(device, b"one\n", ID_A) == ""
    assert ask(device, now=5) == REPLY_A
    assert ask(device, b"two\n", "1b32", ID_B, "1d7201", now=5) == REPLY_B
    assert ask(device, now=10) == "00"


def test_stray_bytes_come_even_from_a_mute_printer():
    device = printer(GENERIC, "mute", "stray-bytes")
    assert [ask(device, now=now) for now in (0, 2, 3)] == ["00", "", "00"]


def test_late_replies_keep_their_order():
    device = printer(GENERIC, "late-replies")
    assert [ask(device, "100401 1d7201"), ask(device, now=3.4), ask(device, now=3.5)] == [
        "",
        "",
        "16 00",
    ]


def test_without_a_barrier_only_dle_eot_is_answered_and_an_id_prints():
    device = printer(EPSON, "no-barrier")
    assert ask(device, "1d7201 1d4901", ID_A, "100401 0a") == "16"
    assert text(device) == ["H00AAAA"]


def test_a_customer_display_gets_everything_until_the_printer_is_selected_again():
    device = printer(EPSON)
    assert ask(device, "1b3d02 0c", b"TOTAL 4.20", "100401") == "16"
    assert (device.take_display_text(), device.faults) == ("TOTAL 4.20", {"display-selected"})
    assert ask(device, "1d7201") == ""
    assert ask(device, "1b3d01", b"one\n", "1d7201") == "00"
    assert (text(device), device.faults) == (["one"], set())
