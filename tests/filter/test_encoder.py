import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from kit.encoding import LIVE, chunks, encode, ink_of, printed, strip, white
from kit.printing import convert, task
from kit.profiles import own_profile
from kit.samples import sample
from tillroll_filter.printout import Strip
from tillroll_filter.read import dispatch
from tillroll_filter.read.sniff import Format
from tillroll_protocol import realtime
from tillroll_protocol.parser import Parser

THERMAL = [
    ("generic-58", "Raster"),
    ("generic-80", "Column"),
    ("generic-80-180dpi", "Column"),
    ("epson-tm-t20iii", "Raster"),
    ("epson-tm-t20iii", "Column"),
    ("epson-tm-t20iii", "Stored"),
    ("epson-tm-t88v-58mm", "Stored"),
    ("hprt-hm-e300", "Raster"),
    ("hprt-hm-e300", "Column"),
    ("hprt-hm-e300", "Stored"),
    ("weihuang-u04", "Raster"),
    ("weihuang-u04", "Column"),
]
IMPACT = ["snbc-btp-m170", "tp-sbp-311s", "generic-76-impact", "epson-tm-u220"]

# Blocks of white rows, or of ink between two margins. Their bytes spell live sequences along the
# rows or down the columns.
BLOCKS = st.lists(
    st.tuples(
        st.sampled_from([1, 2, 3, 4, 8, 9, 16, 23, 24, 25, 27, 48, 70, 300]),
        st.sampled_from(["white", "white", "solid", "noise", "live rows", "live columns"]),
        st.integers(0, 2**16),
    ),
    min_size=1,
    max_size=6,
)


def drawn(work, blocks):
    width = work.profile.head.width_dots
    ink = [white(work, 0)]
    for rows, kind, seed in blocks:
        random = np.random.default_rng(seed)
        block = white(work, rows)
        spelling = random.choice([0, 0, 0x10, 0x04, 0x05, 0x14, 0x1B, 0x3D], (width, width))
        bits = np.unpackbits(spelling.astype(np.uint8), axis=1)[:, :width]
        block[:] = {
            "white": 0,
            "solid": 1,
            "noise": random.integers(0, 2, block.shape),
            "live rows": np.tile(bits, (2, 1))[:rows],
            "live columns": np.tile(bits.T, (2, 1))[:rows],
        }[kind]
        left, right = sorted(random.integers(0, width // 8 + 1, 2) * 8)
        block[:, :left] = block[:, right + 8 :] = False
        ink.append(block)
    ink.append(np.eye(1, width, dtype=bool))  # So that the paper is never blank.
    return np.concatenate(ink)


def same_height(*inks):
    """A Column band is whole, so the paper may end with a few more white rows."""
    rows = max(map(len, inks))
    return [np.pad(ink, ((0, rows - len(ink)), (0, 0))) for ink in inks]


def count_live(profile, data):
    return sum(map(data.count, realtime.sequences(profile)))


def without_defusing(work):
    profile = work.profile
    return work._replace(profile=profile._replace(realtime=profile.realtime._replace(live=())))


def paper_of(work, ink):
    (receipt,) = printed(work, encode(work, strip(ink))).receipts()
    return ink_of(receipt)


@pytest.mark.parametrize(("model", "mode"), THERMAL)
@settings(max_examples=20)
@given(blocks=BLOCKS)
def test_the_paper_is_the_bitmap_but_for_a_dot_in_each_live_sequence(model, mode, blocks):
    work = task(model, Graphics=mode)
    ink = drawn(work, blocks)
    data = encode(work, strip(ink))
    (receipt,) = printed(work, data).receipts()
    got, wanted = same_height(ink_of(receipt), ink)

    assert count_live(work.profile, data) == 0
    spelled = count_live(work.profile, encode(without_defusing(work), strip(ink)))
    assert (got != wanted).sum() <= spelled
    assert len(got) - len(ink) < (24 if mode == "Column" else 1)


def as_struck(ink, step_rows):
    """What an impact head can make of the bitmap, worked out dot by dot."""
    ink = np.pad(ink, ((0, -len(ink) % step_rows), (0, 0)))
    if step_rows == 9:
        ink[7::9] |= ink[8::9]
        ink[8::9] = False
    for x in range(1, ink.shape[1]):
        ink[:, x] &= ~ink[:, x - 1]
    return ink


@pytest.mark.parametrize("model", IMPACT)
@settings(max_examples=20)
@given(blocks=BLOCKS)
def test_an_impact_head_strikes_all_that_it_can_and_no_neighbours(model, blocks):
    forms = {"PageSize": "Custom.76x254mm"} if model == "tp-sbp-311s" else {}
    work = task(model, **forms)
    ink = drawn(work, blocks)
    data = encode(work, strip(ink))
    (receipt,) = printed(work, data).receipts()
    got, wanted = same_height(ink_of(receipt), as_struck(ink, 9 if forms else 8))

    assert count_live(work.profile, data) == 0
    spelled = count_live(work.profile, encode(without_defusing(work), strip(ink)))
    assert (got != wanted).sum() <= spelled
    assert not (got[:, 1:] & got[:, :-1]).any()


@pytest.mark.parametrize(("model", "mode"), [*THERMAL[:6], ("tp-sbp-311s", "Column")])
@settings(max_examples=10)
@given(blocks=BLOCKS, height=st.integers(1, 70))
def test_the_bytes_do_not_depend_on_how_the_rows_arrive(model, mode, blocks, height):
    work = task(model, Graphics=mode)
    ink = drawn(work, blocks)
    made = chunks(work, *(strip(ink[top : top + height]) for top in range(0, len(ink), height)))

    assert b"".join(made) == encode(work, strip(ink))
    parser = Parser(work.profile)
    for chunk in made:
        parser.feed(chunk)
        assert not parser.pending


@pytest.mark.parametrize("model", ["generic-80", "epson-tm-t20iii", "weihuang-u04"])
def test_raster_and_column_give_the_same_dots(model):
    modes = [task(model, Graphics=mode) for mode in ("Raster", "Column")]
    pieces = dispatch.read(str(sample("receipt-58.pdf")), Format.PDF, modes[0]).pieces
    strips = [piece for piece in pieces if isinstance(piece, Strip)]
    raster, column = same_height(
        *(ink_of(printed(work, encode(work, *strips)).receipts()[0]) for work in modes)
    )
    spelled = sum(count_live(w.profile, encode(without_defusing(w), *strips)) for w in modes)
    assert raster.sum() > 20_000
    assert (raster != column).sum() <= spelled


@pytest.mark.parametrize(("model", "most"), [("epson-tm-t20iii", 41_000), ("generic-80", 52_000)])
def test_a_receipt_takes_few_bytes(model, most):
    assert len(convert(sample("receipt-80.pdf"), model)) <= most


@pytest.mark.parametrize("mode", ["Raster", "Column", "Stored"])
@pytest.mark.parametrize("model", ["epson-tm-t20iii", "hprt-hm-e300"])
def test_dots_that_spell_commands_do_nothing_but_print(model, mode):
    path = sample("dots-spell-realtime-commands.png")
    ink = ~np.array(Image.open(path))
    work = task(model, Graphics=mode, TrimBlank=False, CutMedia="None")
    data = convert(path, model, Graphics=mode, TrimBlank=False, CutMedia="None")
    printer = printed(work, data)

    assert not any(sequence in data for sequence in LIVE)
    assert (printer.replies, printer.pulses, printer.is_shut_down) == (b"", [], False)
    got, wanted = same_height(ink_of(printer.receipts()[0]), ink)
    spelled = count_live(work.profile, encode(without_defusing(work), strip(ink)))
    assert spelled > 0 or mode == "Column"
    assert (got != wanted).sum() == spelled


def heights(work, data):
    commands = Parser(work.profile).feed(data)
    images = [c.data for c in commands if c.name == "GS v 0" and any(c.data[8:])]
    return [image[6] + 256 * image[7] for image in images]


@pytest.mark.parametrize(("row_bytes", "rows"), [(10, 103), (22, 233)])
def test_a_length_field_never_spells_a_live_sequence(row_bytes, rows):
    """These would make GS ( L's length 10 04 and 10 14."""
    work = task("epson-tm-t20iii", Graphics="Stored")
    ink = white(work, rows)
    ink[:, : row_bytes * 8] = True
    assert count_live(work.profile, encode(work, strip(ink))) == 0
    assert (paper_of(work, ink) == ink).all()


def test_a_band_ends_on_a_white_row_where_there_is_one():
    work = task("generic-80")
    ink = ~white(work, 40)
    ink[17] = False
    assert heights(work, encode(work, strip(ink))) == [17, 22]


def test_single_white_rows_do_not_break_a_pale_picture_into_slivers():
    work = task("epson-tm-t20iii")
    ink = white(work, 199)
    ink[::2, ::8] = True
    assert heights(work, encode(work, strip(ink))) == [199]


@pytest.mark.parametrize("rows", [48, 96, 144, 145])
def test_no_band_has_a_height_that_garbles_or_overfills_a_clone(home, rows):
    work = task(own_profile(home, 'inherits = "generic-58"\ngraphics.band_rows = 144'))
    ink = np.concatenate([white(work, rows), ~white(work, rows)])
    assert (paper_of(work, ink) == ink).all()
    assert max(heights(work, encode(work, strip(ink)))) <= 4096 // 48


@pytest.mark.parametrize(
    ("model", "mode"),
    [("generic-58", "Raster"), ("generic-80", "Column"), ("generic-76-impact", "Column")],
)
def test_generic_profiles_use_only_what_the_poorest_clone_handles(model, mode):
    options = {"Graphics": mode, "FeedAfter": 7, "Darkness": "Dark", "TextFont": "Raster"}
    data = convert(sample("receipt-58.pdf"), model, **options)
    names = {command.name for command in Parser(task(model).profile).feed(data)}
    images = {"GS v 0"} if mode == "Raster" else {"ESC *", "ESC 3", "LF"}
    assert images <= names <= images | {"ESC @", "ESC 2", "ESC U", "GS V"}


def test_real_time_commands_are_off_for_graphics_and_on_again_afterwards():
    work = task("epson-tm-t20iii")
    ink = white(work, 6)
    ink[5, 16] = True
    assert encode(work, strip(ink)) == bytes.fromhex(
        "1b40 1d50cbcb"  # Reset; count in dots.
        "1d2844 0500 14 0100 0200"  # The drawer pulse and the shut-down off.
        "1b4a05 1d4c1000 1d763000 0100 0100 80"  # 5 rows down, 16 dots in, one byte.
        "1d4c0000 1d2844 0300 14 0101 1b32"  # Only the drawer pulse on again.
    )


@pytest.mark.parametrize(
    ("model", "options", "command"),
    [
        ("epson-tm-t88v", {"Darkness": "Lightest"}, "1d284b 0200 31 fa"),
        ("epson-tm-t88v", {"Darkness": "Dark"}, "1d284b 0200 31 02"),
        ("epson-tm-t20iii", {"Speed": "Slow"}, "1d284b 0200 32 01"),
        ("cashino-csn-a2", {"Darkness": "Darker"}, "1b37 07 78 02"),
        ("epson-tm-t20iii", {"Darkness": "Darkest"}, ""),
        ("generic-80", {"Darkness": "Darkest"}, ""),
    ],
)
def test_darkness_and_speed_use_the_models_own_command(model, options, command):
    work = task(model, **options)
    assert encode(work) == encode(task(model)) + bytes.fromhex(command)
    printed(work, encode(work))
