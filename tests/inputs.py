"""Documents in each input format, and what the readers make of them."""

import subprocess

from PIL import Image, ImageChops

from kit import sample, task
from tillroll_filter.printout import Line, PageEnd
from tillroll_filter.readers import dispatch
from tillroll_filter.readers.sniff import identify


def write(folder, content, name="document"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def printout(path, model="generic-80", **options):
    work = task(model, **options)
    return dispatch.read(str(path), identify(str(path), work), work)


def pages(path, model="generic-80", **options):
    """Each page's dots, black on white, before any encoder. Takes what `task` takes."""
    head = task(model).profile.head
    found, dots = [], b""
    for piece in printout(path, model, **options).pieces:
        if isinstance(piece, PageEnd):
            size = (head.width_dots, len(dots) // head.row_bytes)
            found.append(Image.frombytes("1", size, dots, "raw", "1;I"))
            dots = b""
        else:
            dots += (piece.draw() if isinstance(piece, Line) else piece).dots
    return found


def ink_box(image):
    return ImageChops.invert(image.convert("L")).getbbox()


def ghostscript(folder, device, *flags, document="receipt-80.pdf"):
    path = folder / f"document.{device}"
    command = ["gs", "-q", f"-sDEVICE={device}", *flags, "-o", path, sample(document)]
    subprocess.run(command, check=True, capture_output=True)
    return path


def cups_raster(folder, space=18, bits=8, *flags, device="cups", dpi=203, **more):
    colours = [f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}"]
    return ghostscript(folder, device, f"-r{dpi}", *colours, *flags, **more)


def apple_raster(folder, space=18):
    """Made by CUPS's own writer, as a client does for an AirPrint printer."""
    raster = cups_raster(folder, space)
    command = ["/usr/lib/cups/filter/rastertopwg", "1", "user", "title", "1", "", raster]
    environment = {"FINAL_CONTENT_TYPE": "image/urf"}
    done = subprocess.run(command, env=environment, check=True, capture_output=True)
    return write(folder, done.stdout, "document.urf")
