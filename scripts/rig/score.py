"""Score a folder of documents, and draw each beside its paper. scripts/score runs this."""

import argparse
import json
import os
import subprocess
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pypdfium2
import zxingcpp
from PIL import Image, ImageOps

from rig import legibility
from tillroll_core import models
from tillroll_emulator.preview import print_stream

SUFFIXES = (".pdf", ".png", ".jpg", ".jpeg", ".webp", ".avif", ".tif", ".tiff")
# A file's name may start with one of these and a hyphen. Tesseract then needs that language.
LANGUAGES = {"ara": "ara", "chi": "chi_sim", "heb": "heb", "jpn": "jpn", "rus": "rus", "tha": "tha"}
_SURE = 80  # Tesseract's confidence, for a picture, which has no text to compare with.
_COLUMN_ROWS = 1500
_GAP = 16


class Original(NamedTuple):
    pages: list[Image.Image]
    words: Counter[str]  # Those that can be read in it.
    codes: set[bytes]


class Score(NamedTuple):
    read: int
    readable: int
    scanned: int
    codes: int
    groups: float | None  # The share that is whole, if expected.json lists any.
    length_mm: float
    notes: str


def codes_in(image: Image.Image) -> set[bytes]:
    return {code.bytes for code in zxingcpp.read_barcodes(ImageOps.expand(image, 32, fill=255))}


def original(path: Path, reader: legibility.Reader) -> Original:
    if path.suffix == ".pdf":
        document = pypdfium2.PdfDocument(path)
        document.init_forms()
        pages = [page.render(300 / 72).to_pil() for page in document]
        texts = [page.get_textpage().get_text_range() for page in document]
    else:
        picture = ImageOps.exif_transpose(Image.open(path)).convert("RGBA")
        pages = [Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)]
        texts = [""]
    found = Original([], Counter(), set())
    for page, text in zip(pages, texts, strict=True):
        readings = reader.page(page.convert("L"))
        stated = Counter(legibility.words_of(text)) & legibility.counted(readings)
        found.words.update(stated or legibility.counted(readings, _SURE))
        found.codes.update(codes_in(page.convert("L")))
        found.pages.append(ImageOps.contain(page.convert("RGB"), (1000, _COLUMN_ROWS)))
    return found


def paper(path: Path, model: str, options: list[str]) -> tuple[Image.Image, str]:
    """The dots, and whatever the filter said."""
    flags = [word for option in (*options, "CutMedia=None") for word in ("-o", option)]
    command = [sys.executable, "-m", "tillroll_cli", "convert", "--model", model, *flags, path]
    done = subprocess.run(command, capture_output=True)
    receipts = print_stream(models.load(model), done.stdout).receipts()
    dots = receipts[0].dots.convert("L") if receipts else Image.new("L", (8, 8), 255)
    return dots, " ".join(done.stderr.decode().split())


def contact_sheet(first_page: Image.Image, papers: list[Image.Image]) -> Image.Image:
    columns = [first_page] + [
        dots.crop((0, top, dots.width, min(dots.height, top + _COLUMN_ROWS)))
        for dots in papers
        for top in range(0, dots.height, _COLUMN_ROWS)
    ]
    width = sum(column.width + _GAP for column in columns)
    sheet = Image.new("RGB", (width, max(column.height for column in columns)), "lightsteelblue")
    x = 0
    for column in columns:
        sheet.paste(column, (x, 0))
        x += column.width + _GAP
    return sheet


def scores(path: Path, asked: argparse.Namespace) -> list[Score]:
    other = LANGUAGES.get(path.name.partition("-")[0])
    reader = legibility.Reader(f"{other}+eng" if other else "eng", asked.out / "readings")
    source = original(path, reader)
    listed = path.with_name("expected.json")
    expected = json.loads(listed.read_text()) if listed.exists() else {}
    groups = expected.get(path.name, {}).get("groups")
    found, papers = [], []
    for model in asked.model:
        dots, notes = paper(path, model, asked.option)
        readings, row_mm = reader.paper(dots), models.load(model).head.row_mm
        missed = source.words - legibility.counted(readings)
        if asked.missed:
            notes += " Missed: " + " ".join(missed.elements())
        whole = groups and 1 - len(legibility.broken_groups(readings, groups, row_mm)) / len(groups)
        words = (source.words.total() - missed.total(), source.words.total())
        codes = (len(source.codes & codes_in(dots)), len(source.codes))
        found.append(Score(*words, *codes, whole, dots.height * row_mm, notes))
        papers.append(dots)
    contact_sheet(source.pages[0], papers).save(asked.out / f"{path.name}.png")
    return found


def line(name: str, model: str, found: list[Score]) -> str:
    read, readable, scanned, codes = (sum(each[field] for each in found) for field in range(4))
    said = f"{name:40.40}{model:12} words {read:5} of {readable:5} {read / max(1, readable):6.1%}"
    said += f"  codes {scanned} of {codes}  {sum(each.length_mm for each in found):5.0f} mm"
    if groups := [each.groups for each in found if each.groups is not None]:
        said += f"  groups {sum(groups) / len(groups):.0%}"
    return said


def main() -> None:
    parser = argparse.ArgumentParser("scripts/score", description=__doc__.partition(".")[0])
    parser.add_argument("folder", type=Path, help="each folder in it gets a total of its own")
    parser.add_argument("--out", type=Path, default=Path("/var/tmp/tillroll-score"))
    parser.add_argument("--model", action="append", help="default: generic-80 and generic-58")
    parser.add_argument("-o", "--option", action="append", default=[], help="as for lp")
    parser.add_argument("--missed", action="store_true", help="list the words that were not read")
    asked = parser.parse_args()
    asked.model = asked.model or ["generic-80", "generic-58"]
    paths = sorted(path for path in asked.folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    if not paths:
        parser.error(f"{asked.folder} holds no PDF and no picture")
    (asked.out / "readings").mkdir(parents=True, exist_ok=True)
    totals = defaultdict(list)
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for path, found in zip(paths, pool.map(partial(scores, asked=asked), paths), strict=True):
            for model, score in zip(asked.model, found, strict=True):
                print(line(path.name, model, [score]), score.notes, flush=True)
                totals[path.parent.name, model].append(score)
    print()
    for (folder, model), found in totals.items():
        print(line(f"{folder}/ ({len(found)} files)", model, found))
    print(f"The contact sheets are in {asked.out}.")


if __name__ == "__main__":
    main()
