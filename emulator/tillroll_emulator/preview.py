"""Print a stream at once, with no link and no clock, and look at the paper."""

from typing import Unpack

from PIL import Image

from tillroll_emulator.printer import Options, Printer
from tillroll_emulator.receipt import MAX_ROWS, Receipt
from tillroll_protocol.profile import Profile

_MAX_RECEIPTS = 2000


def print_stream(profile: Profile, data: bytes, **options: Unpack[Options]) -> Printer:
    printer = Printer(profile, **options)
    printer.print_all(data)
    return printer


def picture(printer: Printer) -> Image.Image:
    """The whole paper, one receipt below another."""
    receipts = printer.receipts() or [Receipt(printer.profile, (), (), 0, 0, 0, 0, None)]
    parts, height = [], 0
    for receipt in receipts[:_MAX_RECEIPTS]:
        if height < MAX_ROWS:
            parts.append(receipt.picture(MAX_ROWS - height))
            height += parts[-1].height
    if len(parts) < len(receipts) or height >= MAX_ROWS:
        printer.complaints.add("not drawn", "the end of the paper, since it is too long to show")
    if len(parts) == 1:
        return parts[0]
    whole = Image.new("P", (parts[0].width, height))
    whole.putpalette(parts[0].getpalette() or ())
    while parts:
        part = parts.pop()
        height -= part.height
        whole.paste(part, (0, height))
    return whole
