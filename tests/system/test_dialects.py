import numpy as np
import pytest

from kit.encoding import cropped, ink_of
from kit.pdfs import Page, box, write_pdf
from kit.samples import sample
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol import catalog

CIRCLE = (
    "1 0 0 1 24 45 cm 10 0 m 10 5.523 5.523 10 0 10 c -5.523 10 -10 5.523 -10 0 c "
    "-10 -5.523 -5.523 -10 0 -10 c 5.523 -10 10 -5.523 10 0 c f"
)
SHAPES = Page(box(14, 5, 20, 20) + CIRCLE, size=(48, 60))  # Each is 20 mm across.


@pytest.mark.parametrize("model", ["snbc-btp-m170", "tp-sbp-311s", "hprt-hm-e300", "weihuang-u04"])
def test_a_square_is_true_to_size_and_a_circle_round(cups, tmp_path, model):
    profile = catalog.load(model)
    with TcpPrinter(profile) as server:
        job = cups.lp(cups.add_queue(server.uri, model), write_pdf(tmp_path, SHAPES))
        assert cups.wait(job).state == "completed"
    assert server.printer.complaints == []

    head = profile.head
    ink = cropped(ink_of(server.printer.receipts()[0]))
    square, circle = cropped(ink[: len(ink) // 2]), cropped(ink[len(ink) // 2 :])
    # A pin is two half dots wide, and its place is that of the first.
    half_dots = 2 if head.kind == "impact" else 1
    across_mm, down_mm = 25.4 / head.dpi_across, head.row_mm
    dot_mm = max(half_dots * across_mm, down_mm)
    for shape in (square, circle):
        assert (shape.shape[1] + half_dots - 1) * across_mm == pytest.approx(20, abs=dot_mm * 1.01)
        assert len(shape) * down_mm == pytest.approx(20, abs=dot_mm * 1.01)
    rows, columns = np.nonzero(circle)
    radii = np.hypot((rows - rows.mean()) * down_mm, (columns - columns.mean()) * across_mm)
    assert radii.max() == pytest.approx(10, abs=dot_mm)
    assert circle.sum() / square.sum() == pytest.approx(np.pi / 4, abs=0.04)


def test_dots_that_spell_commands_leave_a_printer_that_cannot_turn_them_off_alone(cups):
    with TcpPrinter(catalog.load("hprt-hm-e300")) as server:
        queue = cups.add_queue(server.uri, "hprt-hm-e300")
        assert cups.wait(cups.lp(queue, sample("dots-spell-realtime-commands.png"))).pages == 1
    printer = server.printer
    assert (printer.complaints, printer.is_shut_down, len(printer.receipts())) == ([], False, 1)
