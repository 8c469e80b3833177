"""What many tests need: the samples, the paper that a document gives, and reading it back."""

import functools
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import zxingcpp
from PIL import ImageOps

from rig.code import CHECKOUT
from rig.cups import until
from rig.documents import SAMPLES, as_postscript
from tillroll_core import models
from tillroll_core.config import Limits
from tillroll_emulator.preview import print_stream
from tillroll_filter import job
from tillroll_filter.outputs import Place, Plain
from tillroll_filter.printout import Task
from tillroll_ppd.reading import settings_from

__all__ = ["until"]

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


def task(model="generic-80", *, limits=None, warnings=None, **options):
    """Options as after `lp -o`, with _ for -. A warning fails unless `warnings` collects it."""

    def warn(message):
        assert warnings is not None, f"unexpected warning: {message}"
        warnings.append(message)

    profile = models.load(model)
    given = {name.replace("_", "-"): str(value) for name, value in options.items()}
    return Task(profile, settings_from(profile, given, warn), limits or Limits(), warn)


def convert(path, model="generic-80", **options):
    """Plain ESC/POS, made in this process. Takes what `task` takes."""
    work = task(model, **options)
    output = Plain(work, Place())
    return b"".join([*map(output.frame, job.frames(str(path), work)), output.end()])


def paper(path, model="generic-80", **options):
    """The emulated printer, once it has printed the document."""
    return print_stream(models.load(model), convert(path, model, **options))


def tillroll(*arguments, **more):
    """Run the command, without CUPS. Its output is bytes."""
    packages = os.pathsep.join(str(path.parent) for path in CHECKOUT.glob("*/tillroll_*/"))
    command = [sys.executable, "-m", "tillroll_cli", *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | {"PYTHONPATH": packages}, capture_output=True, **more
    )


def _scanned(dots):
    """The dots with the paper's white margin around them."""
    return ImageOps.expand(dots.convert("L"), 32, fill=255)


def _png(image):
    data = io.BytesIO()
    image.save(data, "PNG")
    return data.getvalue()


def text_read(dots):
    command = ["tesseract", "-", "-", "--psm", "6", "--dpi", "203"]
    environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
    done = subprocess.run(
        command, input=_png(_scanned(dots)), env=environment, capture_output=True, check=True
    )
    return done.stdout.decode()


def words_read(dots, expected):
    """How many of the expected words tesseract finds. A word expected twice must be there twice."""
    found = Counter(re.findall(r"\w+(?:\.\d+)?", text_read(dots)))
    return (Counter(expected) & found).total()


def codes_read(dots):
    """The payloads that both zxing-cpp and zbar read."""
    image = _scanned(dots)
    zbar = subprocess.run(
        ["zbarimg", "--quiet", "--raw", "--nodbus", "png:-"], input=_png(image), capture_output=True
    )
    assert zbar.returncode in (0, 4), zbar.stderr  # 4: it found none.
    return {code.text for code in zxingcpp.read_barcodes(image)} & set(
        zbar.stdout.decode().splitlines()
    )
