"""Jobs as till programs write them, and what the filter makes of them."""

from kit.documents import write
from kit.printing import convert
from rig.code import CHECKOUT
from tillroll_core import models
from tillroll_emulator.preview import print_stream

T20, U220 = "epson-tm-t20ii", "epson-tm-u220"
CUT, PULSE = b"\n\n\n\n\n\x1dV\x01", b"\x1bp\x00\x19\xfa"


def case(name):
    return CHECKOUT / "tests/tills" / name


def function(prefix, body):
    """A command with a bracket in its name."""
    return prefix + len(body).to_bytes(2, "little") + body


def qr_code(content):
    bodies = (b"1A2\0", b"1C\x05", b"1E1", b"1P0" + content, b"1Q0")
    return b"".join(function(b"\x1d(k", body) for body in bodies)


def stored_image(dots, row_bytes):
    """GS 8 L to store it, and GS ( L to print it."""
    size = (row_bytes * 8).to_bytes(2, "little") + (len(dots) // row_bytes).to_bytes(2, "little")
    body = b"0p0\x01\x011" + size + dots
    return b"\x1d8L" + len(body).to_bytes(4, "little") + body + function(b"\x1d(L", b"02")


def filtered(folder, job, model=T20, **options):
    """The bytes that reach the printer, the printer once it has had them, and the warnings."""
    warnings = []
    data = convert(write(folder, job), model, warnings=warnings, **options)
    return data, print_stream(models.load(model), data), " ".join(warnings)
