"""Make documents in each input format."""

import subprocess

from kit.samples import sample


def write(folder, content, name="document"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def ghostscript(folder, device, *flags, document="receipt-80.pdf"):
    path = folder / f"document.{device}"
    command = ["gs", "-q", f"-sDEVICE={device}", *flags, "-o", path, sample(document)]
    subprocess.run(command, check=True, capture_output=True)
    return path


def cups_raster(folder, space=18, bits=8, *flags, device="cups", dpi=203, **more):
    colours = [f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}"]
    return ghostscript(folder, device, f"-r{dpi}", *colours, *flags, **more)


def apple_raster(folder, space=18, **more):
    """Made by CUPS's own writer, as a client does for an AirPrint printer."""
    raster = cups_raster(folder, space, **more)
    command = ["/usr/lib/cups/filter/rastertopwg", "1", "user", "title", "1", "", raster]
    environment = {"FINAL_CONTENT_TYPE": "image/urf"}
    done = subprocess.run(command, env=environment, check=True, capture_output=True)
    return write(folder, done.stdout, "document.urf")
