import signal
import subprocess

import pytest
from PIL import Image

from kit.pdfs import nested_forms
from kit.printing import convert
from kit.running import COMMAND, environment, tillroll
from kit.samples import RECEIPT, sample
from tillroll_core import models
from tillroll_emulator.preview import print_stream


def test_convert_writes_a_receipt_with_its_cut_and_its_pulse():
    done = tillroll("convert", RECEIPT, "--model", "generic-80", "-o", "CashDrawer=After copies=2")
    printer = print_stream(models.load("generic-80"), done.stdout)
    assert (done.returncode, done.stderr, len(printer.complaints)) == (0, b"", 0)
    assert [receipt.cut for receipt in printer.receipts()] == ["Partial"] * 2
    assert len(printer.pulses) == 1


@pytest.mark.parametrize("name", ["receipt-80.pdf", "order-enscript-a4.ps", "order.txt"])
def test_convert_reads_a_pipe(name):
    done = tillroll("convert", "-", "--model", "generic-58", input=sample(name).read_bytes())
    assert done.stdout == convert(sample(name), "generic-58")


@pytest.mark.parametrize(
    ("file", "model", "cause"),
    [
        ("missing.pdf", "generic-80", "No such file"),
        ("/", "generic-80", "Is a directory"),
        (RECEIPT, "generic-99", "tillroll models"),
        (sample("bad-password.pdf"), "generic-80", "password"),
    ],
)
def test_an_error_is_one_line_and_no_output_not_even_the_drawer(file, model, cause):
    done = tillroll("convert", file, "--model", model, "-o", "CashDrawer=Before")
    assert (done.returncode, done.stdout) == (1, b"")
    assert cause in done.stderr.decode() and done.stderr.count(b"\n") == 1


def test_a_misspelt_option_is_warned_of():
    done = tillroll("convert", sample("order.txt"), "--model", "generic-80", "-o", "CutMeda=None")
    assert done.returncode == 0 and b"cutmeda: there is no such option" in done.stderr


@pytest.mark.parametrize("is_raw", [False, True])
def test_a_cancel_ends_on_a_command_boundary_with_real_time_commands_on(is_raw, tmp_path):
    (tmp_path / "raw").write_bytes(convert(RECEIPT, "epson-tm-t20iii", copies=10))
    file = tmp_path / "raw" if is_raw else RECEIPT
    command = [*COMMAND, "convert", file, "-o", "copies=100"]
    with subprocess.Popen(
        [*command, "--model", "epson-tm-t20iii", "-o", "CashDrawer=After"],
        env=environment(),
        stdout=subprocess.PIPE,
    ) as filtering:
        stream = filtering.stdout.read(1000)
        filtering.send_signal(signal.SIGTERM)
        stream += filtering.stdout.read()
    printer = print_stream(models.load("epson-tm-t20iii"), stream + b"\x10\x14\x01\x00\x01")
    assert filtering.returncode == 1 and len(printer.receipts()) < 100
    assert not printer.complaints
    assert len(printer.pulses) == 1  # The real-time one, and none of the job's.


def test_a_raw_job_comes_out_unchanged_even_if_it_ends_inside_a_command(tmp_path):
    raw = convert(RECEIPT, copies=2)[:-2000]
    (tmp_path / "raw").write_bytes(raw)
    assert convert(tmp_path / "raw", warnings=[]) == raw


def test_the_time_limit_stops_even_pdfium(home, tmp_path):
    (home / "tillroll.toml").write_text("[limits]\nseconds = 1")
    done = tillroll("convert", nested_forms(tmp_path, 12, 10), "--model", "generic-80")
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"limit seconds = 1" in done.stderr


@pytest.mark.parametrize(("depth", "repeats"), [(100, 1), (30, 2)])
def test_forms_nested_too_deeply_are_refused_with_the_cause(home, tmp_path, depth, repeats):
    (home / "tillroll.toml").write_text("[limits]\nmemory_mb = 200")
    done = tillroll("convert", nested_forms(tmp_path, depth, repeats), "--model", "generic-80")
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"Page 1 of the PDF cannot be drawn: its forms are nested too deeply" in done.stderr


def test_the_memory_limit_is_named(home, tmp_path):
    (home / "tillroll.toml").write_text("[limits]\nmemory_mb = 100")
    Image.new("RGB", (7000, 7000)).save(tmp_path / "large.png", compress_level=1)
    done = tillroll("convert", tmp_path / "large.png", "--model", "generic-80")
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"limit memory_mb = 100" in done.stderr
