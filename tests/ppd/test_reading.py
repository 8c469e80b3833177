import pytest
from hypothesis import given
from hypothesis import strategies as st

from tillroll_core import models
from tillroll_core.settings import Size
from tillroll_ppd import aliases, sizes, syntax
from tillroll_ppd.options import options
from tillroll_ppd.reading import settings_from
from tillroll_ppd.standard import STANDARD


def read(line, model="generic-80", defaults=None, warn=pytest.fail):
    return settings_from(models.load(model), syntax.parse(line), warn, defaults)


def test_options_are_split_as_cups_writes_them():
    line = r"A=1 noB C job-name=two\ words\ \"x\" q='a b' t=a{b a=2"
    assert syntax.parse(line) == {
        "a": "2",
        "b": "false",
        "c": "true",
        "job-name": 'two words "x"',
        "q": "a b",
        "t": "a{b",
    }


@pytest.mark.parametrize("title", [r"x\ CashDrawer=After", "{", "{unclosed", r"it\'s", "a,{"])
def test_a_title_neither_adds_an_option_nor_swallows_one(title):
    settings = read(f"document-name-supplied={title} CutMedia=None media-col={{a=1 b=2}}")
    assert (settings.cash_drawer, settings.cut_media) == ("None", "None")


@pytest.mark.parametrize(
    ("line", "field", "value"),
    [
        ("", "cut_media", "EndOfJob"),
        ("finishings=3", "cut_media", "EndOfJob"),
        ("cutmedia=endofpage", "cut_media", "EndOfPage"),
        ("noTrimBlank", "trim_blank", False),
        ("TrimBlank=no", "trim_blank", False),
        ("FeedAfter=7.5", "feed_after_mm", 7.5),
        ("FeedAfter=Custom.33", "feed_after_mm", 33),
        ("FeedAfter=13mm", "feed_after_mm", 13),
        ("DrawerPulse=120", "drawer_pulse_ms", 120),
        ("DrawerPin=both", "drawer_pin", "Both"),
        ("Darkness=Darker", "darkness", 2),
        ("TextEncoding=koi8-r", "text_encoding", "koi8-r"),
        ("page-ranges=1,3-4", "page_ranges", ((1, 1), (3, 4))),
        ("landscape", "rotation", 90),
        ("orientation-requested=6 nolandscape", "rotation", 180),
        ("Collate=True", "collate", True),
        ("multiple-document-handling=separate-documents-collated-copies", "collate", True),
        ("OutputOrder=Reverse", "reverse_order", True),
        ("fit-to-page Fit=Auto", "fit", "Width"),
        ("fit-to-page Fit=Actual", "fit", "Actual"),
        ("media=A4 PageSize=Letter", "page_size", Size(210, 297)),
    ],
)
def test_an_option_sets_its_field(line, field, value):
    assert getattr(read(line), field) == value


@pytest.mark.parametrize(
    ("line", "valid"),
    [
        ("CutMedia=Sometimes", "EndOfJob, EndOfPage, WhenIdle, None"),
        ("FeedAfter=nan", "0 to 1000 mm"),
        ("DrawerPulse=9000", "2 to 510 ms"),
        ("Graphics=Stored", "Auto, Raster, Column"),
        ("TextEncoding=zip", "GB18030"),
        ("page-ranges=5-2", "1,3-5"),
        ("number-up=3", "1, 2, 4, 6, 9, 16"),
        ("media=Huge", "80x297mm"),
        ("TmxPaperCut=Cut", "NoCut, CutPerJob, CutPerPage"),
    ],
)
def test_a_bad_value_is_left_out_and_the_warning_names_the_valid_ones(line, valid):
    warnings = []
    assert read(line, warn=warnings.append) == read("")
    assert len(warnings) == 1 and valid in warnings[0]


NAMES = [
    *STANDARD,
    *aliases.ALIASES,
    "media",
    *(o.name for o in options(models.load("generic-80"))),
]


@given(st.dictionaries(st.sampled_from(NAMES), st.text() | st.floats().map(str)))
def test_no_value_breaks_the_reading(values):
    assert settings_from(models.load("generic-80"), values, lambda _: None).copies >= 1


def test_the_job_overrides_the_queue_and_only_its_own_options_are_explicit():
    settings = read("CutType=Full", defaults={"CutMedia": "None", "CutType": "Partial"})
    assert (settings.cut_media, settings.cut_type) == ("None", "Full")
    assert settings.explicit == {"cut_type"}


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("CashDrawer1Setting=1AfterPrinting", "CashDrawer=After"),
        ("cashdrawer2setting=2beforeprinting", "CashDrawer=Before DrawerPin=5"),
        ("CashDrawer1Setting=1AfterPrinting CashDrawer2Setting=None", "CashDrawer=After"),
        (
            "CashDrawer1Setting=1AfterPrinting CashDrawer2Setting=2AfterPrinting",
            "CashDrawer=After DrawerPin=Both",
        ),
        ("CashDrawer1Setting=2NotCashDrawer1BeforePrinting", "CashDrawer=After"),
        ("CashDrawer1PulseOn=40XMS CashDrawer1PulseOff=80XMS", "DrawerPulse=128"),
        ("FeedDist=14feed45mm FeedWhere=AfterJob", "FeedAfter=45"),
        ("FeedDist=2feed9mm FeedWhere=None", "FeedAfter=0"),
        ("BlankSpace", "TrimBlank=False"),
        ("TMXPAPERCUT=CUTPERPAGE", "CutMedia=EndOfPage"),
        ("TmxPaperReduction=Off", "TrimBlank=False"),
        ("TmxBuzzerAndDrawer=OpenDrawer2", "CashDrawer=Before DrawerPin=5"),
        ("TmxPaperSource=DocFeedNoCut", "CutMedia=None"),
        ("TmxDrawerControl=Drawer#2,After", "CashDrawer=After DrawerPin=5"),
        ("DocCutType=2FullCutDoc PageCutType=0NoCutPage", "CutType=Full"),
        ("DocCutType=0NoCutDoc PageCutType=1PartialCutPage", "CutMedia=EndOfPage"),
        ("CashDrawerSetting=3OpenDrawer3", "CashDrawer=Before DrawerPin=Both"),
    ],
)
def test_other_drivers_options_mean_what_they_meant(theirs, ours):
    assert read(theirs)._replace(explicit=None) == read(ours)._replace(explicit=None)


@pytest.mark.parametrize(
    ("name", "millimetres"),
    [
        ("X48MMY210MM", (48, 210)),
        ("x50d8mmy2000mm", (50.8, 2000)),
        ("RP80x297", (80, 297)),
        ("Custom.72x150mm", (72, 150)),
        ("Custom.204x425", (71.97, 149.93)),
        ("na_letter_8.5x11in", (215.9, 279.4)),
        ("iso_a4", (210, 297)),
        ("na_letter", (215.9, 279.4)),
        ("custom_80x200mm_80x200mm", (80, 200)),
    ],
)
def test_page_sizes_in_every_spelling(name, millimetres):
    assert sizes.parse(name) == pytest.approx(millimetres, abs=0.01)


def test_the_java_size_leaves_the_heads_width_between_margins_of_an_inch():
    assert read("media=java", "generic-58").page_size == (99, 3276)  # 48 mm and two inches.


def test_a_sheet_size_does_not_change_the_length_of_sprocket_forms():
    queue = {"PageSize": "76.2x254mm"}
    assert read("media=A4", "tp-sbp-311s", queue).page_size.length_mm == 254
    assert read("media=3x6in", "tp-sbp-311s", queue).page_size.length_mm == pytest.approx(152.4)
