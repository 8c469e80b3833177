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
from tillroll_protocol.syntax import COMMAND_NAMES, introducer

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
        b"Shop\n\x1bE\x01Total\x1bE\x00\n\x1b!\x00\x1ba\x01",
        b"Shop\n\x1dV\x00Thank you\n",
        b"Shop\x07\n\x1dV\x00",
        b"Shop\n\x1dVA",
        b"A\x1bE\x00B\x1ba\x00C\x1bM\x00D\x1b-\x00\n",
        b"Name: \x1dv0\0\x02\0\x10\0" + bytes(range(32)) + b"\n",
        b"\x1b(BTotal\n",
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
        pytest.param(b"Shop\n" + LOGO, Format.GUARDED, id="text, then logo"),
        (b"Shop\n\x1bE\x01Total\x1bE\x00\n\x1dV\x00", Format.GUARDED),
        (b"Shop\n\x1bi\r\n\x1bd\x02\x1bp\x00\x19\xfa\0\0", Format.GUARDED),
    ],
)
def test_formats_are_told_by_their_bytes(format_of, content, expected):
    assert format_of(content) is expected


@pytest.mark.parametrize("lead_in", [b"", b" ", b"\xef\xbb\xbf", b"\x18", b"\0\r\n  "])
def test_a_job_that_opens_with_any_command_is_raw(format_of, lead_in):
    for name in COMMAND_NAMES:
        if " " in name:
            assert format_of(lead_in + introducer(name) + b"\1\0\0Tea\n") is Format.RAW, name


def test_a_job_that_opens_with_a_command_may_be_mostly_binary(format_of):
    assert format_of(b"\x1d*\x10\x08" + LOGO[8:] + b"\x1d/\0") is Format.RAW


@pytest.mark.parametrize(
    ("content", "obeyed", "dropped"),
    [
        (b"Tea\n\x1dV\x01", Format.RAW, Format.TEXT),
        (b"Tea\n\x1bp\x00\x19\xfa", Format.RAW, Format.TEXT),
        pytest.param(b"Shop\n" + LOGO * 9, Format.RAW, Format.TEXT, id="logos"),
        (b"\x1ba\x01Tea\n", Format.RAW, Format.RAW),
        (b"Tea\t2\r\n\f", Format.TEXT, Format.TEXT),
        (b"\x1b[1mTea\x1b[0m\n", Format.TEXT, Format.TEXT),
        ("Tea 2 \u401b\n".encode("utf-16"), Format.TEXT, Format.TEXT),
        pytest.param(PDF + b"\x1dV\x01", Format.PDF, Format.PDF, id="PDF"),
        pytest.param(b"Notice\n" + PDF, Format.PDF, Format.PDF, id="PDF after junk"),
        (b"P4 8 3\n\x1dV\x01", Format.IMAGE, Format.IMAGE),
    ],
)
def test_text_commands_decides_only_for_text_that_has_them(format_of, content, obeyed, dropped):
    assert format_of(content, TextCommands="Obey") is obeyed
    assert format_of(content, TextCommands="Drop") is dropped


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
