import pytest
from PIL import Image

from kit.documents import write
from kit.measuring import ink_box
from kit.printing import pages, paper, task
from kit.reading import codes_read, words_read
from tillroll_core import models
from tillroll_filter.printout import Strip
from tillroll_filter.read import banner

TEST_PAGE = "/usr/share/cups/data/testprint"


@pytest.mark.parametrize("model", ["generic-58", "generic-80"])
def test_the_test_page_can_be_read_and_scanned(model):
    [receipt] = paper(TEST_PAGE, model).receipts()
    words = ["Printer", "Generic", "thermal", "Width", "Driver", "tillroll", "calibrate"]
    assert words_read(receipt.dots, words) == len(words)
    assert codes_read(receipt.dots) == {"tillroll test page"}
    assert receipt.length_mm < 130


@pytest.mark.parametrize("model", ["generic-58", "snbc-btp-m170", "tp-sbp-311s"])
def test_the_test_page_spans_any_head(model):
    [page] = pages(TEST_PAGE, model)
    assert ink_box(page)[::2] == (0, models.load(model).head.width_dots)


def _sheet(path, **facts):
    strip, _ = banner.read(str(path), task()._replace(**facts)).pieces
    assert isinstance(strip, Strip)
    return Image.frombytes("1", (576, len(strip.dots) // 72), strip.dots, "raw", "1;I")


def test_a_job_sheet_says_whose_job_it_is():
    sheet = _sheet("/usr/share/cups/banners/standard", user="alice", title="Rota", job_id=427)
    assert words_read(sheet, ["alice", "Rota", "427"]) == 3
    assert sheet.height < 40 * 8


def test_a_classified_sheet_has_a_heading():
    plain, secret = (_sheet(f"/usr/share/cups/banners/{name}") for name in ("standard", "secret"))
    assert secret.height > plain.height + 50


def test_an_old_banner_brings_its_own_words(tmp_path):
    path = write(tmp_path, "#CUPS-BANNER\nShow job-id\nNotice Return to kitchen\n")
    assert words_read(_sheet(path), ["Return", "kitchen"]) == 2
    old_test_page = write(tmp_path, "#CUPS-BANNER\nHeader Printer Test Page\n")
    assert codes_read(_sheet(old_test_page)) == {"tillroll test page"}


def test_a_title_cannot_run_the_roll_out():
    sheet = _sheet("/usr/share/cups/banners/standard", title="x\n\f\x1b@" * 5000)
    assert sheet.height < 50 * 8
