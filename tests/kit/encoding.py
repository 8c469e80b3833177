"""For tests of encoding. Ink is a numpy array of rows, True where there is a dot."""

import numpy as np

from tillroll_emulator.preview import print_stream
from tillroll_filter.encode.receipt import Encoder
from tillroll_filter.printout import Strip

LIVE = (b"\x10\x04", b"\x10\x05", b"\x10\x14", b"\x1b=")


def white(task, rows):
    return np.zeros((rows, task.profile.head.width_dots), bool)


def strip(ink):
    return Strip(np.packbits(ink, axis=1).tobytes())


def chunks(task, *pieces):
    encoder = Encoder(task)
    made = list(encoder.start())
    for piece in pieces:
        made += encoder.add(piece)
    return [*made, *encoder.finish()]


def encode(task, *pieces):
    return b"".join(chunks(task, *pieces))


def printed(task, data, **options):
    """The emulator, which must have had nothing to complain of."""
    printer = print_stream(task.profile, data, **options)
    assert not printer.complaints, printer.complaints
    return printer


def ink_of(receipt):
    return ~np.array(receipt.dots)


def cropped(ink):
    rows, columns = np.nonzero(ink)
    return ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
