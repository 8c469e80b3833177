import struct

import pytest
from PIL import Image, ImageChops, ImageStat

from kit.documents import apple_raster, cups_raster, ghostscript, write
from kit.printing import paper, task
from kit.reading import words_read
from kit.samples import EXPECTED
from tillroll_core.config import Limits
from tillroll_filter.printout import LimitError
from tillroll_filter.read import raster
from tillroll_protocol.errors import TillrollError

BLACK, CMY, CMYK, GREY, RGB = 3, 4, 6, 18, 19


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return Image.open(ghostscript(tmp_path_factory.mktemp("reference"), "pnggray", "-r203"))


def _assert_like(path, reference):
    """Apart from halftoning, which a smaller picture averages out."""
    [page] = raster.pages(str(path), task())
    assert (page.dpi, page.is_page, page.load().size) == ((203, 203), True, page.size)
    assert page.size == pytest.approx(reference.size, abs=1)
    small = [image.convert("L").resize((24, 48)) for image in (page.load(), reference)]
    assert ImageStat.Stat(ImageChops.difference(*small)).mean[0] < 5


@pytest.mark.parametrize(
    ("device", "space", "bits"),
    [
        *[("cups", BLACK, bits) for bits in (1, 2, 4, 8, 16)],
        *[("cups", space, 8) for space in (GREY, RGB, CMY, CMYK)],
        *[("pwgraster", *colours) for colours in ((BLACK, 1), (GREY, 8), (RGB, 8), (RGB, 16))],
    ],
)
def test_ghostscripts_rasters_are_read(tmp_path, reference, device, space, bits):
    _assert_like(cups_raster(tmp_path, space, bits, device=device), reference)


@pytest.mark.parametrize("space", [GREY, RGB])
def test_apple_raster_is_read(tmp_path, reference, space):
    path = apple_raster(tmp_path, space)
    assert path.read_bytes().startswith(b"UNIRAST")
    _assert_like(path, reference)


def test_the_first_version_is_read(tmp_path, reference):
    third = cups_raster(tmp_path).read_bytes()
    sync = third[:4].replace(b"3", b"t")
    _assert_like(write(tmp_path, sync + third[4:424] + third[1800:]), reference)


def test_the_rest_of_a_row_may_be_left_blank(tmp_path):
    header = b"UNIRAST\0\0\0\0\1" + struct.pack(">2B10x3I8x", 8, 0, 4, 2, 300)
    [page] = raster.pages(str(write(tmp_path, header + b"\x01\x00\x10\x80")), task())
    assert page.load().tobytes() == b"\x10\xff\xff\xff" * 2


def test_a_receipt_on_an_a4_raster_can_be_read(tmp_path):
    name = "receipt-on-a4.pdf"
    [receipt] = paper(cups_raster(tmp_path, device="pwgraster", dpi=300, document=name)).receipts()
    words = EXPECTED[name]["words"]
    assert words_read(receipt.dots, words) >= 0.9 * len(words)


@pytest.mark.parametrize("device", ["cups", "pwgraster"])
def test_pages_and_their_limits(tmp_path, device):
    path = cups_raster(tmp_path, device=device, dpi=50, document="receipt-three-pages.pdf")
    assert len(raster.pages(str(path), task())) == 3
    for limit in ("pages", "pixels"):
        with pytest.raises(LimitError, match=f"{limit} = 2"):
            raster.pages(str(path), task(limits=Limits(**{limit: 2})))
    for length in (100, 1900, -1):
        with pytest.raises(TillrollError, match="cut short"):
            raster.pages(str(write(tmp_path, path.read_bytes()[:length])), task())


def test_a_rare_colour_format_is_refused_by_name(tmp_path):
    planar = cups_raster(tmp_path, CMYK, 8, "-dcupsColorOrder=2", dpi=50)
    with pytest.raises(TillrollError, match="colour format"):
        raster.pages(str(planar), task())


def test_a_resolution_that_is_absurd_one_way_gives_square_pixels(tmp_path):
    def printed(dpi_down):
        data = bytearray(cups_raster(tmp_path, device="pwgraster", dpi=50).read_bytes())
        struct.pack_into(">I", data, 4 + 280, dpi_down)
        return paper(write(tmp_path, bytes(data)), warnings=[]).receipts()[0].dots

    assert printed(4_000_000_000) == printed(50)
