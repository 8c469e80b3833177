"""PostScript is a program: it may fail, or never end."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kit.documents import write
from kit.measuring import sizes
from kit.printing import convert, dots, paper
from kit.running import environment
from rig.cups import until
from tillroll_core.config import Limits
from tillroll_protocol.errors import TillrollError

INCH = "400 700 72 72 rectfill "
EPS = b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 900 900 972 936\n0 0 2000 2000 rectfill\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    yield folder
    until(lambda: not any(folder.iterdir()), what="the scratch folder to go")


def refusal(folder, program, **limits):
    with pytest.raises(TillrollError) as caught:
        convert(write(folder, "%!PS\n" + program), limits=Limits(**limits))
    return str(caught.value)


@pytest.mark.parametrize(
    "prefix", ["", "\ufeff", "\x04", "\x1b%-12345X@PJL ENTER LANGUAGE=POSTSCRIPT\r\n"]
)
def test_a_program_that_names_no_size_gets_an_office_sheet(tmp_path, prefix):
    suffix = "\x1b%-12345X@PJL EOJ\r\n\x1b%-12345X" if "PJL" in prefix else prefix.strip("\ufeff")
    path = write(tmp_path, f"{prefix}%!PS\n{INCH} showpage\n{suffix}".encode())
    assert sizes(dots(path)) == [pytest.approx((203, 203), abs=1)]


@pytest.mark.parametrize("has_preview", [False, True])
def test_an_eps_is_cut_to_its_bounding_box(tmp_path, has_preview):
    fields = b"".join(n.to_bytes(4, "little") for n in (30, len(EPS), 0, 0, 30 + len(EPS), 4))
    data = b"\xc5\xd0\xd3\xc6" + fields + b"\xff\xff" + EPS + b"II*\0" if has_preview else EPS
    assert sizes(dots(write(tmp_path, data))) == [pytest.approx((203, 102), abs=1)]


def test_what_a_program_says_does_not_spoil_its_pages(tmp_path):
    assert len(sizes(dots(write(tmp_path, f"%!PS\n(hello) = {INCH} showpage")))) == 1


def test_a_program_that_draws_nothing_uses_no_paper(tmp_path):
    assert paper(write(tmp_path, "%!PS\n")).receipts() == []


def test_an_error_is_named_even_after_a_good_page(tmp_path):
    assert '"undefined" in "oops"' in refusal(tmp_path, f"{INCH} showpage oops")


def test_files_are_out_of_its_reach(tmp_path, monkeypatch):
    monkeypatch.setenv("GS_OPTIONS", "-dNOSAFER")
    assert "invalidfileaccess" in refusal(tmp_path, f"({tmp_path}/made) (w) file")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("body", ["", "(chatter) ="])
def test_an_endless_loop_is_stopped(tmp_path, body):
    assert "seconds = 1" in refusal(tmp_path, f"{{{body}}} loop", seconds=1)


def test_endless_pages_are_stopped(tmp_path):
    assert "pages = 20" in refusal(tmp_path, f"{{{INCH} showpage}} loop", pages=20)


def test_an_endless_page_is_stopped(tmp_path):
    program = "{rand 500 mod rand 500 mod 9 9 rectfill} loop"
    assert "memory_mb = 1" in refusal(tmp_path, program, memory_mb=1)


def test_a_missing_ghostscript_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    assert "Install the package ghostscript" in refusal(tmp_path, INCH)


def test_ghostscript_dies_with_a_filter_that_is_killed(tmp_path, scratch):
    def stat(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text()
        except OSError:
            return ""

    def ghostscript():
        pids = filter(str.isdigit, os.listdir("/proc"))
        return next((p for p in pids if stat(p).split()[1:4:2] == ["(gs)", str(process.pid)]), None)

    script = "import sys; from kit.printing import convert; convert(sys.argv[1])"
    command = [sys.executable, "-c", script, write(tmp_path, "%!PS\n{} loop")]
    with subprocess.Popen(command, env=environment(TMPDIR=str(scratch))) as process:
        try:
            pid = until(ghostscript)
        finally:
            process.kill()
    until(lambda: stat(pid).split()[2:3] in ([], ["Z"]))


@pytest.mark.parametrize(
    ("asks", "options", "receipts"),
    [
        ("<</NumCopies 2>> setpagedevice", {}, 2),
        ("/#copies 3 def", {}, 3),
        ("5 dict begin /#copies 2 def", {}, 2),
        ("/#copies 3 def <</NumCopies 2>> setpagedevice", {}, 2),
        ("/#copies 3 def <</NumCopies null>> setpagedevice", {}, 3),
        ("/#copies 0 def", {}, 1),
        ("<</NumCopies 2>> setpagedevice", {"copies": 2}, 2),
        ("/#copies 2 def", {"copies": 3}, 3),
    ],
)
def test_a_programs_copies_count_unless_the_job_has_its_own(tmp_path, asks, options, receipts):
    path = write(tmp_path, f"%!PS\n{asks} {INCH} showpage")
    assert len(paper(path, **options).receipts()) == receipts


@pytest.mark.parametrize("program", [f"/#copies 30 def {INCH}", "/#copies 2000000000 def"])
def test_a_programs_copies_are_within_the_paper_limit(tmp_path, program):
    assert "paper_mm" in refusal(tmp_path, f"{program} showpage", paper_mm=600)
