import pytest

from kit.encoding import LIVE, encode, ink_of, printed, strip, white
from kit.printing import convert, task
from kit.samples import sample
from tillroll_core import finishing
from tillroll_filter.printout import Line
from tillroll_protocol import catalog, realtime


@pytest.mark.parametrize("model", catalog.model_ids())
def test_a_receipt_prints_with_nothing_foreign(model):
    work = task(model)
    data = convert(sample("receipt-58.pdf"), model)
    (receipt,) = printed(work, data).receipts()
    assert ink_of(receipt).sum() > 3000
    assert receipt.cut == next(iter(work.profile.cutter.kinds), None)
    assert not realtime.is_live(work.profile, data)


@pytest.mark.parametrize("model", catalog.model_ids())
def test_all_that_a_profile_offers_is_understood_by_its_printer(model):
    work = task(model)
    profile = work.profile
    ink = ~white(work, 30)
    ink[10:20] = False
    full_line = "x" * profile.font.columns
    lines = [Line(text, lambda: strip(ink)) for text in (full_line, "é€", "Ж", "Ł", "茶")]
    for mode in profile.graphics.modes:
        settings = work.settings._replace(
            graphics=mode, darkness=3, speed="Fast", cut_type="Full", drawer_pin="Both"
        )
        data = encode(work._replace(settings=settings), strip(ink), *lines)
        data += finishing.end_of_receipt(profile, settings._replace(feed_after_mm=3))
        data += finishing.drawer_pulse(profile, settings) + finishing.buzz(profile)
        printer = printed(work, data)

        assert not any(sequence in data for sequence in LIVE)
        assert printer.receipts()[0].text.splitlines()[0] == full_line
        buzzer_pin = [5] if profile.buzzer.command == "pin 5" else []
        assert [pulse.pin for pulse in printer.pulses] == [*profile.drawer.pins, *buzzer_pin]
        assert printer.beeps == (profile.buzzer.command != "none")
