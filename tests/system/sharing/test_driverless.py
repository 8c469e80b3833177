"""A shared queue as a phone sees it."""

import plistlib
import re
from pathlib import Path

from PIL import Image

from kit.documents import apple_raster, cups_raster, ghostscript, write
from kit.printing import paper
from kit.reading import words_read
from kit.samples import EXPECTED, ORDER, sample

SUITES = Path("/usr/share/cups/ipptool")
TICKET = "ticket-wider-than-long.pdf"

# As a phone sends a job: with a type, a medium and a quality, and with no option of a PPD's.
PHONE_JOB = """{
    OPERATION Print-Job
    GROUP operation-attributes-tag
    ATTR charset attributes-charset utf-8
    ATTR naturalLanguage attributes-natural-language en
    ATTR uri printer-uri $uri
    ATTR name requesting-user-name guest
    ATTR mimeMediaType document-format $type
    GROUP job-attributes-tag
    ATTR collection media-col {
        MEMBER collection media-size {
            MEMBER integer x-dimension $width
            MEMBER integer y-dimension 29700
        }
        MEMBER keyword media-source main-roll
        MEMBER keyword media-type roll
    }
    ATTR keyword print-color-mode monochrome
    ATTR keyword print-scaling auto
    ATTR enum print-quality $quality
    ATTR enum finishings $finishings
    FILE $filename
    STATUS successful-ok
}"""


def _ipptool(shared, test, *flags):
    """The last group of the one answer."""
    report = shared.server.run("ipptool", "-X", "-V", "2.0", *flags, shared.uri, test).stdout
    return plistlib.loads(report.encode())["Tests"][0]["ResponseAttributes"][-1]


def _from_a_phone(shared, folder, path, mime_type, width=8000, quality=4, finishings=3):
    values = {"type": mime_type, "width": width, "quality": quality, "finishings": finishings}
    flags = [word for name, value in values.items() for word in ("-d", f"{name}={value}")]
    made = _ipptool(shared, write(folder, PHONE_JOB, "phone.test"), "-f", path, *flags)
    job = shared.server.wait(made["job-id"])
    assert (job.state, job.message) == ("completed", "")
    return shared.new_paper()[0]


def test_the_roll_is_ready_and_the_cut_is_offered(share):
    facts = _ipptool(share(), "get-printer-attributes.test")
    assert facts["media-ready"] == facts["media-default"] == "custom_80x297mm_80x297mm"
    assert facts["media-col-ready"]["media-size"] == {"x-dimension": 8000, "y-dimension": 29700}
    assert (facts["media-type-supported"], facts["media-source-supported"]) == ("roll", "main-roll")
    assert "iso_a4_210x297mm" in facts["media-supported"]
    assert {11, 60, 63} <= set(facts["finishings-supported"])  # Trim; after pages; after the job.
    assert facts["print-quality-supported"] == [3, 4, 5]
    assert facts["output-bin-default"] == "face-down"  # Or phones would send the last page first.


def test_an_a4_invoice_as_apple_raster_is_readable_and_cut(share, tmp_path):
    raster = apple_raster(tmp_path, document="invoice-a4.pdf")
    [(dots, cut)] = _from_a_phone(share(), tmp_path, raster, "image/urf", width=21000)
    words = EXPECTED["invoice-a4.pdf"]["words"]
    assert cut and words_read(dots, words) >= 0.95 * len(words)


def test_a_jpeg_of_a_receipt_is_readable_and_cut(share, tmp_path):
    picture = ghostscript(tmp_path, "jpeg", "-r300", "-dTextAlphaBits=4")
    [(dots, cut)] = _from_a_phone(share(), tmp_path, picture, "image/jpeg", finishings=11)
    words = EXPECTED["receipt-80.pdf"]["words"]
    assert cut and words_read(dots, words) >= 0.95 * len(words)


def test_finishings_choose_where_to_cut(share, tmp_path):
    shared, pages = share(CutMedia="None"), write(tmp_path, "One\fTwo\n")
    for finishings, cuts in ((60, 2), (63, 1), (3, 0)):
        pieces = _from_a_phone(shared, tmp_path, pages, "text/plain", finishings=finishings)
        assert len([cut for _, cut in pieces if cut]) == cuts


def test_lps_own_finishings_leave_the_cut_on_and_a4_still_prints(lp):
    _, printer = lp(ORDER, finishings=3, PageSize="A4")
    assert [receipt.cut for receipt in printer.receipts()] == ["Partial"]


def test_a_quality_selects_its_preset_and_normal_keeps_the_defaults(share, tmp_path):
    shared, photo = share("generic-80", Dither="Ordered"), sample("photo-exif-rotated.jpg")
    for quality, dither in ((3, "Threshold"), (4, "Ordered"), (5, "Auto")):
        [(dots, _)] = _from_a_phone(shared, tmp_path, photo, "image/jpeg", quality=quality)
        assert dots == paper(photo, Dither=dither).receipts()[0].dots


def _stand_ins(folder):
    """Debian's suites lack the documents that they print. ipptool looks in its own folder first."""
    Image.linear_gradient("L").resize((256, 32)).save(folder / "picture.jpg")
    by_suffix = {
        ".pdf": sample(TICKET),
        ".ps": ghostscript(folder, "ps2write", document=TICKET),
        ".jpg": folder / "picture.jpg",
        ".pwg": cups_raster(folder, device="pwgraster", document=TICKET),
    }
    text = "".join((SUITES / name).read_text() for name in ("ipp-1.1.test", "ipp-everywhere.test"))
    for name in set(re.findall(r"^\s*FILE ([^$\s]+)", text, re.MULTILINE)):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).symlink_to(by_suffix[Path(name).suffix])


def test_the_suites_find_only_what_cupsd_itself_lacks(share, tmp_path):
    """ipp-everywhere.test includes ipp-2.0.test, which includes ipp-1.1.test."""
    _stand_ins(tmp_path)
    shared = share()
    command = ["ipptool", "-t", "-I", "-V", "2.0", "-f", sample(TICKET), shared.uri]
    report = shared.server.run(*command, "ipp-everywhere.test", cwd=tmp_path, check=False).stdout
    assert re.search(r"PWG 5100.12 .*\[PASS\]", report) and report.count("[FAIL]") == 1
    assert set(re.findall(r"EXPECTED: (\S+)", report)) <= {
        *("operations-supported", "identify-actions-default", "identify-actions-supported"),
        *("ipp-features-supported", "preferred-attributes-supported", "overrides-supported"),
        *("print-content-optimize-default", "print-content-optimize-supported"),
        *("print-rendering-intent-default", "print-rendering-intent-supported"),
        *("printer-supply", "printer-supply-description", "printer-supply-info-uri"),
        "pwg-raster-document-sheet-back",
    }
