import pytest

from kit.by_hand import ask, ink, kinds, printer, raster, text
from kit.profiles import EPSON, GENERIC, HPRT, SNBC, TP, U04
from tillroll_emulator.printer import Printer
from tillroll_protocol import catalog

ALL_FOUR = "100401 100402 100403 100404"


@pytest.mark.parametrize(
    ("model", "faults", "question", "answer"),
    [
        (GENERIC, [], ALL_FOUR, "16 12 12 12"),
        (EPSON, ["paper-low"], ALL_FOUR, "16 12 12 1e"),
        (EPSON, ["paper-out"], ALL_FOUR, "1e 32 12 72"),
        (EPSON, ["cover-open"], ALL_FOUR, "1e 16 12 12"),
        (EPSON, ["cutter-error"], ALL_FOUR, "1e 52 1a 12"),
        (EPSON, ["hot-head"], ALL_FOUR, "1e 52 52 12"),
        (EPSON, ["offline"], ALL_FOUR, "1e 12 12 12"),
        (SNBC, ["cutter-error"], ALL_FOUR, "1e 52 16 12"),  # Its carriage.
        (SNBC, ["cover-open"], ALL_FOUR, "16 12 12 12"),  # It has no sensor.
        (SNBC, ["drawer-open"], "100401 1d7202 1b7500", "12 00 00"),
        (SNBC, ["paper-low"], "1d7201 1b76 1d7232 1d610f", "03 03 01 14 00 03 0f"),
        (SNBC, [], "1d4901 1d4902", "0d 01"),
        (SNBC, [], "1d4942 1d4943", b"_BEIYANG\0_BTP-M170\0".hex(" ")),
        (SNBC, [], "1d284502000603", "37 27 33 1f 35 00"),
        (HPRT, [], "1d4931 1d4942 1d4943", b" _HPRT\0_HM-E300\0".hex(" ")),
        (HPRT, [], "1d7201 1d610f", ""),
        (EPSON, [], "1d2848060030304a4f4231", "37 22 4a 4f 42 31 00"),
        (TP, [], "1b76 1b7500 100401", "00 01"),
        (TP, ["paper-out"], "1b40 1b76", "01"),
        (U04, [], "1c76", "00"),
        (U04, ["cover-open", "paper-out"], "1c76", "11"),
        (U04, ["cutter-error", "paper-low", "ticket-not-taken"], "1c76", "0e"),
        (U04, ["hot-head"], "1c76", ""),
        (EPSON, ["mute"], "100401 1d7201 1d610f", ""),
        (EPSON, ["silent-offline"], "100401", "16"),
        (EPSON, ["silent-offline", "paper-out"], "100401", ""),
    ],
)
def test_replies_in_each_dialect(model, faults, question, answer):
    assert ask(printer(model, *faults), question) == answer


def test_one_clone_shows_an_open_lid_as_paper_out():
    clone = catalog.load(GENERIC)
    device = Printer(clone._replace(status=clone.status._replace(cover="paper-out")))
    device.inject("cover-open")
    assert ask(device, ALL_FOUR) == "1e 32 12 72"


def test_asb_sends_the_frames_seen_on_a_tm_t20iii_until_a_reset():
    device = printer(EPSON, "silent-offline")
    assert ask(device, "1d610f") == "14 00 00 0f"
    for fault, frame in (("cover-open", "3c 00 00 0f"), ("paper-out", "1c 00 0c 0f")):
        device.inject(fault)
        device.mend(fault)
        assert ask(device) == f"{frame} 14 00 00 0f"
    ask(device, "1b40")
    device.inject("paper-out")
    assert ask(device) == ""


def test_asb_reports_only_what_was_asked_for():
    device = printer(SNBC)
    ask(device, "1d6101")
    device.inject("paper-low")
    assert ask(device) == ""
    assert ask(device, "1b70003232") == "10 00 03 0f"


@pytest.mark.parametrize(
    ("model", "barrier", "answer"),
    [(EPSON, "1d7201", "00"), (TP, "1b76", "00"), (U04, "1c76", "00")],
)
def test_a_barrier_is_answered_only_once_all_before_it_has_printed(model, barrier, answer):
    device = printer(model, "paper-out")
    assert (ask(device, b"held\n", barrier), text(device)) == ("", [])
    device.mend()
    assert (ask(device), text(device)) == (answer, ["held"])


def test_real_time_requests_overtake_printing():
    device = printer(EPSON, speed_mm_s=10)
    assert ask(device, raster(bytes(80)), "1d7201 100401") == "16"
    assert device.next_event == 1.0
    assert (ask(device, now=0.9), ask(device, now=1.0)) == ("", "00")


@pytest.mark.parametrize("step", [1, 100])
def test_real_time_bytes_act_inside_an_image_and_are_printed_too(step):
    device, data = printer(EPSON), raster("100401 1014010002")
    answers = [ask(device, data[at : at + step]) for at in range(0, len(data), step)]
    assert ("".join(answers), device.pulses) == ("16", [(2, 200, 200)])
    assert (len(ink(device)), kinds(device)) == (8, ["real-time", "real-time"])


def test_a_sequence_acts_across_the_join_of_header_and_rows():
    assert ask(printer(EPSON), "1b2a00 1004 01") == "16"


@pytest.mark.parametrize(
    ("model", "a", "answer", "pulses"),
    [
        (SNBC, 1, "16", 0),
        (SNBC, 2, "", 1),
        (SNBC, 3, "", 0),
        (EPSON, 1, "16", 0),
        (EPSON, 2, "16", 1),
    ],
)
def test_gs_d_means_something_else_in_each_dialect(model, a, answer, pulses):
    device, off = printer(model), f"1d2844030014 0{a} 00"
    assert (ask(device, off, "100401 1014010001"), len(device.pulses)) == (answer, pulses)
    device.mend()
    assert (ask(device, "1b40 100401 1014010001"), len(device.pulses)) == ("16", pulses + 1)


def test_gs_d_waits_its_turn_so_a_busy_printer_still_acts():
    device = printer(EPSON, speed_mm_s=10)
    ask(device, "0a 1d28440300140100", raster("1014010001"))
    assert len(device.pulses) == 1


def test_an_image_shuts_the_hm_e300_down_until_it_is_switched_off_and_on():
    device = printer(HPRT)
    assert ask(device, raster("1014020108")) == "3b 30 00"
    assert device.receive(b"\x10\x04\x01") == 0
    device.inject("power-loss", seconds=1)
    assert ask(device, "100401", now=2) == "16"


def test_an_epson_shuts_down_only_if_that_was_switched_on():
    assert ask(printer(EPSON), "1014020108 100401") == "16"
    assert ask(printer(EPSON), "1d28440300140201 1014020108") == "3b 30 00"


def test_the_clear_sequence_empties_the_buffers():
    device = printer(HPRT, "paper-out")
    assert ask(device, b"lost\n", "101408 01031401060208") == "37 25 00"
    device.mend()
    assert (text(device), device.is_idle) == ([], True)


@pytest.mark.parametrize(
    ("model", "n", "lines", "faults"),
    [(EPSON, 1, ["held"], 0), (EPSON, 2, [], 0), (SNBC, 1, [], 1), (SNBC, 2, [], 0)],
)
def test_dle_enq_resumes_or_discards(model, n, lines, faults):
    device = printer(model, "cutter-error")
    ask(device, b"held\n", f"10050{n}")
    assert (text(device), len(device.faults)) == (lines, faults)


@pytest.mark.parametrize("model", [EPSON, SNBC])
def test_a_deselected_printer_ignores_all_but_real_time_commands(model):
    device = printer(model)
    assert ask(device, "1b3d02", b"display\n", "100401 1b3d01", b"paper\n") == "16"
    assert (text(device), device.complaints) == (["paper"], [])


def test_esc_equals_acts_inside_an_image_on_an_epson():
    device = printer(EPSON)
    ask(device, raster("1b3d00"), b"lost\n")
    assert (text(device), kinds(device)) == ([""], ["real-time"])


def test_an_xoff_from_the_host_mutes_the_btp_m170_even_from_inside_an_image():
    band = "1b2a000100 13"
    assert ask(printer(SNBC, xonxoff=True), band, "100401 11 100402") == "12"
    assert ask(printer(SNBC), band, "100401 11 100402") == "16 12"
