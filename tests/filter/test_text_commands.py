"""ESC/POS in a file that opens with text: a till program's job, or a customer's name."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit.by_hand import kinds, raster, text
from kit.profiles import GENERIC, SNBC, U04
from kit.reading import codes_read
from kit.tills import CUT, PULSE, T20, U220, case, filtered, function, qr_code
from tillroll_core import models
from tillroll_core.config import Limits
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.parser import split
from tillroll_protocol.syntax import COMMAND_NAMES, introducer

# From Epson's reference and the four manuals.
HARMFUL = {
    "pulse": PULSE,
    "real-time pulse": b"\x10\x14\x01\x00\x01",
    "shut down": b"\x10\x14\x02\x01\x08",
    "select the display": b"\x1b=\x02",
    "user set-up": function(b"\x1d(E", b"\x01IN"),
    "memory switch": function(b"\x1d(E", b"\x03\x0122222221"),
    "density": function(b"\x1d(K", b"1\x06"),
    "heating": b"\x1b7\x07\xff\x02",
    "panel buttons": b"\x1bc5\x01",
    "real-time commands off": function(b"\x1d(D", b"\x14\x01\x00"),
    "automatic status": b"\x1da\x0f",
    "macro": b"\x1d:",
    "test print": function(b"\x1d(A", b"\x00\x01"),
    "NV image": b"\x1cq\x01\x01\x00\x01\x00ABCDEFGH",
    "NV graphics": function(b"\x1d(L", b"0C0AB\x01\x08\x00\x01\x001U"),
    "erase NV graphics": function(b"\x1d(L", b"0ACLR"),
    "NV user memory": function(b"\x1d(C", b"\x00\x01\x00ABdata"),
    "endless beep": function(b"\x1b(A", b"a\x01\x00"),
}
HARMFUL_STARTS = {data[:3] for name, data in HARMFUL.items() if not data.startswith(b"\x1d(L")}


def order(name, end=b""):
    return b"Order 17\nName: " + name + b"\n2 x Tea     4.00\nTotal       4.00\n" + end


@pytest.mark.parametrize("harm", HARMFUL)
def test_what_could_change_the_printer_is_taken_out_unless_obeyed(tmp_path, harm):
    job = order(b"Bob" + HARMFUL[harm], CUT)
    data, _, warning = filtered(tmp_path, job)
    assert data == order(b"Bob", CUT) and "TextCommands=Obey" in warning
    assert filtered(tmp_path, job, TextCommands="Obey")[0] == job


def test_darkness_is_no_cut_on_the_model_where_esc_m_sets_it(tmp_path):
    assert filtered(tmp_path, order(b"\x1bm\x0c", CUT), U04)[0] == order(b"", CUT)


def test_a_job_that_only_prints_arrives_as_it_is(tmp_path):
    job = b"Fern Cafe\n" + raster(b"\xf0" * 600, 20) + b"\x1dkI\x05{B123" + CUT
    data, _, warning = filtered(tmp_path, job)
    assert (data, warning) == (job, "")


def test_its_modes_do_not_outlast_it(tmp_path):
    job = order(b"\x1d!\x11\x1bt\x11\x1dB\x01Bob", CUT)
    assert filtered(tmp_path, job)[0] == job + b"\x1b@"


@pytest.mark.parametrize(
    "name",
    [
        b"\n" + raster(b"\0" + PULSE + HARMFUL["real-time pulse"] + b"\x1b=\x02"),
        b"\x1b*\x00\x05\x00" + HARMFUL["real-time pulse"],
        b"\n" + qr_code(HARMFUL["real-time pulse"]),
        b"\n\x1dkI\x07{A" + PULSE,
        b"\x1b!\x1b=0",
        b"\x1b!\x1b" + PULSE + b"=0",
        b"\x1b$\x1bp\0AB",
    ],
)
def test_no_command_hides_in_another_or_across_two(tmp_path, name):
    data, printer, _ = filtered(tmp_path, order(name, CUT))
    assert not any(start in data for start in (b"\x1bp", b"\x10\x14", b"\x1b="))
    assert not printer.pulses and "Total" in text(printer)[0]


@pytest.mark.parametrize("model", [GENERIC, U04, U220, "generic-58"])
def test_a_model_without_qr_codes_gets_the_code_drawn(tmp_path, model):
    _, printer, _ = filtered(tmp_path, case("text-first.bin").read_bytes(), model)
    [receipt] = printer.receipts()
    assert receipt.text == "Fern Cafe\nScan to pay" and not {"litter", "foreign"} & {
        *kinds(printer)
    }
    assert codes_read(receipt.picture().convert("L")) == {"https://example.org/p/9"}


def test_a_cut_that_the_model_lacks_becomes_its_own(tmp_path):
    _, printer, _ = filtered(tmp_path, b"Tea\n\x1bd\x06\x1bi", GENERIC)
    assert [receipt.cut for receipt in printer.receipts()] == ["Partial"] and not printer.complaints


def test_the_queues_encoding_still_holds_for_a_job_that_chooses_no_page(tmp_path):
    _, printer, _ = filtered(tmp_path, "Борщ 320".encode("koi8-r") + CUT, TextEncoding="koi8-r")
    assert text(printer) == ["Борщ 320"]


def test_it_is_within_the_paper_limit(tmp_path):
    with pytest.raises(TillrollError, match="paper_mm"):
        filtered(tmp_path, order(b"\x1bd\xff" * 3, CUT), limits=Limits(paper_mm=2000))


def as_text(folder, job, **options):
    return filtered(folder, job, TextFont="Printer", TextCommands="Drop", **options)


@pytest.mark.parametrize(
    "command",
    [
        *HARMFUL.values(),
        qr_code("https://example.org/é".encode()),
        raster(bytes(range(256)), 16),
        b"\x1dk\x04CODE39\0\x1dhP\x1bJd",
        b"\x1bD\x0a\x14(\0",
        b"\x1dVA\n",
        b"\x1d(k\xff\xff",  # It claims more bytes than the order has.
        b"\x1dv0\0\x30\0\xff\x07" + b"\0U\x01" * 200,  # So does this, after some of its dots.
    ],
    ids=lambda command: command[:6].hex(),
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_in_a_text_a_command_goes_whole(tmp_path, command, encoding):
    name = "Zoë".encode(encoding)
    _, printer, warning = as_text(tmp_path, order(name + command + b" Smith"))
    assert text(printer) == [order("Zoë Smith".encode()).decode().strip()]
    assert "TextCommands=Obey" in warning


def test_a_text_is_read_in_the_code_pages_that_it_chose(tmp_path):
    job = b"Bistro\n\x1bt\x13Cr\x8ame \xd5\n\x1bt\x11" + "Борщ".encode("cp866")
    assert text(as_text(tmp_path, job)[1]) == ["Bistro\nCrème €\nБорщ"]


_STARTS = st.sampled_from(sorted(map(introducer, COMMAND_NAMES)))
_SMALL = st.lists(st.sampled_from(b"\0\0\0\1\1\2\4\x0801\x10\x1b\x1dp="), max_size=6).map(bytes)
_PLAIN = st.one_of(st.binary(max_size=12), _STARTS, _SMALL, st.sampled_from([*HARMFUL.values()]))
_PAYLOAD = st.lists(_PLAIN, min_size=1, max_size=3).map(b"".join)
_WRAPPED = st.one_of(
    _PAYLOAD.map(lambda dots: raster(dots + b"\0")),
    _PAYLOAD.map(qr_code),
    _PAYLOAD.map(lambda dots: b"\x1b*\0" + bytes([len(dots), 0]) + dots),
    st.tuples(_STARTS, _SMALL).map(b"".join),
)


@settings(max_examples=400)
@given(
    name=st.lists(st.one_of(_PLAIN, _WRAPPED), max_size=4).map(b"".join),
    end=st.sampled_from([b"", CUT]),
    choice=st.sampled_from(["Auto", "Auto", "Drop"]),
    model=st.sampled_from([T20, GENERIC, SNBC]),
)
def test_no_name_opens_the_drawer_changes_a_setting_or_leaves_litter(
    tmp_path_factory, name, end, choice, model
):
    folder = tmp_path_factory.getbasetemp()
    try:
        data, printer, _ = filtered(
            folder, order(name, end), model, TextCommands=choice, TextFont="Printer"
        )
    except TillrollError as refusal:
        assert any(cause in str(refusal) for cause in ("binary data", "TextEncoding", "paper_mm"))
        return
    assert not printer.pulses and not printer.nv_writes
    assert not {"litter", "foreign", "real-time", "nv"} & {*kinds(printer)}
    sent = [command.data for command in split(data, models.load(model))]
    own = function(b"\x1d(D", b"")[:3]  # A drawn line turns real-time commands off, and on again.
    assert not any(command[:3] in HARMFUL_STARTS - {own} for command in sent)
    # The printer is left as a reset leaves it, so the next job prints as on a fresh one.
    printer.print_all(b"\n\x1dV\x01" + (next_job := b"Next \x9c 12\n\n\n\n\n\n"))
    assert text(printer)[-1].endswith(text(filtered(folder, b"\x1b@" + next_job, model)[1])[0])
