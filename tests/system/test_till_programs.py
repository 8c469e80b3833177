"""What till programs really send, through plain lp: each fault with two inputs."""

import pytest

from kit.by_hand import ink, raster, text
from kit.documents import write
from kit.reading import codes_read, words_read
from kit.samples import ORDER, OUTSIDE, needs_outside, sample
from kit.tills import CUT, PULSE, T20, U220, case, qr_code, stored_image
from rig.cups import until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol.parser import split


@pytest.fixture
def till(lp, tmp_path):
    """Prints a kept case, or some bytes."""

    def run(job, *flags, model=T20, **options):
        path = case(job) if isinstance(job, str) else write(tmp_path, job)
        done, printer = lp(*flags, path, model=model, **options)
        assert done.state == "completed", done.message
        return printer

    return run


def cuts(printer):
    return [receipt.cut for receipt in printer.receipts()]


@pytest.mark.parametrize(
    ("job", "words", "content"),
    [
        ("text-first.bin", "Fern Cafe\nScan to pay", "https://example.org/p/9"),
        (b"Bob" + PULSE + b"\r\n" + qr_code(b"No. 17") + b"\n\x1dVB\0", "Bob", "No. 17"),
    ],
    ids=["kept", "pulse in a name"],
)
def test_a_job_that_opens_with_text_prints_but_opens_no_drawer(till, cups, job, words, content):
    warned = cups.log().count("TextCommands=Obey")
    printer = till(job)
    assert (text(printer), cuts(printer), printer.pulses) == ([words], ["Partial"], [])
    assert codes_read(printer.receipts()[0].dots) == {content}
    assert cups.log().count("TextCommands=Obey") == warned + 1


def test_obey_is_under_the_drawer_policy(cups):
    with TcpPrinter(models.load(T20)) as device:
        queue = cups.add_queue(device.uri, T20, TextCommands="Obey")
        cups.configure(f'[queues.{queue}]\ndrawer_users = ["anna"]')
        for user in ("bob", "anna"):
            cups.wait(cups.lp(queue, "-U", user, case("text-first.bin")))
            assert len(device.printer.pulses) == (user == "anna")
    assert len(device.printer.receipts()) == 2


def test_a_guarded_job_opens_the_drawer_once_if_the_queue_does(till):
    printer = till("text-first.bin", "-n", 2, defaults={"CashDrawer": "After"})
    assert (len(printer.receipts()), len(printer.pulses)) == (2, 1)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ("codepage.bin", "Bistro\nCrème 4,50 €"),
        (b"Kassa\n\x1bt\x11" + "Борщ 320".encode("cp866") + CUT, "Kassa\nБорщ 320"),
        ("utf8-after-command.bin", "Итого 45"),
        (b"\x1b@" + "Żurek 9 zł\nCrème 4,50 €".encode() + CUT, "Żurek 9 zł\nCrème 4,50 €"),
        ("no-final-lf.bin", "Table 4 ready"),
        (b"\x1ba\x01Order 12\n\x1bE\x01No onions\x1bE\x00", "Order 12\nNo onions"),
    ],
    ids=["code page", "Cyrillic page", "UTF-8", "UTF-8 for two pages", "no LF", "no LF in bold"],
)
def test_its_words_come_out(till, job, words):
    assert text(till(job)) == [words]


def test_utf8_that_no_code_page_has_is_drawn(till):
    [receipt] = till(b"\x1b@" + "Tea 茶 4.50".encode() + CUT).receipts()
    assert not receipt.text and words_read(receipt.dots, ["Tea", "4.50"]) == 2


@pytest.mark.parametrize("lead_in", [b"", b" ", b"\xef\xbb\xbf", b"\x18"])
def test_a_job_that_opens_with_any_command_is_raw(till, lead_in):
    for job in (
        case("opens-with-command.bin").read_bytes(),
        b"\x1d(K\x02\x002\x01Tea24.00" + CUT + PULSE,
    ):
        printer = till(lead_in + job)
        assert (text(printer)[0].strip(), len(printer.pulses)) == ("Tea24.00", 1)


def _black(dots):
    return int.from_bytes(dots).bit_count()


STRIPES = b"\xf0\x0f" * 3000


@pytest.mark.parametrize(
    ("job", "model", "black"),
    [
        ("tall-raster.bin", T20, _black(case("tall-raster.bin").read_bytes()[11:-4])),
        (stored_image(STRIPES, 2) + CUT, T20, _black(STRIPES)),
        ("raster-on-impact.bin", U220, _black(case("raster-on-impact.bin").read_bytes()[11:-4])),
        (raster(STRIPES[:200], 4) + b"\x1dVB\0", U220, _black(STRIPES[:200])),
    ],
    ids=["tall", "tall and stored", "impact", "impact stripes"],
)
def test_an_image_that_the_model_cannot_take_prints_whole(till, job, model, black):
    # A dot changes wherever the image spells a real-time command.
    assert len(ink(till(job, model=model))) == pytest.approx(black, rel=0.001)


@pytest.mark.parametrize(
    ("job", "flags", "receipts"),
    [
        ("copies.ps", (), 2),
        ("copies.ps", ("-n", 2), 2),
        (b"%!PS\n/#copies 3 def 9 9 72 36 rectfill showpage\n", (), 3),
    ],
    ids=["NumCopies", "and lp -n", "#copies"],
)
def test_postscript_makes_its_copies_once(till, job, flags, receipts):
    assert cuts(till(job, *flags)) == ["Partial"] * receipts


def test_a_job_that_ends_inside_a_command_says_so(lp, tmp_path):
    job, printer = lp(write(tmp_path, b"\x1b@Tea\n" + raster(STRIPES[:200], 2)[:-9]), model=T20)
    assert "ends inside a command" in job.message and text(printer) == ["Tea"]


def test_a_broken_file_is_named_and_does_not_cost_the_others_on_another_backend(cups):
    with TcpPrinter(models.load(T20)) as device, cups.stock_backend("socket"):
        queue = cups.add_queue(device.uri.replace("escpos:", "socket:") + "/?snmp=false", T20)
        job = cups.wait(cups.lp(queue, ORDER, sample("bad-password.pdf"), ORDER))
        until(lambda: len(device.printer.receipts()) == 2)
    assert job.state != "completed" and job.message.startswith("bad-password.pdf: The PDF")


@needs_outside
def test_other_programs_jobs_arrive_unchanged_between_our_questions(cups):
    profile = models.load(T20)

    def without_questions(data):
        questions = ("DLE EOT", "GS a", "GS r", "GS ( H")
        return b"".join(data for name, data in split(data, profile) if name not in questions)

    for path in OUTSIDE.glob("*.bin"):
        with TcpPrinter(profile) as device:
            job = cups.wait(cups.lp(cups.add_queue(device.uri, T20), path))
        assert job.state == "completed" and "mended" not in job.message
        assert without_questions(path.read_bytes()) in without_questions(device.printer.received)
