"""PDFs that cannot be printed say why, before any paper moves."""

import pytest
from PIL import Image

from kit.documents import write
from kit.pdfs import Page, box, picture, write_pdf
from kit.printing import convert, task
from kit.samples import sample
from tillroll_core.config import Limits
from tillroll_filter import job
from tillroll_protocol.errors import TillrollError

PAGE = Page(box(10, 10, 20, 40))


def refusal(path, **options):
    """`frames` checks before it gives the first frame."""
    with pytest.raises(TillrollError) as caught:
        job.frames(str(path), task(**options))
    return str(caught.value)


def test_a_password_is_named():
    assert "password" in refusal(sample("bad-password.pdf"))


@pytest.mark.parametrize("share", [0.02, 0.5, 0.9, 0.97])
def test_a_truncated_pdf_is_not_printed_in_part(tmp_path, share):
    data = sample("receipt-80.pdf").read_bytes()
    assert "truncated" in refusal(write(tmp_path, data[: int(len(data) * share)]))


def test_a_missing_page_is_named(tmp_path):
    data = write_pdf(tmp_path, PAGE, PAGE).read_bytes().replace(b"/Count 2", b"/Count 3")
    assert "page 3" in refusal(write(tmp_path, data))


def test_junk_around_a_pdf_is_skipped(tmp_path):
    path = write_pdf(tmp_path, PAGE)
    wrapped = b"\x1b%-12345X" + b"@PJL COMMENT x\n" * 200 + path.read_bytes() + b"\x1b%-12345X"
    assert convert(write(tmp_path, wrapped)) == convert(path)


def test_an_empty_selection_is_refused(tmp_path):
    assert "has 2 pages" in refusal(write_pdf(tmp_path, PAGE, PAGE), page_ranges="5-6")


def test_too_many_pages_are_refused(tmp_path):
    assert "pages = 2" in refusal(write_pdf(tmp_path, PAGE, PAGE, PAGE), limits=Limits(pages=2))


def test_too_large_an_image_is_refused_on_any_page(tmp_path):
    pictured = Page(picture(0, 0, 9, 9), image=Image.new("L", (40, 30)))
    assert "40 by 30" in refusal(write_pdf(tmp_path, PAGE, pictured), limits=Limits(pixels=1000))


def test_too_much_paper_is_refused(tmp_path):
    assert "paper_mm = 70" in refusal(write_pdf(tmp_path, PAGE, PAGE), limits=Limits(paper_mm=70))


def test_ink_that_cannot_be_seen_takes_no_paper_from_the_limit(tmp_path):
    page = Page(PAGE.content + box(10, 900, 5, 5, 1), (72, 2000))
    assert convert(write_pdf(tmp_path, page), limits=Limits(paper_mm=70))
