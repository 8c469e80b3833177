"""Redraw the pictures of pages in the docs. scripts/layout-pictures runs this."""

import io
import subprocess
import sys

from PIL import Image, ImageDraw, ImageFont

from rig.code import CHECKOUT
from tillroll_core import models
from tillroll_emulator.preview import print_stream

MODEL = "generic-80"
TYPING_MODEL = "epson-tm-t20iii"
GAP = 24
LABEL_ROWS = 44


def paper(document: str, *options: str, model: str = MODEL) -> Image.Image:
    flags = [word for option in (*options, "CutMedia=None") for word in ("-o", option)]
    command = [sys.executable, "-m", "tillroll_cli", "convert", "--model", model, *flags]
    done = subprocess.run(
        [*command, CHECKOUT / "tests" / document], capture_output=True, check=True
    )
    (receipt,) = print_stream(models.load(model), done.stdout).receipts()
    return receipt.dots.convert("L")


def sheet(document: str, width: int) -> Image.Image:
    """The first page."""
    command = ["gs", "-q", "-sDEVICE=pnggray", "-r200", "-dLastPage=1", "-o", "-"]
    done = subprocess.run(
        [*command, CHECKOUT / "tests" / document], capture_output=True, check=True
    )
    page = Image.open(io.BytesIO(done.stdout))
    return page.resize((width, page.height * width // page.width))


def save(name: str, panels: dict[str, Image.Image], reduction: int) -> None:
    width = sum(panel.width + GAP for panel in panels.values()) + GAP
    height = max(panel.height for panel in panels.values()) + LABEL_ROWS + GAP
    picture = Image.new("L", (width, height), 204)
    x = GAP
    for label, panel in panels.items():
        ImageDraw.Draw(picture).text((x, 6), label, 0, ImageFont.load_default(28))
        picture.paste(panel, (x, LABEL_ROWS))
        x += panel.width + GAP
    small = picture.reduce(reduction).quantize(8)
    small.save(CHECKOUT / "docs/images" / name, optimize=True)


def main() -> None:
    invoice = "documents/chromium-wide-invoice.pdf"
    papers = {"80 mm": paper(invoice), "58 mm": paper(invoice, model="generic-58")}
    save("invoice.png", {"The A4 page": sheet(invoice, 860), **papers}, 2)
    fits = {f"Fit={fit}": paper(invoice, f"Fit={fit}") for fit in ("Shrink", "Actual", "Width")}
    save("fit.png", {"Fit=Auto": papers["80 mm"], **fits}, 2)
    fonts = {
        f"TextFont={font}": paper("samples/receipt-80.pdf", f"TextFont={font}", model=TYPING_MODEL)
        for font in ("Raster", "Printer")
    }
    save("typed.png", fonts, 2)
    panels = {}
    for dither in ("Auto", "Threshold", "Diffusion", "Ordered"):
        panel = Image.new("L", (400, 700), 255)
        receipt = paper("samples/receipt-80.pdf", f"Dither={dither}")
        panel.paste(receipt.crop((88, 100, 488, 215)), (0, 0))
        panel.paste(receipt.crop((88, 770, 488, 875)), (0, 115))
        photo = paper("samples/photo-exif-rotated.jpg", f"Dither={dither}")
        panel.paste(photo.crop((88, 0, 488, 280)), (0, 220))
        panels[f"Dither={dither}"] = panel.crop((0, 0, 400, 500))
    save("dither.png", panels, 1)


if __name__ == "__main__":
    main()
