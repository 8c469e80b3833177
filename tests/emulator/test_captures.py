"""Jobs that other programs wrote, and streams that nobody should have."""

import random
import subprocess
import sys

import pytest

from kit.by_hand import kinds, printed, text
from kit.profiles import EPSON, HPRT, SNBC, TP, U04
from kit.reading import barcodes, words_read
from kit.running import environment
from kit.samples import OUTSIDE, needs_outside
from tillroll_emulator.preview import picture
from tillroll_protocol import catalog, syntax
from tillroll_protocol.parser import UNKNOWN, Parser


def capture(name):
    return (OUTSIDE / f"escpos-php-{name}.bin").read_bytes()


def scanned(device):
    return [code.text for code in barcodes(device.receipts()[-1].dots)]


@needs_outside
@pytest.mark.parametrize(
    ("name", "receipts", "complaints"),
    [
        ("barcode", 1, {"spoiled", "ignored"}),  # It tries wrong check digits on purpose.
        ("bit-image", 1, set()),
        ("character-encodings", 1, set()),
        ("demo", 14, {"foreign", "litter", "spoiled"}),  # ESC e 3, and a 600-dot image.
        ("qr-code", 1, set()),
        ("receipt-with-logo", 1, set()),
    ],
)
def test_an_outside_job_parses_and_prints(name, receipts, complaints):
    parser = Parser(catalog.load(EPSON))
    assert UNKNOWN not in {command.name for command in parser.feed(capture(name))}
    assert not parser.pending
    device = printed(EPSON, capture(name))
    assert [receipt.cut for receipt in device.receipts()] == ["Partial"] * receipts
    assert set(kinds(device)) == complaints


@needs_outside
def test_the_outside_receipt_is_legible():
    device = printed(EPSON, capture("receipt-with-logo"))
    words = ["escpos", "SALES", "INVOICE", "Subtotal", "12.95", "shopping"]
    assert words_read(device.receipts()[0].dots, words) == len(words)
    assert device.pulses == [(2, 120, 240)]


@needs_outside
def test_the_outside_codes_scan():
    assert scanned(printed(EPSON, capture("qr-code"))).count("Testing 123") >= 12
    payloads = {"ABC", "0123456789012", "01234565", "0123456789", "012abcd", "213243"}
    assert payloads <= set(scanned(printed(EPSON, capture("barcode"))))


@needs_outside
def test_the_outside_code_pages_give_their_languages():
    [shown] = text(printed(EPSON, capture("character-encodings")))
    for word in "jordbær", "ψυχοφθόρα", "tükörfúrógép", "цитрус", "yağız", "ｲﾛﾊﾆﾎﾍﾄ", "Tiếng Việt":
        assert word in shown


@pytest.mark.parametrize("model", [EPSON, HPRT, SNBC, TP, U04, "generic-58"])
def test_commands_with_random_parameters_never_break_it(model):
    chance = random.Random(model)
    starts = [syntax.introducer(name) for name in sorted(catalog.load(model).commands)]
    bodies = [b"\x30\x70\x30\x01\x01\x31", b"\x30\x43", b"\x30\x45", b"\x30\x32", b"\x31\x50\x30"]
    bodies += [b"\x31\x51", b"\x30\x51", b"\x30\x50", b"\x14", b"\x61", b""]
    values = [0, 0, 0, 0, 1, 1, 1, 2, 3, 8, 33, 48, 49, 65, 66, 69, 73, 255]

    def command():
        start, data = chance.choice(starts), bytes(chance.choices(values, k=chance.randrange(12)))
        if b"(" in start:
            data = chance.choice(bodies) + data
            data = bytes([len(data), 0]) + data
        return start + data + bytes(chance.choice([0, 40]))

    for _ in range(40):
        data = b"".join(command() for _ in range(20))
        device = printed(model, data, sheet_mm=chance.choice([None, 40]))
        assert picture(device).width > device.profile.head.width_dots
        assert {r.dots.width for r in device.receipts()} <= {device.profile.head.width_dots}


@pytest.mark.parametrize(
    "data",
    [
        r"b'\x1bd\xff' * 20_000",  # 19 km of paper.
        r"b'\x1bd\x20\x1dV\x01' * 20_000",
        r"b'\x1dv0\x03\xff\xff\xf0\x00' + b'U' * 65535 * 240",  # An image 130 m wide.
    ],
)
def test_a_hostile_capture_cannot_exhaust_memory(data):
    script = f"""
import resource
from tillroll_emulator.preview import picture, print_stream
from tillroll_protocol import catalog
resource.setrlimit(resource.RLIMIT_DATA, (700 << 20, 700 << 20))
printer = print_stream(catalog.load("{EPSON}"), {data})
picture(printer)
print(printer.complaints)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment(), capture_output=True, text=True
    )
    assert "too long to show" in done.stdout or "runs off" in done.stdout, done.stderr
