"""For the emulator's tests: ESC/POS written out in hex from the manuals, never by our encoder."""

import numpy as np

from tillroll_emulator.preview import print_stream
from tillroll_emulator.printer import Printer
from tillroll_protocol import catalog


def stream(*parts):
    """Strings are hex, and bytes are themselves."""
    return b"".join(bytes.fromhex(part) if isinstance(part, str) else part for part in parts)


def raster(data, row_bytes=1):
    """GS v 0."""
    data = stream(data)
    sizes = (row_bytes, len(data) // row_bytes)
    return stream("1d763000", *(size.to_bytes(2, "little") for size in sizes), data)


def printed(model, *parts, **options):
    return print_stream(catalog.load(model), stream(*parts), **options)


def printer(model, *faults, **options):
    device = Printer(catalog.load(model), **options)
    for fault in faults:
        device.inject(fault)
    return device


def ask(device, *parts, now=0.0):
    """Send it all, and return the replies in hex."""
    data = stream(*parts)
    assert device.receive(data, now) == len(data)
    return device.take_replies().hex(" ")


def ink(device, index=0):
    """The (x, y) of every dot on a receipt."""
    return {(x, y) for y, x in np.argwhere(~np.array(device.receipts()[index].dots)).tolist()}


def box(device):
    """Left, top, right and bottom of the first receipt's dots, the last two exclusive."""
    xs, ys = zip(*ink(device), strict=True)
    return min(xs), min(ys), max(xs) + 1, max(ys) + 1


def text(device):
    return [receipt.text for receipt in device.receipts()]


def kinds(device):
    return [complaint.partition(":")[0] for complaint in device.complaints]
