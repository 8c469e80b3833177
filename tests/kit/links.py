"""Work a transport as delivery does."""

import os
import random
import select
from contextlib import contextmanager

from rig.cups import until
from tillroll_backend.device import uri
from tillroll_backend.transports.connect import connect
from tillroll_core import models


def open_link(text, model=None, **more):
    return connect(uri.parse(text).device, models.load(model) if model else None, **more)


def noise(size):
    """Every byte value occurs, XOFF and the line endings among them."""
    return (bytes(range(256)) + random.Random(size).randbytes(size))[:size]


def send(link, data):
    """Write it all, and return what the printer said meanwhile."""
    heard = b""
    while data:
        ready = link.wait(60, writing=True)
        assert ready.readable or ready.writable
        heard += link.read()
        data = data[link.write(data) :]
    return heard


def fill(link, data):
    """Write until the link has taken nothing for a while, and return how much it took."""
    taken = 0
    while taken < len(data) and any(link.wait(0.3, writing=True)):
        link.read()
        taken += link.write(data[taken:])
    return taken


def hear(link, count):
    heard = bytearray()

    def enough():
        link.wait(0.1)
        heard.extend(link.read())
        return len(heard) >= count

    until(enough)
    return bytes(heard)


@contextmanager
def rung_bell():
    """A readable descriptor, as a signal pipe is after a cancel."""
    bell = os.eventfd(1)
    try:
        yield bell
    finally:
        os.close(bell)


def take(far_end, count):
    """Read from the printer's end, which is a descriptor."""
    data = b""
    while len(data) < count and select.select([far_end], [], [], 60)[0]:
        data += os.read(far_end, count - len(data))
    return data
