"""Lengths are worked out from the manuals, not from our own encoder."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.profiles import EPSON, HPRT, SNBC, TP, U04
from tillroll_protocol import catalog
from tillroll_protocol.parser import TEXT, UNKNOWN, Command, Parser
from tillroll_protocol.syntax import COMMAND_NAMES

# One example of every command in each manual.
MANUALS = {
    SNBC: f"""
        HT=09, LF=0a, CR=0d, DLE EOT=100404, DLE ENQ=100502, DLE DC4=1014010008, XON=11, XOFF=13,
        ESC SP=1b2002, ESC !=1b2131, ESC %=1b2501, ESC &=1b26024142 02 1b1b1b1b 01 0a0a,
        ESC *=1b2a010300 1b1d0a, ESC -=1b2d01, ESC 2=1b32, ESC 3=1b3310, ESC <=1b3c, ESC ==1b3d01,
        ESC ?=1b3f41, ESC @=1b40, ESC D=1b4408102000, ESC E=1b4501, ESC G=1b4701, ESC J=1b4a10,
        ESC K=1b4b30, ESC M=1b4d01, ESC R=1b520f, ESC U=1b5501, ESC a=1b6101, ESC c 3=1b63330f,
        ESC c 4=1b633400, ESC c 5=1b633501, ESC d=1b6405, ESC e=1b6502, ESC p=1b70003232,
        ESC t=1b7410, ESC u=1b7500, ESC v=1b76, ESC {{=1b7b01, FS p=1c700100,
        FS q=1c7102 01000100 {"0a" * 8} 02000100 {"1b" * 16}, GS FF=1d0c, GS ( A=1d284102000002,
        GS ( C=1d28430300000300, GS ( D=1d28440300140300, GS ( E=1d284502000603,
        GS ( F=1d2846040001001000, GS I=1d4942, GS V=1d564200, GS a=1d610f, GS r=1d7201,
        GS z 0=1d7a300600, FS !=1c2104, FS &=1c26, FS -=1c2d01, FS .=1c2e,
        FS 2=1c32fea1 {"0a" * 32}, FS ?=1c3ffea1, FS C=1c4300, FS S=1c530002, FS W=1c5701""",
    TP: """
        HT=09, LF=0a, ESC SP=1b2020, ESC !=1b2110, ESC %=1b2501, ESC &=1b2601202005 3e4888483e,
        ESC *=1b2a000200 ff0a, ESC 2=1b32, ESC 3=1b3301, ESC @=1b40, ESC D=1b4400, ESC J=1b4a01,
        ESC R=1b520a, ESC U=1b5501, ESC c 4=1b633401, ESC c 5=1b633500, ESC d=1b6402,
        ESC p=1b70001919, ESC t=1b7401, ESC u=1b7500, ESC v=1b76, GS /=1d2f02, FS !=1c2120,
        FS &=1c26, FS .=1c2e""",
    HPRT: f"""
        DLE EOT=100401, ESC SP=1b2000, ESC !=1b2108, ESC M=1b4d31, ESC E=1b4501, ESC G=1b4701,
        ESC -=1b2d32, GS !=1d2111, ESC V=1b5601, ESC {{=1b7b01, GS B=1d4201, ESC R=1b520f,
        GS I=1d4943, GS :=1d3a, GS ^=1d5e010000, GS ( A=1d284102000002, ESC ==1b3d01,
        ESC c 5=1b633501, DLE DC4=1014020108, DLE DC4=101408 01031401060208, ESC @=1b40,
        GS P=1d50cbcb, ESC 2=1b32, ESC 3=1b331f, ESC S=1b53, ESC L=1b4c, CAN=18, LF=0a, FF=0c,
        ESC FF=1b0c, ESC J=1b4aff, ESC d=1b6403, HT=09, ESC D=1b440810 08, ESC $=1b241000,
        ESC \\=1b5cf0ff, GS L=1d4c1000, GS W=1d574002, ESC a=1b6131, ESC W=1b570000000040020001,
        ESC T=1b5401, GS $=1d241000, GS \\=1d5c1000, GS T=1d5401, GS H=1d4802, GS f=1d6601,
        GS h=1d68a2, GS w=1d7703, GS k=1d6b04 414243 00, GS k=1d6b03 3031323334353635,
        GS k=1d6b4904 7b42000a, GS ( k=1d286b0500315030 1b0a, ESC *=1b2a210200 {"1d" * 6},
        FS q=1c7101 01000100 {"00" * 8}, FS p=1c700100, GS *=1d2a0102 {"0a" * 16}, GS /=1d2f00,
        GS v 0=1d763000 02000300 {"10" * 6}, GS ( L=1d284c02003032, GS 8 L=1d384c020000003032,
        FS !=1c2180, FS &=1c26, FS .=1c2e, FS S=1c530101, FS W=1c5701, FS -=1c2d02,
        ESC &=1b26034141 02 {"0a" * 6}, ESC %=1b2501, ESC ?=1b3f41, FS 2=1c32fea1 {"0a" * 72},
        FS ?=1c3ffea1""",
    U04: f"""
        LF=0a, CR=0d, ESC @=1b40, ESC J=1b4a18, ESC d=1b6401, ESC !=1b2130, ESC M=1b4d01,
        FS &=1c26, FS .=1c2e, ESC a=1b6102, ESC 2=1b32, ESC 3=1b3303, ESC SP=1b2001,
        GS L=1d4c0800, GS W=1d578001, GS !=1d2177, ESC m=1b6d0a, GS B=1d4201, ESC {{=1b7b01,
        ESC -=1b2d02, FS v=1c76, GS w=1d7702, GS h=1d6850, GS H=1d4802, GS k=1d6b4a03 7b430a,
        ESC *=1b2a200100 0a0a0a, FS q=1c7101 01000100 {"1c" * 8}, FS p=1c700103,
        GS v 0=1d763000 01000200 0a0a, GS V=1d5600, GS V=1d5601, GS V=1d56420a, ESC RS=1b1e""",
}


def examples(model):
    pairs = (entry.strip().rsplit("=", 1) for entry in MANUALS[model].split(","))
    return [Command(name, bytes.fromhex(data)) for name, data in pairs]


def parse(model, data, **options):
    return Parser(catalog.load(model), **options).feed(bytes.fromhex(data))


def names(model, data, **options):
    return [command.name for command in parse(model, data, **options)]


@pytest.mark.parametrize("model", MANUALS)
@pytest.mark.parametrize("step", [1, 2, 7, 10_000])
def test_knows_every_command_of_a_manual_however_the_stream_is_split(model, step):
    stream = b"".join(command.data for command in examples(model))
    parser = Parser(catalog.load(model), listed_only=True)
    pieces = (stream[at : at + step] for at in range(0, len(stream), step))
    assert [command for piece in pieces for command in parser.feed(piece)] == examples(model)
    assert (parser.pending, parser.missing) == (b"", 0)


@pytest.mark.parametrize("model", MANUALS)
def test_a_profile_lists_exactly_its_manuals_commands(model):
    listed = set(catalog.load(model).commands) - ({"GS *"} if model == TP else set())
    assert listed == {command.name for command in examples(model)}
    assert listed <= COMMAND_NAMES


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("DLE EOT", "10040701"),
        ("DLE DC4", "1014030100010505"),
        ("DLE DC4", "10140701"),
        ("ESC ( A", "1b28410300610101"),
        ("ESC i", "1b69"),
        ("ESC r", "1b7201"),
        ("FS g 1", "1c6731000000000002001b0a"),
        ("FS g 2", "1c673200000000000200"),
        ("GS ( H", "1d2848060030304142 4344"),
        ("GS C ;", "1d433b 313b 39393b 3b 3b 313b"),
        ("GS D", "1d443043 3041423031 424d08000000 0a0a"),
        ("GS Q 0", "1d513000 02000100 0a0a"),
        ("GS V", "1d566800"),
        ("GS g 2", "1d6732001400"),
        ("GS k", "1d6b61 0002 0200 410a"),
        ("ESC 7", "1b37075002"),
        ("ESC B", "1b420202"),
        ("DC2 #", "12230a"),
        ("DC2 *", "122a0102 0a0a"),
        ("ESC D", "1b44" + bytes(range(1, 33)).hex()),
        ("NUL", "000000"),
    ],
)
def test_knows_epsons_and_the_clones_commands_even_on_a_model_that_lacks_them(name, data):
    assert parse("generic-58", data + "0a") == [(name, bytes.fromhex(data)), ("LF", b"\n")]


@pytest.mark.parametrize(
    ("data", "model", "read", "other_model", "other_read"),
    [
        ("1b6d0a", U04, ["ESC m"], EPSON, ["ESC m", "LF"]),
        ("1d56410a", EPSON, ["GS V"], U04, [UNKNOWN, "LF"]),
        ("1d56010a", EPSON, ["GS V", "LF"], SNBC, [UNKNOWN, "LF"]),
        ("1d6b044100", HPRT, ["GS k"], U04, [UNKNOWN, TEXT, "NUL"]),
        ("1b2a21 0100 414141", HPRT, ["ESC *"], SNBC, [UNKNOWN, UNKNOWN, "NUL", TEXT]),
        ("1d2a0101" + "41" * 8, HPRT, ["GS *"], TP, [UNKNOWN] * 3 + [TEXT]),
    ],
)
def test_dialects_read_the_same_bytes_differently(data, model, read, other_model, other_read):
    assert names(model, data) == read
    assert names(other_model, data) == other_read


def test_a_command_that_the_model_lacks_loses_two_bytes_as_the_printer_reads_it():
    assert parse("generic-58", "1d284c02003032", listed_only=True) == [
        (UNKNOWN, b"\x1d("),
        (TEXT, b"L"),
        (UNKNOWN, b"\x02"),
        ("NUL", b"\0"),
        (TEXT, b"02"),
    ]


@pytest.mark.parametrize(
    "data",
    [
        "1b99",
        "07",
        "1c7102ffffffff",
        "1d5607",
        "1d384cffffffff",
        "1d763000ffffffff",
        "1d6b04" + "41" * 300,
    ],
)
def test_says_when_boundaries_are_lost_rather_than_wait_for_ever(data):
    assert names(EPSON, data)[0] == UNKNOWN


def test_says_how_much_of_an_image_is_missing():
    parser = Parser(catalog.load(EPSON))
    start = bytes.fromhex("1d763000 4800 1800") + bytes(100)
    assert parser.feed(b"\n" + start) == [("LF", b"\n")]
    assert (parser.pending, parser.missing) == (start, 72 * 24 - 100)
    assert parser.feed(bytes(parser.missing)) == [("GS v 0", start + bytes(72 * 24 - 100))]


@pytest.mark.parametrize(
    ("start", "missing"), [("1c7102 4800 1000", 72 * 16 * 8 + 4), ("1b26034142 0c", 3 * 12 + 1)]
)
def test_a_command_of_several_parts_is_not_measured_again_for_every_byte(start, missing):
    parser = Parser(catalog.load(EPSON))
    assert (parser.feed(bytes.fromhex(start)), parser.missing) == ([], missing)


HEADERS = [command.data[:5] for model in MANUALS for command in examples(model)]


@given(
    st.sampled_from([EPSON, *MANUALS]),
    st.booleans(),
    st.lists(st.sampled_from(HEADERS) | st.binary(max_size=6), max_size=20),
)
def test_no_byte_is_lost_and_splitting_changes_no_boundary(model, listed_only, pieces):
    def fixed(commands):  # Runs of text or NULs end wherever a piece does.
        return [command for command in commands if command.name not in (TEXT, "NUL")]

    split, whole = (Parser(catalog.load(model), listed_only=listed_only) for _ in range(2))
    commands = [command for piece in pieces for command in split.feed(piece)]
    assert b"".join(command.data for command in commands) + split.pending == b"".join(pieces)
    assert fixed(commands) == fixed(whole.feed(b"".join(pieces)))
    assert (split.missing > 0) == bool(split.pending)
