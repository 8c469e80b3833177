"""The main job: lp, real CUPS, our filter, our backend, the emulator."""

import pytest
from PIL import ImageChops

from kit.printing import paper
from kit.reading import words_read
from kit.samples import EXPECTED, sample
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


@pytest.fixture
def device():
    with TcpPrinter(models.load("generic-80")) as device:
        yield device


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("receipt-80.pdf", "generic-80"),
        ("receipt-80.pdf", "epson-tm-t20iii"),
        ("receipt-80.ps", "generic-80"),
        ("receipt-58.pdf", "generic-58"),
    ],
)
def test_a_receipt_is_readable_and_the_same_in_both_encodings(cups, name, model):
    papers = []
    for graphics, command in (("Raster", b"\x1dv0"), ("Column", b"\x1b*")):
        with TcpPrinter(models.load(model)) as device:
            queue = cups.add_queue(device.uri, model)
            job = cups.wait(cups.lp(queue, sample(name), Graphics=graphics))
        assert (job.state, job.pages) == ("completed", 1)
        assert command in device.printer.received
        assert not device.printer.complaints
        [receipt] = device.printer.receipts()
        assert (receipt.cut is not None) == (model != "generic-58")
        papers.append(receipt.dots)
        words = EXPECTED[name]["words"]
        assert words_read(receipt.dots, words) >= 0.9 * len(words)
    # Each encoding changes a dot wherever its own bytes would spell a real-time command.
    changed = ImageChops.logical_xor(*papers).histogram()[255]
    assert changed <= 20


def test_the_same_ppd_prints_through_the_stock_socket_backend(cups, device):
    with cups.stock_backend("socket"):
        queue = cups.add_queue(device.uri.replace("escpos:", "socket:") + "/?snmp=false")
        files = [sample("receipt-80.pdf")] * 2
        job = cups.wait(cups.lp(queue, "-n", "2", *files, CashDrawer="After"))
    assert (job.state, job.pages) == ("completed", 4)
    [expected] = paper(sample("receipt-80.pdf")).receipts()
    assert [(r.dots, r.cut) for r in device.printer.receipts()] == [(expected.dots, "Partial")] * 4
    assert len(device.printer.pulses) == 1
    assert not device.printer.complaints


@pytest.mark.parametrize(
    ("name", "cause"), [("bad-password.pdf", "password"), ("bad-truncated.pdf", "cut short")]
)
def test_a_bad_pdf_says_why_and_uses_no_paper_and_the_next_job_prints(cups, device, name, cause):
    queue = cups.add_queue(device.uri, CashDrawer="Before")
    job = cups.wait(cups.lp(queue, sample(name)))
    assert job.state != "completed"
    assert cause in job.message
    assert not device.printer.receipts() and not device.printer.pulses
    assert cups.wait(cups.lp(queue, sample("order.txt"))).state == "completed"
    assert len(device.printer.receipts()) == 1


def test_a_job_overrides_the_defaults_of_its_queue(cups, device):
    queue = cups.add_queue(device.uri, CutType="Full", FeedAfter="Custom.22")
    cups.wait(cups.lp(queue, sample("order.txt")))
    cups.wait(cups.lp(queue, sample("order.txt"), cuttype="partial", FeedAfter=0))
    by_default, as_asked = device.printer.receipts()
    assert (by_default.cut, as_asked.cut) == ("Full", "Partial")
    assert by_default.length_mm - as_asked.length_mm == pytest.approx(22, abs=0.2)


@pytest.mark.parametrize(
    ("collate", "order"), [("true", [0, 1, 2] * 2), ("false", [0, 0, 1, 1, 2, 2])]
)
def test_copies_of_cut_pages_are_collated_on_request(cups, device, collate, order):
    document = sample("receipt-three-pages.pdf")
    pages = [receipt.dots for receipt in paper(document, CutMedia="EndOfPage").receipts()]
    queue = cups.add_queue(device.uri, CutMedia="EndOfPage")
    assert cups.wait(cups.lp(queue, "-n", "2", document, collate=collate)).pages == 6
    assert [pages.index(receipt.dots) for receipt in device.printer.receipts()] == order


def test_a_script_written_for_another_driver_keeps_working(cups, device):
    queue = cups.add_queue(device.uri)
    theirs = {"cashdrawer2setting": "2AFTERPRINTING", "TmxPaperCut": "NoCut"}
    job = cups.wait(cups.lp(queue, sample("order.txt"), media="X72MMY210MM", **theirs))
    assert job.state == "completed" and "Ignored" not in job.message
    assert [pulse.pin for pulse in device.printer.pulses] == [5]
    assert [receipt.cut for receipt in device.printer.receipts()] == [None]


def test_a_bad_option_value_prints_with_a_warning(cups, device):
    job = cups.wait(cups.lp(cups.add_queue(device.uri), sample("order.txt"), Dither="Fancy"))
    assert job.state == "completed"
    assert "Auto, Threshold, Diffusion, Ordered" in job.message


def test_pcl_is_refused_although_cups_types_it_as_raw(cups, device, tmp_path):
    (tmp_path / "job").write_bytes(b"\x1bE\x1b&l0OHello\x0c\x1bE")
    job = cups.wait(cups.lp(cups.add_queue(device.uri), tmp_path / "job"))
    assert job.state != "completed" and "PCL" in job.message
    assert not device.printer.receipts()


def test_too_many_copies_are_refused_before_any_paper_moves(cups, device):
    cups.configure("[limits]\npaper_mm = 1000")
    job = cups.wait(cups.lp(cups.add_queue(device.uri), "-n", "50", sample("receipt-80.pdf")))
    assert job.state != "completed" and "paper_mm = 1000" in job.message
    assert not device.printer.receipts()


def test_command_jobs_report_the_state_and_print_a_self_test(cups, device, tmp_path):
    queue = cups.add_queue(device.uri, CashDrawer="After")
    command = tmp_path / "command"
    command.write_text("#CUPS-COMMAND\nReportStatus\n")
    device.printer.inject("paper-out")
    assert cups.wait(cups.lp(queue, command)).state == "completed"
    assert cups.queue(queue).reasons == ["media-empty-error"]
    assert not device.printer.receipts()

    device.printer.mend()
    command.write_text("#CUPS-COMMAND\nPrintSelfTestPage all\n")
    assert cups.wait(cups.lp(queue, command)).state == "completed"
    until(lambda: not cups.queue(queue).reasons)
    assert len(device.printer.receipts()) == 1
    assert not device.printer.pulses
