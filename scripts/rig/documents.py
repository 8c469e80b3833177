"""Documents that are too large to keep, made from the sample receipt."""

import subprocess
from pathlib import Path

import pypdfium2

from rig.code import CHECKOUT

SAMPLES = CHECKOUT / "tests/samples"
RECEIPT = SAMPLES / "receipt-80.pdf"
INVOICE = CHECKOUT / "tests/sheets/ruled.pdf"
_INKED_POINTS = 450  # Of the receipt's page, from the top.


def as_postscript(folder: Path) -> Path:
    path = folder / "receipt-80.ps"
    subprocess.run(["gs", "-q", "-sDEVICE=ps2write", "-o", path, RECEIPT], check=True)
    return path


def many_pages(folder: Path, pages: int, source: Path = RECEIPT) -> Path:
    document = pypdfium2.PdfDocument.new()
    document.import_pages(pypdfium2.PdfDocument(source), [0] * pages)
    document.save(path := folder / f"{pages}-{source.name}")
    return path


def long_page(folder: Path, metres: int) -> Path:
    """One page, with the receipt on it over and over."""
    source, document = pypdfium2.PdfDocument(RECEIPT), pypdfium2.PdfDocument.new()
    width, height = source.get_page_size(0)
    length = round(metres * 1000 / 25.4 * 72)
    page, receipt = document.new_page(width, length), source.page_as_xobject(0, document)
    for top in range(length, 0, -_INKED_POINTS):
        placed = receipt.as_pageobject()
        placed.transform(pypdfium2.PdfMatrix().translate(0, top - height))
        page.insert_obj(placed)
    page.gen_content()
    document.save(path := folder / f"{metres}-m.pdf")
    return path
