from pathlib import Path

import pytest

from kit.measuring import ink_box
from kit.printing import paper
from kit.samples import sample
from tillroll_cli.calibration import answers, local_profile, sheet
from tillroll_cli.calibration.answers import Answers
from tillroll_core import models
from tillroll_emulator.preview import print_stream
from tillroll_protocol.errors import TillrollError


def _printed_on(printer, queue_model="generic-80"):
    return print_stream(printer, sheet.sheet(models.load(queue_model)))


@pytest.mark.parametrize("gap_mm", [10, 15, 28])
@pytest.mark.parametrize("model", ["generic-80", "generic-80-180dpi"])
def test_the_last_number_on_the_sheet_is_about_the_gap_to_the_blade(model, gap_mm):
    known = models.load(model)
    printer = known._replace(paper=known.paper._replace(exit_gap_mm=gap_mm))
    cut_off, *_ = _printed_on(printer, model).receipts()
    assert int(cut_off.text.split()[-1]) == pytest.approx(gap_mm, abs=4.3)


@pytest.mark.parametrize("model", ["generic-58", "epson-tm-t20iii", "generic-76-impact"])
def test_the_sheet_spans_the_head_and_opens_no_drawer(model):
    profile = models.load(model)
    printer = _printed_on(profile, model)
    first = printer.receipts()[0]
    assert ink_box(first.dots)[2] >= profile.head.width_dots - 3
    assert "5. Cut or tear here" in first.text and not printer.pulses


def test_parts_are_named_by_number_or_by_name():
    thermal = models.load("generic-80")
    assert answers.graphics("1 and 2", thermal) == ("Raster", "Column")
    assert answers.graphics("Stored,column", thermal) == ("Column", "Stored")
    with pytest.raises(TillrollError, match="from 1"):
        answers.graphics("2", models.load("generic-76-impact"))


@pytest.mark.parametrize(
    ("start", "width_dots", "like"),
    [
        ("generic-58", 576, "generic-80"),
        ("generic-80", 384, "generic-58"),
        ("generic-80", 512, "generic-80-180dpi"),
        ("generic-80-180dpi", 576, "generic-80"),
    ],
)
def test_the_width_settles_resolution_paper_and_columns(start, width_dots, like):
    made = local_profile.write("till", models.load(start), Answers(width_dots=width_dots))
    known = models.load(like)
    assert (made.head, made.font.columns) == (known.head, known.font.columns)
    assert made.paper.width_mm == known.paper.width_mm
    assert made.paper.feed_unit_mm == pytest.approx(known.paper.feed_unit_mm, abs=1e-4)


def test_the_least_and_the_most_that_may_be_answered_suit_every_model():
    for profile in models.load_all():
        for width_dots, gap_mm in zip(answers.WIDTH_DOTS, answers.GAP_MM, strict=True):
            given = Answers(width_dots=width_dots, gap_mm=gap_mm)
            made = local_profile.write("till", profile, given)
            assert (made.head.width_dots, made.paper.exit_gap_mm) == (width_dots, gap_mm)


def test_calibrating_again_keeps_earlier_answers_and_added_keys():
    local_profile.write("Till", models.load("generic-58"), Answers(has_cutter=True, gap_mm=20))
    with open(local_profile.path_for("till"), "a") as file:
        file.write('[modes]\n"GS V" = [1]\n[link]\nbaud = 19200\n')
    again = local_profile.write("till", models.load("local-till"), Answers(("Column",)))
    assert (again.paper.exit_gap_mm, again.link.baud, again.modes) == (20, 19200, {"GS V": (1,)})
    printer = paper(sample("order.txt"), "local-till")
    assert printer.receipts()[0].cut and not printer.complaints


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (Answers(width_dots=1576), "head.width_dots must be from 64 to 1016"),
        (Answers(graphics=()), "graphics.modes must not be empty"),
    ],
)
def test_answers_that_make_no_valid_profile_change_nothing(wrong, cause):
    path = Path(local_profile.path_for("till"))
    with pytest.raises(TillrollError, match=cause):
        local_profile.write("till", models.load("generic-80"), wrong)
    assert not path.exists()

    good = local_profile.write("till", models.load("generic-80"), Answers(gap_mm=19))
    with pytest.raises(TillrollError, match=cause):
        local_profile.write("till", good, wrong)
    assert models.load("local-till") == good


def test_a_profile_is_not_made_to_inherit_from_its_own_heir():
    good = local_profile.write("till", models.load("generic-80"), Answers(gap_mm=19))
    heir = local_profile.write("bar", good, Answers())
    with pytest.raises(TillrollError, match="inherits from itself"):
        local_profile.write("till", heir, Answers(gap_mm=20))
    assert (models.load("local-till"), models.load("local-bar")) == (good, heir)


def test_a_profile_that_notepad_saved_can_be_calibrated_again():
    local_profile.write("till", models.load("generic-58"), Answers(gap_mm=20))
    path = Path(local_profile.path_for("till"))
    path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    again = local_profile.write("till", models.load("local-till"), Answers(has_cutter=True))
    assert again.cutter.kinds and again.paper.exit_gap_mm == 20


def test_queues_with_any_names_get_profiles_of_their_own():
    names = ("厨房", "前台", "a.b", "ab")
    assert (
        len({local_profile.write(n, models.load("generic-80"), Answers()).id for n in names}) == 4
    )


@pytest.mark.parametrize("queue", ["front_till", "Kasse.Süd", "收银台", "x" * 127])
def test_any_queue_name_gives_a_valid_profile(queue):
    profile = local_profile.write(queue, models.load("generic-80"), Answers(gap_mm=19))
    assert models.load(profile.id).paper.exit_gap_mm == 19
