"""The documents that are kept for tests, and what their prints must show."""

import functools
import json
import tempfile
from pathlib import Path

import pytest

from rig.code import CHECKOUT
from rig.documents import SAMPLES, as_postscript

DOCUMENTS = SAMPLES.parent / "documents"  # Printed to PDF by Chromium and LibreOffice.
CASES = SAMPLES.parent / "cases"  # Small pages, each with one thing that is hard to print.
SHEETS = SAMPLES.parent / "sheets"  # A4 pages, with the words that belong together on each.
# Raw jobs from escpos-php's test suite. They are not ours to keep, so their tests may skip.
OUTSIDE = CHECKOUT.parent / "shared/outside"
needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="escpos-php's jobs are not here")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


def sample(name):
    return _receipt_as_postscript() if name == "receipt-80.ps" else SAMPLES / name


@functools.cache
def _scratch():
    return tempfile.TemporaryDirectory()


@functools.cache
def _receipt_as_postscript():
    """Too large to keep here, so Ghostscript makes it from the PDF."""
    return as_postscript(Path(_scratch().name))


RECEIPT, ORDER = sample("receipt-80.pdf"), sample("order.txt")
