"""The direction of an impact head, and the last of a stack of forms."""

import pytest

from kit.documents import write
from kit.printing import convert, paper
from kit.profiles import SNBC, TP
from tillroll_core import models
from tillroll_emulator.printer import Printer
from tillroll_protocol.parser import Parser

LINES_A_FORM = 40


def test_plain_lines_print_both_ways_and_drawn_ones_one_way(tmp_path):
    order = write(tmp_path, "Tea 1\nCake 2\nชา 3\nMilk 4\n")
    stream = Parser(models.load(SNBC)).feed(convert(order, SNBC, TextFont="Printer"))
    assert [data[-1] for name, data in stream if name == "ESC U"] == [1, 0, 1, 0]
    assert not paper(order, SNBC, TextFont="Printer").complaints


@pytest.mark.parametrize(("last_form", "lines"), [("Stop", 30), ("Finish", LINES_A_FORM)])
def test_the_last_form_is_finished_on_request_and_the_next_waits_for_paper(
    tmp_path, last_form, lines
):
    order = write(tmp_path, "".join(f"Line{number}\n" for number in range(LINES_A_FORM + 20)))
    stream = convert(order, TP, TextFont="Printer", LastForm=last_form)
    printer = Printer(models.load(TP), sheet_mm=127)
    printer.inject("paper-out", stream.index(b"Line30"))
    printer.print_all(stream)
    assert len(printer.receipts()[0].text.split()) == lines
    assert not any(piece.text for piece in printer.receipts()[1:])
    printer.mend()
    assert sum(len(piece.text.split()) for piece in printer.receipts()) == LINES_A_FORM + 20
    assert not printer.complaints


def test_the_emulator_complains_of_print_beyond_the_papers_end():
    printer = Printer(models.load(TP), sheet_mm=127)
    printer.inject("paper-out")
    printer.print_all(b"\x1bc4\0" + b"A line\n" * 20)
    assert "no paper" in printer.complaints[0]
