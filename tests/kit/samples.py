"""The documents that are kept for tests, and what their prints must show."""

import functools
import json
import tempfile
from pathlib import Path

from rig.code import CHECKOUT
from rig.documents import SAMPLES, as_postscript

SHARED = CHECKOUT.parent / "shared"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


def sample(name):
    return _receipt_as_postscript() if name == "receipt-80.ps" else SAMPLES / name


@functools.cache
def _scratch():
    return tempfile.TemporaryDirectory()


@functools.cache
def _receipt_as_postscript():
    """Too large to keep here, and Ghostscript makes the same file from the PDF."""
    original = SHARED / "samples/receipt-80.ps"
    return original if original.exists() else as_postscript(Path(_scratch().name))
