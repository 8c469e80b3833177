import random
import struct
import zlib

import pytest
from PIL import Image, ImageChops, ImageOps, ImageStat

from kit.documents import write
from kit.printing import pages, task
from kit.samples import sample
from tillroll_core.config import Limits
from tillroll_filter.printout import LimitError
from tillroll_filter.read import image as reader
from tillroll_protocol.errors import TillrollError

RAMP = Image.linear_gradient("L").resize((48, 64))
NOISE = Image.frombytes("1", (576, 40), random.Random(1).randbytes(72 * 40))


@pytest.fixture
def saved(tmp_path):
    def save(image, suffix, **how):
        image.save(tmp_path / f"picture.{suffix}", **how)
        return tmp_path / f"picture.{suffix}"

    return save


def _read(path, **options):
    found = reader.pages(str(path), task(**options))
    assert all(page.load().size == page.size for page in found)
    return found


def _distance(one, other):
    return ImageStat.Stat(ImageChops.difference(one.convert("L"), other.convert("L"))).mean[0]


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [
        *[(mode, "png") for mode in ("L", "LA", "P", "RGB", "RGBA")],
        *[(mode, "jpg") for mode in ("L", "RGB", "CMYK")],
        *[(mode, "tif") for mode in ("L", "P", "RGB", "RGBA", "CMYK", "YCbCr", "F")],
        *[(mode, "bmp") for mode in ("L", "P", "RGB")],
        *[("P", "gif"), ("L", "pgm"), ("RGB", "ppm")],
    ],
)
def test_every_colour_mode_gives_the_same_greys(saved, mode, suffix):
    how = {"compression": "jpeg"} if mode == "YCbCr" else {}
    [page] = _read(saved(RAMP.convert(mode), suffix, **how))
    assert _distance(page.load(), RAMP) < 2


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm"])
def test_sixteen_bits_are_scaled_and_not_clipped(saved, suffix):
    deep = RAMP.convert("I").point(lambda level: level * 257).convert("I;16")
    assert _distance(_read(saved(deep, suffix))[0].load(), RAMP) == 0


@pytest.mark.parametrize(
    ("mode", "suffix", "how"),
    [
        ("RGBA", "png", {}),
        ("LA", "png", {}),
        ("RGBA", "tif", {}),
        ("L", "png", {"transparency": 0}),
        ("1", "png", {"transparency": 0}),
        ("I;16", "png", {"transparency": 0}),
        ("RGB", "png", {"transparency": (0, 0, 0)}),
        ("P", "png", {"transparency": 0}),
        ("P", "gif", {"transparency": 0}),
    ],
)
def test_transparent_black_is_white(saved, mode, suffix, how):
    [page] = _read(saved(Image.new(mode, (8, 8), 0), suffix, **how))
    assert page.load().getextrema() == (255, 255)


def test_half_transparent_black_is_grey(saved):
    [page] = _read(saved(Image.new("RGBA", (8, 8), (0, 0, 0, 128)), "png"))
    assert page.load().getextrema() == (127, 127)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_as_its_exif_says(saved, suffix, orientation):
    stored = RAMP.copy()
    stored.paste(255, (0, 0, 16, 16))
    stored.getexif()[274] = orientation
    [page] = _read(saved(stored, suffix, exif=stored.getexif(), dpi=(100, 200)))
    assert _distance(page.load(), ImageOps.exif_transpose(stored)) < 2
    assert page.dpi == pytest.approx((200, 100) if orientation > 4 else (100, 200), abs=0.1)


@pytest.mark.parametrize(
    ("mode", "suffix"), [("1", "png"), ("P", "png"), ("P", "gif"), ("1", "bmp"), ("1", "pbm")]
)
def test_black_and_white_as_wide_as_the_head_prints_dot_for_dot(saved, mode, suffix):
    [page] = pages(saved(NOISE.convert(mode), suffix))
    assert page.tobytes() == NOISE.tobytes()


def test_a_tiff_has_pages_and_an_animation_has_one(saved):
    more = {"save_all": True, "append_images": [RAMP.rotate(180), RAMP.rotate(90)]}
    found = _read(saved(RAMP, "tif", **more))
    assert [page.load().tobytes() for page in found] == [
        frame.tobytes() for frame in (RAMP, *more["append_images"])
    ]
    assert found[0].dpi is None
    assert len(_read(saved(RAMP, "gif", **more))) == 1
    with pytest.raises(LimitError, match="pages"):
        _read(saved(RAMP, "tif", **more), limits=Limits(pages=1))


@pytest.mark.parametrize("suffix", ["png", "jpg", "gif", "bmp", "tif", "ppm"])
@pytest.mark.parametrize("share", [0.05, 0.6])
def test_a_file_cut_short_is_refused(saved, tmp_path, suffix, share):
    whole = saved(Image.open(sample("photo-exif-rotated.jpg")).reduce(4), suffix).read_bytes()
    with pytest.raises(TillrollError, match="damaged, cut short"):
        pages(write(tmp_path, whole[: int(len(whole) * share)]))


@pytest.mark.parametrize("suffix", ["png", "jpg", "gif", "bmp", "tif", "ppm"])
def test_damage_anywhere_gives_a_picture_or_a_message(saved, tmp_path, suffix):
    whole = saved(RAMP.convert("RGB"), suffix).read_bytes()
    chance = random.Random(2)
    outcomes = set()
    for _ in range(150):
        damaged = bytearray(whole)
        damaged[chance.randrange(min(200, len(whole)))] = chance.randrange(256)
        try:
            outcomes.add(len(_read(write(tmp_path, damaged), limits=Limits(pixels=1_000_000))))
        except TillrollError:
            outcomes.add("refused")
    assert outcomes == {1, "refused"}


def test_too_many_pixels_are_refused_before_decoding(saved, tmp_path):
    small = saved(RAMP, "png").read_bytes()
    header = b"IHDR" + struct.pack(">2I", 90_000, 90_000) + small[24:29]
    vast = small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]
    with pytest.raises(LimitError, match=r"90,000 by 90,000 pixels.*pixels = 150000000"):
        pages(write(tmp_path, vast))
