"""Take a document through the filter in this process, as far as pages, bytes or paper."""

from PIL import Image

from tillroll_core import models
from tillroll_core.config import Limits
from tillroll_emulator.preview import print_stream
from tillroll_filter import job
from tillroll_filter.outputs import Place, Plain
from tillroll_filter.printout import PageEnd, Task, as_strip
from tillroll_filter.read import dispatch
from tillroll_filter.read.sniff import identify
from tillroll_ppd.reading import settings_from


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
            dots += as_strip(piece).dots
    return found


def dots(path, model="generic-80", **options):
    """What prints, with no feed after it."""
    (receipt,) = paper(path, model, CutMedia="None", **options).receipts()
    return receipt.dots
