import gzip
import io
import random
import zipfile

import pytest
from PIL import Image

from kit.documents import write
from kit.printing import task
from kit.samples import EXPECTED, OUTSIDE, needs_outside, sample
from tillroll_filter.read.sniff import Format, identify
from tillroll_protocol.errors import TillrollError

PDF = sample("receipt-80.pdf").read_bytes()
PJL = b"\x1b%-12345X@PJL JOB\r\n@PJL ENTER LANGUAGE = "
LOGO = b"\x1dv0\0\x20\0\x20\0" + random.Random(1).randbytes(1024)


@pytest.fixture
def format_of(tmp_path):
    return lambda content, **options: identify(str(write(tmp_path, content)), task(**options))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_samples_are_what_their_names_say(name):
    by_suffix = {".pdf": Format.PDF, ".ps": Format.POSTSCRIPT, ".txt": Format.TEXT}
    path = sample(name)
    assert identify(str(path), task()) is by_suffix.get(path.suffix, Format.IMAGE)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"P1 Table 4\n2 coffees\n",
        b"P1 2 3 coffees\n",
        b"P1 10 20\n",
        b"P4 1 2 coffees\n",
        b"P5 12 30 40 portions of chips\n",
        b"BMW service, 120.00\n",
        b"GIF89a is a format\n",
        b"RaStafari bar\n",
        b"MZ Trading Ltd\n",
        b"%PDF files start like this\n",
        b"%PDF-1.4 is what they start with\n",
        b"A PDF starts\n%PDF-1.4\n1 0 obj\nand so on.\n",
        b"Total\x07 4.00\n",
        b"Total 4.00\n\x1a",
        b"Total 4.00\n" + bytes(500),
        b"Name: \x1bp\x00\x19\xfa\n",
        b"Shop\n\x1bE\x01Total\x1bE\x00\n\x1b!\x00\x1ba\x01\x1dV\x00",
        b"\x1b[1mTotal\x1b[0m 4.00\n",
        b"\x1bOne stray escape\n",
        "宫保鸡丁 28\n".encode("gb18030"),
        "Борщ 320\n".encode("utf-16-be"),
        "Total 4.00\n".encode("utf-16-le"),
        "Total 4.00\n".encode("utf-32"),
    ],
)
def test_text_is_text_whatever_it_starts_with_or_mentions(format_of, content):
    assert format_of(content) is Format.TEXT


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        pytest.param(b"\r\n" + PDF, Format.PDF, id="blank line"),
        pytest.param(b"Notice: undefined index in till.php\n" + PDF, Format.PDF, id="junk"),
        pytest.param(PJL + b"PDF\r\n" + PDF, Format.PDF, id="PJL"),
        (b"%PDF-1.4\n", Format.PDF),
        (b"%!PS\nshowpage", Format.POSTSCRIPT),
        (b"\x04%!PS-Adobe-3.0\n", Format.POSTSCRIPT),
        (PJL + b"POSTSCRIPT\n%!PS\n", Format.POSTSCRIPT),
        (b"\xc5\xd0\xd3\xc6\x1e\0\0\0", Format.POSTSCRIPT),
        (b"P1\n# a comment\n2 2\n1 0\n0 1\n", Format.IMAGE),
        (b"P2 2 1 255 0 128\n", Format.IMAGE),
        (b"P4 8 2\nAB", Format.IMAGE),
        (b"\0\0\0\x18ftypmif1\0\0\0\0miafavis", Format.IMAGE),
        (b"#PDF-BANNER\nTemplate standard.pdf\n", Format.BANNER),
        (b"#CUPS-BANNER\nShow job-id\n", Format.BANNER),
        (b"#CUPS-COMMAND\nReportStatus\n", Format.COMMAND),
        (b"\x1b@Hello\n", Format.RAW),
        (b"\x1bp\x00\x19\xfa", Format.RAW),
        (b"\x1ba\x01Shop\n\x1dV\x00", Format.RAW),
        (b"\x10\x14\x01\x00\x01", Format.RAW),
        (b"\0\0\0\x1b@Hello\n", Format.RAW),
        pytest.param(LOGO, Format.RAW, id="logo"),
        pytest.param(b"Shop\n" + LOGO, Format.RAW, id="text, then logo"),
    ],
)
def test_formats_are_told_by_their_bytes(format_of, content, expected):
    assert format_of(content) is expected


@needs_outside
def test_other_programs_raw_jobs_are_raw():
    assert {identify(str(path), task()) for path in OUTSIDE.glob("*.bin")} == {Format.RAW}


def _docx():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("word/document.xml", "<p>Hello</p>" * 2000)
        archive.writestr("attached.pdf", PDF)
    return data.getvalue()


@pytest.mark.parametrize("kind", ["WEBP", "AVIF"])
def test_the_webs_pictures_are_pictures(format_of, kind):
    data = io.BytesIO()
    Image.new("L", (8, 8)).save(data, kind)
    assert format_of(data.getvalue()) is Format.IMAGE


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (_docx(), r"\.docx.*export it as PDF"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic\0\0\0\x08avif", "HEIC.*PNG"),
        (gzip.compress(b"Hello"), "gzip"),
        (b"\x7fELF\x02\x01\x01" + bytes(9), "a program"),
        (PJL + b"PCL\n\x1bE", "office printer"),
        (b"\x1bE\x1b&l0O", "PCL"),
        (bytes(4096), "unknown format.*-o raw"),
        (bytes(range(256)) * 8, "unknown format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_binaries_are_refused_by_name_unless_raw(format_of, content, named):
    with pytest.raises(TillrollError, match=named):
        format_of(content)
    assert format_of(content, raw="true") is Format.RAW


@pytest.mark.parametrize("start", [b"", b"\x1bd", b"\x1d(", b"\xff\xfe", b"BM"])
def test_noise_is_refused_even_if_it_starts_well(format_of, start):
    for seed in range(100):
        with pytest.raises(TillrollError):
            format_of(start + random.Random(seed).randbytes(2000))
