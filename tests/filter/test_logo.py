import numpy as np
import pytest
from PIL import Image

from kit.encoding import LIVE, cropped, encode, ink_of, printed, strip, white
from kit.printing import task
from kit.samples import sample
from tillroll_core import logos
from tillroll_core.logos import Logo
from tillroll_filter import logo
from tillroll_protocol import nv
from tillroll_protocol.errors import TillrollError

h = bytes.fromhex
WITH_NV = ["snbc-btp-m170", "weihuang-u04", "hprt-hm-e300", "epson-tm-t20iii"]


def queue_task(model, queue="till", **options):
    return task(model, Logo="Top", **options)._replace(queue=queue)


def a_logo(model, seed=0):
    """In dots two by two, which cannot spell a live sequence."""
    ink = np.kron(np.random.default_rng(seed).random((20, 32)) < 0.3, np.ones((2, 2), bool))
    return Logo(model, "printer", 8, strip(ink).dots)


def store(work, kept):
    """What `tillroll logo` does, but for the link. Returns what the printer gets."""
    logos.save(work.queue, kept)
    logos.end_write(kept)
    return nv.definition(work.profile, kept.row_bytes, kept.dots)


def after_storing(work, definition, data):
    printer = printed(work, definition)
    printer.print_all(data)
    assert printer.complaints == []
    return ink_of(printer.receipts()[0])


@pytest.mark.parametrize(
    ("model", "definition", "printing"),
    [
        # By columns, padded to eight rows. The impact head drops the second of two neighbours.
        ("snbc-btp-m170", "1c71 01 0100 0100 80 00 00 00 00 00 00 40", "1c70 01 00"),
        ("weihuang-u04", "1c71 01 0100 0100 80 80 00 00 00 00 00 40", "1c70 01 00"),
        (
            "hprt-hm-e300",
            "1d284c 0d00 3043 30 5452 01 0800 0200 31 c0 01",
            "1d284c 0600 3045 5452 0101",
        ),
    ],
)
def test_the_bytes_follow_the_manual(model, definition, printing):
    work = queue_task(model)
    assert store(work, Logo(model, "printer", 1, h("c0 01"))) == h(definition)
    assert h("1b6101" + printing + "1b6100") in encode(work)


@pytest.mark.parametrize("model", WITH_NV)
def test_a_logo_from_memory_looks_like_one_sent_as_graphics(model):
    work, kept = queue_task(model), a_logo(model)
    logos.save("till", kept)
    as_graphics = encode(work)
    definition = store(work, kept)
    from_memory = encode(work)

    sent = ink_of(printed(work, as_graphics).receipts()[0])
    remembered = after_storing(work, definition, from_memory)
    assert len(from_memory) < 80 < 300 < len(as_graphics)
    assert np.array_equal(sent, remembered)
    columns = np.nonzero(sent.any(axis=0))[0]
    assert abs(columns[0] + columns[-1] + 1 - sent.shape[1]) <= 1


@pytest.mark.parametrize("model", WITH_NV[:1] + WITH_NV[2:])
@pytest.mark.parametrize(("row_bytes", "rows"), [(7, 147), (8, 64), (1, 1040)])
def test_no_live_sequence_is_stored(model, row_bytes, rows):
    """7 by 147 would make GS ( L's length 10 04, and 1040 its height."""
    dots = np.random.default_rng(0).choice([0x10, 0x04, 0x14, 0], row_bytes * rows)
    definition = nv.definition(task(model).profile, row_bytes, dots.astype(np.uint8).tobytes())
    assert not any(sequence in definition for sequence in LIVE[:3])
    assert printed(task(model), definition).nv_writes == 1


@pytest.mark.parametrize(
    ("model", "row_bytes", "rows"),
    [("weihuang-u04", 30, 56), ("weihuang-u04", 1, 193), ("tp-sbp-311s", 1, 8)],
)
def test_a_logo_that_does_not_fit_the_memory_is_not_written(model, row_bytes, rows):
    assert nv.definition(task(model).profile, row_bytes, bytes(row_bytes * rows)) == b""


def test_a_queue_never_prints_the_logo_that_another_put_in_the_same_printer():
    first, second = (queue_task("weihuang-u04", queue) for queue in ("first", "second"))
    store(first, a_logo("weihuang-u04", 1))
    definition = store(second, a_logo("weihuang-u04", 2))
    for work, seed in ((first, 1), (second, 2)):
        ink = after_storing(work, definition, encode(work))
        assert strip(cropped(ink)).dots == a_logo("weihuang-u04", seed).dots


def test_the_receipt_follows_the_logo_after_a_gap():
    work = queue_task("generic-80")
    logos.save("TILL", a_logo("generic-80"))
    (receipt,) = printed(work, encode(work, strip(~white(work, 5)))).receipts()
    assert list(ink_of(receipt).any(axis=1)) == [True] * 40 + [False] * 24 + [True] * 5


@pytest.mark.parametrize("trouble", ["missing", "damaged", "too wide"])
def test_a_receipt_prints_without_a_logo_that_cannot(home, trouble):
    if trouble != "missing":
        logos.save("till", Logo("generic-80", "", 72, b"\xff" * 72))
    if trouble == "damaged":
        (home / "state/logos/queues/till.json").write_text("{")
    warnings = []
    assert encode(queue_task("generic-58", warnings=warnings)) == encode(task("generic-58"))
    assert ["`tillroll logo" in warning for warning in warnings] == [True]


@pytest.mark.parametrize("model", ["generic-58", "snbc-btp-m170"])
def test_a_logo_is_drawn_without_the_white_around_it(model):
    work = task(model)
    drawn = logo.draw(str(sample("logo-transparent.png")), work, "")
    ink = np.unpackbits(np.frombuffer(drawn.dots, np.uint8)).reshape(drawn.rows, -1)
    rows, columns = cropped(ink).shape
    assert rows == drawn.rows > 10
    assert 0 <= ink.shape[1] - columns < 8


def test_a_logo_as_wide_as_a_head_of_no_whole_bytes_stays_on_the_head(tmp_path):
    work = queue_task("snbc-btp-m170", Fit="Width")
    Image.new("1", (420, 30)).save(tmp_path / "bar.png")
    logos.save("till", logo.draw(str(tmp_path / "bar.png"), work, ""))
    assert ink_of(printed(work, encode(work)).receipts()[0])[2].sum() == 210


@pytest.mark.parametrize(
    ("image", "message"),
    [(Image.new("1", (99, 99), 1), "blank"), (Image.new("1", (576, 900)), "over 100 mm tall")],
)
def test_what_is_no_logo_is_refused(tmp_path, image, message):
    image.save(tmp_path / "logo.png")
    with pytest.raises(TillrollError, match=message):
        logo.draw(str(tmp_path / "logo.png"), task(), "")
