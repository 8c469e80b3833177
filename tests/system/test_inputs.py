"""Every kind of input, and the options for text, through lp and a real cupsd."""

import gzip
import zipfile

import pytest
from PIL import Image

from kit.documents import apple_raster, cups_raster, ghostscript, write
from kit.measuring import ink_box
from kit.printing import paper
from kit.reading import codes_read, words_read
from kit.samples import sample

RAW = b"\x1ba\x01Raw \x1bE\x01job\x1bE\x00\n\x1bd\x06\x1dV\x00"
EPS = "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 100 30\n10 10 80 10 rectfill\n"
TICKET = "ticket-wider-than-long.pdf"


def _picture(suffix):
    def make(folder):
        Image.linear_gradient("L").resize((200, 60)).save(folder / f"picture.{suffix}")
        return folder / f"picture.{suffix}"

    return make


DOCUMENTS = {
    "PDF": lambda _: sample(TICKET),
    "PDF after junk": lambda folder: write(folder, b"Notice: x\n" + sample(TICKET).read_bytes()),
    "PostScript": lambda folder: ghostscript(folder, "ps2write", document=TICKET),
    "EPS": lambda folder: write(folder, EPS),
    "PNG": lambda _: sample("logo-transparent.png"),
    "JPEG": _picture("jpg"),
    "GIF": _picture("gif"),
    "BMP": _picture("bmp"),
    "TIFF": _picture("tif"),
    "PNM": _picture("pgm"),
    "CUPS raster": lambda folder: cups_raster(folder, document=TICKET),
    "PWG raster": lambda folder: cups_raster(folder, device="pwgraster", document=TICKET),
    "Apple raster": apple_raster,
    "text": lambda _: sample("order-many-scripts.txt"),
    "UTF-16": lambda _: sample("order-utf16-crlf.txt"),
    "text that CUPS takes for a picture": lambda folder: write(folder, "P1 Table 4\n2 teas\n"),
    "raw": lambda folder: write(folder, b"\x1b@" + RAW),
    "raw with no reset": lambda folder: write(folder, RAW),
}


def _ink(printer):
    return [receipt.dots.crop(ink_box(receipt.dots)).tobytes() for receipt in printer.receipts()]


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_each_input_prints_exactly_as_often_as_asked(lp, tmp_path, kind):
    path = DOCUMENTS[kind](tmp_path)
    job, printer = lp("-n", 3, path)
    assert job.state == "completed"
    [once] = _ink(paper(path))
    assert _ink(printer) == [once] * 3


def test_cups_unpacks_a_gzip_file(lp, tmp_path):
    packed = write(tmp_path, gzip.compress(sample("order.txt").read_bytes()), "order.txt.gz")
    _, printer = lp("-n", 2, packed)
    assert _ink(printer) == _ink(paper(sample("order.txt"))) * 2


def test_a_stock_filter_before_ours_adds_no_copies(lp, tmp_path):
    """CUPS converts a Sun raster for us, as it does any type that it knows and we do not."""
    header = bytes.fromhex("59a66a95 00000010 00000010 00000008 00000100 00000001") + bytes(8)
    job, printer = lp("-n", 3, write(tmp_path, header + bytes(256)))
    assert (job.state, len(printer.receipts())) == ("completed", 3), job.message


@pytest.mark.parametrize(
    "options",
    [
        {"cpi": 12, "lpi": 4},
        {"TextEncoding": "cp1251", "TextFont": "Printer"},
        {"page-ranges": "2-3", "outputorder": "reverse", "CutMedia": "EndOfPage"},
        {"page-set": "even", "mirror": "true"},
        {"orientation-requested": 4},
        {"number-up": 2},
        {"TrimBlank": False, "PageSize": "Custom.72x40mm"},
    ],
    ids=lambda options: ",".join(options),
)
def test_text_options_arrive(lp, tmp_path, options):
    text = "Борщ 320\nSoup\fTwo\fThree\n"
    path = write(tmp_path, text.encode(options.get("TextEncoding", "utf-8")))
    _, printer = lp(path, model="epson-tm-t20iii", **options)
    assert _ink(printer) == _ink(paper(path, "epson-tm-t20iii", **options))
    assert _ink(printer) != _ink(paper(write(tmp_path, text), "epson-tm-t20iii"))


def test_a_queue_can_default_to_a_legacy_page(lp, tmp_path):
    path = write(tmp_path, "宫保鸡丁 28".encode("gb18030"), "legacy")
    _, printer = lp(path, defaults={"TextEncoding-default": "gb18030"})
    assert _ink(printer) == _ink(paper(write(tmp_path, "宫保鸡丁 28")))


def test_commands_in_text_act_only_with_raw(lp, cups, tmp_path):
    path = write(tmp_path, b"Name: \x1bp\x00\x19\x7aBob\n")
    _, printer = lp(path)
    assert not printer.pulses
    assert "print the file with `-o raw`" in cups.log()
    _, printer = lp(path, "-o", "raw")
    assert len(printer.pulses) == 1


def test_a_blank_file_opens_the_drawer_and_uses_no_paper(lp, tmp_path):
    job, printer = lp(write(tmp_path, "\n"), CashDrawer="Before")
    assert (job.state, len(printer.pulses), printer.receipts()) == ("completed", 1, [])


def _docx(folder):
    """With its extension, CUPS would refuse it before we saw it."""
    with zipfile.ZipFile(folder / "letter", "w") as archive:
        archive.writestr("word/document.xml", "<p>Hello</p>")
    return folder / "letter"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (_docx, "export it as PDF"),
        (lambda folder: write(folder, "Tea 4.50\n" * 2_000_000), "paper_mm"),
        (lambda folder: write(folder, "Борщ".encode("cp1251")), "TextEncoding"),
    ],
    ids=["docx", "two million lines", "unnamed code page"],
)
def test_a_refusal_names_its_cause_and_uses_no_paper(lp, tmp_path, make, cause):
    job, printer = lp(make(tmp_path))
    assert job.state != "completed" and cause in job.message
    assert printer.receipts() == []


def test_the_test_page(lp):
    _, printer = lp("/usr/share/cups/data/testprint")
    [receipt] = printer.receipts()
    assert codes_read(receipt.dots) == {"tillroll test page"}


def test_job_sheets_come_once_around_the_copies(lp):
    _, printer = lp("-n", 2, "-t", "Rota", sample("order.txt"), **{"job-sheets": "standard,secret"})
    before, first, second, after = (receipt.dots for receipt in printer.receipts())
    assert words_read(before, ["Rota"]) == words_read(after, ["Rota"]) == 1
    assert words_read(first, ["Almond"]) == words_read(second, ["Almond"]) == 1
