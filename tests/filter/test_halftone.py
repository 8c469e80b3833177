"""Strokes come out solid and areas dithered, whether a PDF says which is which or not."""

import random

import pytest
from PIL import Image, ImageChops, ImageFilter, ImageOps

from kit.documents import ghostscript
from kit.measuring import cover, ink, ink_size, shapes
from kit.pdfs import Page, box, picture, text, write_pdf
from kit.printing import dots
from kit.reading import text_read
from kit.samples import sample

WORDS = "Fresh bread every morning"
PATCH = box(10, 10, 40, 20, 0.5)


def differing(one, other):
    """The share of the ink that is not in both."""
    return ImageChops.logical_xor(one, other).histogram()[255] / one.histogram()[0]


@pytest.mark.parametrize("colour", ["0.5 g", "0.8 g", "1 0 0 rg", "1 0.85 0 rg"])
@pytest.mark.parametrize(("points", "words"), [(8, WORDS), (14, WORDS), (60, "Hot")])
def test_grey_and_coloured_text_is_as_solid_as_black(tmp_path, colour, points, words):
    def printed(colour):
        page = Page(text(3, 30, words, points, colour, "Bold"), (72, 40))
        return dots(write_pdf(tmp_path, page), TrimBlank=False)

    assert differing(printed("0 g"), printed(colour)) < 0.05


@pytest.mark.parametrize(("ground", "letters"), [(0, 1), (0.4, 1), (0.85, 0), (0.6, 0)])
def test_light_text_keeps_its_band_and_dark_text_stands_on_paper(tmp_path, ground, letters):
    content = box(2, 10, 68, 8, ground) + text(8, 15.5, WORDS, 11, f"{letters} g")
    image = dots(write_pdf(tmp_path, Page(content, (72, 20))), TrimBlank=False)
    assert WORDS in text_read(image.crop((60, 94, 436, 134)))
    assert cover(image, (470, 88, 550, 136)) == letters


@pytest.mark.parametrize("pen", ["0 w 0 G", "0.03 w 0 G", "0.1 w 0.85 G"])
def test_a_hairline_is_unbroken_even_beside_black_text(tmp_path, pen):
    content = text(5, 9.5, "HEHEHE") + f"{pen} 4 10.06 m 68 10.06 l S"
    left, _, right, bottom = shapes(image := dots(write_pdf(tmp_path, Page(content))))[-1]
    assert right - left >= 511
    assert cover(image, (left + 1, bottom - 1, right - 1, bottom)) == 1


def test_grey_text_in_a_picture_is_solid_too(tmp_path):
    page = write_pdf(tmp_path, Page(text(3, 10, WORDS, 12, "0.6 g"), (72, 20)))
    drawn = dots(page)
    scanned = dots(ghostscript(tmp_path, "pnggray", "-r406.4", document=page))
    assert ink_size(scanned) == pytest.approx(ink_size(drawn), abs=2)
    assert scanned.histogram()[0] == pytest.approx(drawn.histogram()[0], rel=0.25)


@pytest.mark.parametrize("dither", ["Auto", "Diffusion", "Ordered"])
def test_shading_gets_fewer_dots_than_its_grey_as_dots_spread(tmp_path, dither):
    steps = "".join(
        box(4 + 16 * n, 10, 16, 20, grey) for n, grey in enumerate((0.2, 0.5, 0.7, 0.9))
    )
    image = dots(write_pdf(tmp_path, Page(steps)), Dither=dither)
    covers = [cover(image, (48 + 128 * n, 24, 144 + 128 * n, 136)) for n in range(4)]
    palest = 0 if dither == "Auto" else 0.04
    assert covers == pytest.approx([0.86, 0.38, 0.18, palest], abs=0.03)


def test_threshold_dithers_nothing(tmp_path):
    page = Page(box(10, 10, 20, 20, 0.4) + box(40, 10, 20, 20, 0.6))
    image = dots(write_pdf(tmp_path, page), Dither="Threshold")
    (solid,) = shapes(image)
    assert cover(image, solid) == 1


def test_a_photograph_is_dithered_all_over(tmp_path):
    photo = ImageOps.exif_transpose(Image.open(sample("photo-exif-rotated.jpg")))
    path = write_pdf(tmp_path, Page(picture(6, 6, 60, 60), image=photo))
    auto, diffused = (ink(dots(path, Dither=each)).reduce(12) for each in ("Auto", "Diffusion"))
    assert (
        sum(ImageChops.difference(auto, diffused).histogram()[32:])
        < 0.01 * auto.width * auto.height
    )


@pytest.mark.parametrize("dither", ["Auto", "Diffusion", "Ordered"])
@pytest.mark.parametrize("grey", [0.5, 0.8])
def test_no_seam_shows_between_strips(tmp_path, dither, grey):
    image = dots(write_pdf(tmp_path, Page(box(16, 0, 40, 500, grey), (72, 500))), Dither=dither)
    covers = [cover(image, (140, y, 436, y + 8)) for y in range(64, 3900, 4)]
    assert max(covers) - min(covers) < 0.025


def test_darkness_shifts_the_tone_only_where_the_printer_cannot(tmp_path):
    path = write_pdf(tmp_path, Page(PATCH))
    lighter, normal, darker = (
        cover(dots(path, Darkness=d)) for d in ("Lighter", "Normal", "Darker")
    )
    assert lighter + 0.02 < normal < darker - 0.02
    assert dots(path, "weihuang-u04", Darkness="Darker") == dots(path, "weihuang-u04")


@pytest.mark.parametrize("model", ["snbc-btp-m170", "tp-sbp-311s"])
def test_a_narrow_tint_stays_light_on_an_impact_head(tmp_path, model):
    image = dots(write_pdf(tmp_path, Page(box(2, 10, 48, 3.2, 0.75), (52, 30))), model)
    assert 0 < cover(image, (image.width // 2, 0, image.width * 3 // 4, 8)) < 0.2


def test_a_grey_disc_is_no_banner(tmp_path):
    disc = "0.4 G 1 J 20 w 30 30 m 30.01 30 l S"
    assert 0.4 < cover(dots(write_pdf(tmp_path, Page(disc))), (200, 40, 280, 120)) < 0.6


def test_a_large_grey_letter_at_the_edge_of_the_head_is_whole(tmp_path):
    def printed(colour):
        return dots(
            write_pdf(tmp_path, Page(text(3, 30, "Corner", 33, colour, "Bold"))), Fit="Width"
        )

    assert cover(printed("0.6 g")) == pytest.approx(cover(printed("0 g")), rel=0.02)


def gradient(left, top, height):
    """From white to dark grey, 68 mm wide."""
    return "".join(box(left + n / 4, top, 0.25, height, 1 - n / 360) for n in range(272))


@pytest.mark.parametrize("grey", [0.25, 0.4, 0.6])
@pytest.mark.parametrize("top", [10, 10.125, 10.25, 10.375])
def test_a_band_between_other_things_prints_as_if_drawn_black(tmp_path, grey, top):
    def printed(grey):
        band = box(2, top, 68, 7, grey) + text(4, top + 5, "Total to pay 25.10", 11, "1 g")
        above = text(2, top - 1.5, "Orange juice")
        below = gradient(2, top + 7, 8) + text(2, top + 10.5, "Gradient")
        page = Page(above + below + band, (72, 30))
        return dots(write_pdf(tmp_path, page), TrimBlank=False)

    image, black, y = printed(grey), printed(0), round(top * 8)
    band, beneath = (16, y, 560, y + 56), (160, y + 57, 560, y + 65)
    assert differing(black.crop(band), image.crop(band)) < 0.01
    assert cover(image, beneath) == pytest.approx(cover(black, beneath), abs=0.02)


def test_a_band_with_dark_text_too_is_not_blackened(tmp_path):
    content = box(2, 10, 68, 8, 0.6) + text(4, 15.5, "Total to pay", 11, "1 g")
    image = dots(write_pdf(tmp_path, Page(content + text(40, 15.5, "Returns", 11))))
    assert text_read(image).split() == ["Total", "to", "pay", "Returns"]
    assert cover(image) < 0.2


def scanned(tmp_path, content):
    """The print of a page that a scanner has tilted, blurred and made noisy."""
    page = write_pdf(tmp_path, Page(content, (72, 40)))
    sharp = Image.open(ghostscript(tmp_path, "pnggray", "-r300", document=page))
    soft = sharp.rotate(0.7, Image.Resampling.BICUBIC, fillcolor=255).filter(ImageFilter.BoxBlur(1))
    noise = Image.frombytes("L", soft.size, random.Random(1).randbytes(soft.width * soft.height))
    path = tmp_path / "scan.jpg"
    ImageChops.subtract(soft, noise.point(lambda level: level // 20)).save(path, dpi=(300, 300))
    return dots(path)


@pytest.mark.parametrize("grey", [0.4, 0.7])
@pytest.mark.parametrize("points", [28, 34, 44, 56])
def test_a_large_grey_heading_in_a_scan_is_solid(tmp_path, grey, points):
    def inked(grey):
        content = text(3, 22, "Dinner", points, f"{grey} g", "Bold") + text(3, 30, WORDS)
        return scanned(tmp_path, content).histogram()[0]

    assert inked(grey) == pytest.approx(inked(0), rel=0.05)


def test_a_narrow_tint_in_a_scan_is_no_heading(tmp_path):
    plain, tinted = (
        scanned(tmp_path, text(3, 8, WORDS) + more) for more in ("", box(3, 20, 60, 3, 0.7))
    )
    assert tinted.histogram()[0] - plain.histogram()[0] < 0.25 * 480 * 24


def test_a_tight_grey_word_is_no_banner(tmp_path):
    def printed(grey):
        page = Page(text(2, 20, "Be 8 see", 36, f"{grey} g", "Bold"), (72, 30))
        return dots(write_pdf(tmp_path, page), TrimBlank=False)

    assert differing(printed(0), printed(0.5)) < 0.05


def test_pale_text_beside_a_heading_in_a_scan_is_kept(tmp_path):
    heading = text(3, 22, "Sum", 40, "0.25 g", "Bold")
    alone = scanned(tmp_path, heading)
    both = scanned(tmp_path, heading + text(34, 22, "with tax", 14, "0.68 g"))
    assert both.histogram()[0] > alone.histogram()[0] + 500
