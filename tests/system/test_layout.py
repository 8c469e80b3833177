"""The options for layout, each through lp and a real cupsd."""

import pytest

from kit.measuring import cover, shapes, sizes
from kit.pdfs import Page, box, write_pdf

# Page n is a bar 5n mm long, at the left.
BARS = [Page(box(2, 2, 5 * number, 4), (30, 20)) for number in range(1, 5)]
# A long bar, and a short one below its left end.
FLAG = [Page(box(2, 2, 20, 4) + box(2, 10, 4, 4), (30, 20))]
WIDE = [Page(box(10, 30, 144, 20), (210, 297))]


@pytest.fixture
def printed(lp, tmp_path):
    def run(pages, option):
        job, printer = lp("-o", option, write_pdf(tmp_path, *pages))
        assert job.state == "completed", job.message
        (receipt,) = printer.receipts()
        return receipt.dots

    return run


def in_mm(image):
    return [(round(width / 8), round(height / 8)) for width, height in sizes(image)]


@pytest.mark.parametrize(
    ("option", "numbers"),
    [
        ("page-ranges=1,3-4", [1, 3, 4]),
        ("page-set=odd", [1, 3]),
        ("page-set=even", [2, 4]),
        ("outputorder=reverse", [4, 3, 2, 1]),
    ],
)
def test_pages_are_chosen_and_ordered(printed, option, numbers):
    assert in_mm(printed(BARS, option)) == [(5 * number, 4) for number in numbers]


def test_number_up_sets_pages_side_by_side(printed):
    image = printed(BARS, "number-up=2")
    assert in_mm(image) == [(5, 4), (10, 4), (15, 4), (20, 4)]
    tops = [top for _, top, _, _ in shapes(image)]
    assert tops[0] == tops[1] < tops[2] == tops[3]


@pytest.mark.parametrize(
    ("option", "short_bar_is_by"),
    [
        ("orientation-requested=3", "below left"),
        ("orientation-requested=4", "below right"),
        ("landscape", "below right"),
        ("orientation-requested=5", "above left"),
        ("orientation-requested=6", "above right"),
        ("mirror", "below right"),
    ],
)
def test_pages_are_turned_and_mirrored(printed, option, short_bar_is_by):
    short, long = sorted(shapes(printed(FLAG, option)), key=lambda s: s[2] - s[0] + s[3] - s[1])
    down, across = (short[axis] + short[axis + 2] > long[axis] + long[axis + 2] for axis in (1, 0))
    assert f"{'below' if down else 'above'} {'right' if across else 'left'}" == short_bar_is_by
    assert (long[3] - long[1] > 100) == (option[-1] in "45e")


@pytest.mark.parametrize(
    ("pages", "option", "size"),
    [
        (BARS[3:], "Fit=Width", (72, 14)),
        (BARS[3:], "fit-to-page", (72, 14)),
        (BARS[3:], "print-scaling=fit", (72, 14)),
        (WIDE, "print-scaling=auto", (72, 10)),
        (WIDE, "print-scaling=none", (72, 20)),
        (WIDE, "Fit=Actual", (72, 20)),
        (WIDE, "media=A4", (72, 10)),
        (WIDE, "media=Custom.44x100mm", (44, 6)),
    ],
)
def test_the_scale_follows_the_options(printed, pages, option, size):
    assert sizes(printed(pages, option)) == [pytest.approx((size[0] * 8, size[1] * 8), abs=6)]


def test_an_untrimmed_page_keeps_its_length(printed):
    assert printed(BARS, "TrimBlank=False").height == 4 * 20 * 8


def test_dither_and_darkness_arrive(printed):
    grey = [Page(box(0, 10, 72, 30, 0.4))]
    normal, darker, solid = (
        cover(printed(grey, option), (0, 0, 576, 240))
        for option in ("Dither=Ordered", "Darkness=Darker", "Dither=Threshold")
    )
    assert normal + 0.03 < darker < solid == 1
