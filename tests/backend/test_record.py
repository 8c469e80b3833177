"""What a job leaves on disk about a printer, for the next."""

from tillroll_backend.printer.record import Record, RecordFile

TILL, KITCHEN = "/dev/serial/by-id/till", "/dev/serial/by-id/kitchen"
INSIDE_A_BAND = Record(padding=1736, torn="Roll", answers_due=1)


def test_leftovers_follow_a_printer_to_another_port_once():
    RecordFile("dev_ttyUSB0", TILL).save(INSIDE_A_BAND)
    assert RecordFile("dev_ttyUSB1", TILL).record == INSIDE_A_BAND
    other_queue = RecordFile("dev_ttyUSB1", "/dev/ttyUSB1")
    assert other_queue.record == INSIDE_A_BAND
    other_queue.save(Record())
    assert RecordFile("dev_ttyUSB1", TILL).record == Record()


def test_two_printers_that_swap_ports_keep_their_leftovers():
    RecordFile("dev_ttyUSB0", TILL).save(Record(padding=16))
    RecordFile("dev_ttyUSB1", KITCHEN).save(INSIDE_A_BAND)
    RecordFile("dev_ttyUSB1", TILL).save(Record())
    assert RecordFile("dev_ttyUSB0", KITCHEN).record == INSIDE_A_BAND
