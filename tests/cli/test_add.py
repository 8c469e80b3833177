"""Finding and recognising a printer, on a make-believe USB bus."""

import io

import pytest

from kit.reading import codes_read
from rig.cups import until
from tillroll_backend.printer.requests import Identity
from tillroll_cli import prompts
from tillroll_cli.commands import add
from tillroll_cli.setting_up import locating, recognising
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol.errors import TillrollError


@pytest.fixture(scope="module")
def profiles():
    return models.load_all()


@pytest.mark.parametrize(
    ("maker", "model", "likeliest"),
    [
        ("EPSON", "TM-T20II", "epson-tm-t20ii"),
        ("EPSON", "TM-T88V", "epson-tm-t88v"),
        ("Epson", "EPSON TM-M30", "epson-tm-m30"),
        ("BEIYANG", "BTP-M170", "snbc-btp-m170"),
        ("Printer", "POS-80", "generic-80"),
        ("", "POS58", "generic-58"),
        ("Acme", "V2", None),
        ("EPSON", "TM-T2", None),
        ("", "", None),
    ],
)
def test_a_printers_name_picks_its_profile(profiles, maker, model, likeliest):
    found = recognising.matching(Identity(maker, model), profiles)
    assert (found[0].id if found else None) == likeliest


@pytest.mark.parametrize(
    ("given", "uri"),
    [
        ("192.0.2.50", "escpos://192.0.2.50"),
        ("till.example:9101", "escpos://till.example:9101"),
        ("ESCPOS://192.0.2.50?status=off", "escpos://192.0.2.50/?status=off"),
        ("/dev/ttyUSB0?baud=19200", "escpos:/dev/ttyUSB0?baud=19200"),
        ("smb://office/till", "smb://office/till"),
    ],
)
def test_an_address_or_a_path_serves_as_a_uri(given, uri):
    assert locating.as_uri(given) == uri


def test_a_usb_printer_is_known_by_its_1284_id_without_a_byte_sent(bus):
    unit = bus.plug(ids="04b8:0e02")
    uri = locating.the_only_one({})
    assert recognising.candidates(uri)[0].id == "epson-tm-t88v"
    assert (uri, unit.received, unit.calls) == ("escpos:/usb/04b8:0e02", b"", [])


@pytest.mark.parametrize("maker", ["EPSON", "EPOSN", "Xprinter"])
def test_a_t88s_name_is_not_believed_without_epsons_usb_id(bus, maker):
    bus.plug(ids="0483:5743", device_id=f"MFG:{maker};CMD:ESC/POS;MDL:TM-T88III;")
    with pytest.raises(TillrollError, match=r"(?s)--model epson-tm-t88iii\..*--model generic-80"):
        recognising.recognise("escpos:/usb/0483:5743", asks=False)


@pytest.mark.parametrize(("typed", "model"), [("1", "epson-tm-t88v"), ("3", "generic-80")])
def test_a_t88s_name_on_the_network_leads_to_a_question(monkeypatch, typed, model):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{typed}\n"))
    with TcpPrinter(models.load("epson-tm-t88v")) as device:
        assert recognising.recognise(device.uri, asks=True).id == model


def test_a_star_is_neither_offered_nor_taken(bus):
    unit = bus.plug(ids="0519:0003", device_id="MFG:Star;CMD:STAR;MDL:TSP143 (STR_T-001);")
    with pytest.raises(TillrollError, match="no new USB printer"):
        locating.the_only_one({})
    with pytest.raises(TillrollError, match="STAR commands, not ESC/POS"):
        recognising.recognise("escpos:/usb/0519:0003", asks=True)
    assert unit.received == b""


def test_only_a_single_new_printer_is_taken_unasked(bus):
    with pytest.raises(TillrollError, match="no new USB printer"):
        locating.the_only_one({})
    bus.plug("1-2", "04b8:0e02")
    bus.plug("1-3", "0416:5011")
    with pytest.raises(
        TillrollError, match="--uri escpos:/usb/04b8:0e02 or --uri escpos:/usb/0416"
    ):
        locating.the_only_one({})
    assert locating.the_only_one({"bar": "escpos:/usb/04b8:0e02"}) == "escpos:/usb/0416:5011"


def test_the_questions_lead_to_a_test_page(bus, cups, monkeypatch, capsys):
    other = bus.plug()
    monkeypatch.setenv("CUPS_SERVER", str(cups.socket))
    monkeypatch.setattr(prompts, "has_terminal", lambda: True)
    with TcpPrinter(models.load("generic-58")) as device:
        typed = ["7", "2", "not an address", device.uri.removeprefix("escpos://"), "2", ""]
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(typed) + "\n"))
        add.run("front")
        until(lambda: device.printer.receipts() and not cups.connection().getJobs())
    said = capsys.readouterr().out
    assert "How wide is its paper?" in said and "(generic-58)" in said
    [page] = device.printer.receipts()
    assert codes_read(page.dots) == {"tillroll test page"}
    assert page.text == "" and other.received == b""  # Asking for the model left no litter.
