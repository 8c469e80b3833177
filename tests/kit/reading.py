"""Read a print back, as a person or a scanner would."""

import io
import os
import re
import subprocess
from collections import Counter

import zxingcpp
from PIL import Image, ImageOps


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


def barcodes(dots):
    """All that zxing-cpp finds. zbar lacks some symbologies."""
    return zxingcpp.read_barcodes(_scanned(dots))


def codes_read(dots):
    """The payloads that both zxing-cpp and zbar read."""
    command = ["zbarimg", "--quiet", "--raw", "--nodbus", "png:-"]
    zbar = subprocess.run(command, input=_png(_scanned(dots)), capture_output=True)
    assert zbar.returncode in (0, 4), zbar.stderr  # 4: it found none.
    return {code.text for code in barcodes(dots)} & set(zbar.stdout.decode().splitlines())


def lines_read(dots):
    """Each line's words, parted by one space. Tesseract reads small type better enlarged."""
    large = dots.convert("L").resize((2 * dots.width, 2 * dots.height), Image.Resampling.BICUBIC)
    return [" ".join(line.split()) for line in text_read(large).splitlines() if line.strip()]


def without_bands(dots):
    """With each black band reversed, since tesseract often overlooks white text."""
    image = dots.convert("L")
    levels = image.reduce((image.width, 1)).tobytes()
    for band in re.finditer(rb"[\0-\x7f]{16,}", levels):
        rows = image.crop((0, band.start(), image.width, band.end()))
        left, _, right, _ = ImageOps.invert(rows).getbbox()
        rect = (left, band.start(), right, band.end())
        image.paste(ImageOps.invert(image.crop(rect)), rect)
    return image


def gist(line):
    """Its first word and its figures. Tesseract drops decimal points that are plain to see."""
    return line.split()[0].casefold(), re.findall(r"\d+", line.replace(".", ""))
