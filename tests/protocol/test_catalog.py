import pytest

from kit.profiles import own_profile
from tillroll_core import models
from tillroll_protocol import catalog
from tillroll_protocol.checks import check
from tillroll_protocol.errors import TillrollError

BUILT_IN = [catalog.load(model_id) for model_id in catalog.model_ids()]


def test_every_built_in_profile_is_sound_and_names_its_sources():
    assert len(BUILT_IN) >= 60
    assert len({profile.name for profile in BUILT_IN}) == len(BUILT_IN)
    for profile in BUILT_IN:
        check(profile)
        assert profile.sources and profile.assumed, profile.id


def test_generic_profiles_promise_nothing_that_a_clone_may_lack():
    generic = [profile for profile in BUILT_IN if profile.make == "Generic"]
    assert {profile.head.width_dots for profile in generic} == {384, 400, 512, 576}
    for profile in generic:
        assert not any(" ( " in command for command in profile.commands)
        assert not profile.paper.exact_feed and not profile.cutter.feeds
        assert profile.graphics.band_rows <= 24


def test_a_profile_inherits_all_that_it_does_not_state(home):
    toml = """
        inherits = "epson-tm-t20iii"
        model = "Mine"
        sources = ["A ruler"]
        commands = ["ESC B"]
        lacks = ["GS ( k"]
        paper.exit_gap_mm = 11
        font.code_pages.cp855 = 34
    """
    mine, parent = models.load(own_profile(home, toml)), models.load("epson-tm-t20iii")
    assert (mine.name, mine.head) == ("Epson Mine", parent.head)
    assert mine.paper == parent.paper._replace(exit_gap_mm=11)
    assert mine.font.code_pages == parent.font.code_pages | {"cp855": 34}
    assert mine.sources == (*parent.sources, "A ruler")
    assert set(mine.commands) ^ set(parent.commands) == {"ESC B", "GS ( k"}
    assert set(parent.assumed) - set(mine.assumed) == {"paper.exit_gap_mm"}


def test_a_profile_may_adjust_the_built_in_one_of_its_name_and_changes_no_other(home):
    own_profile(home, 'inherits = "epson-tm-t88v"\npaper.exit_gap_mm = 9', "epson-tm-t88v")
    assert models.load("epson-tm-t88v").paper.exit_gap_mm == 9
    assert models.load("epson-tm-t88v-58mm").paper.exit_gap_mm == 15


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("head.width_dots = 0", "head.width_dots must be from 64 to 1016, not 0"),
        ("head.dpi_down = nan", "head.dpi_down must be from"),
        ("head.width_dots = 800", "more than paper.width_mm"),
        ("head.width = 3", "head.width is not a known key"),
        ("head = 3", "head must be a table"),
        ('head.kind = "impact"', "an impact head needs"),
        ('graphics.modes = ["Stored"]', "'Stored' needs \"GS ( L\" in commands"),
        ("graphics.modes = []", "graphics.modes must not be empty"),
        ("graphics.band_rows = 1040", "graphics.band_rows must be from 2 to 512"),
        ("graphics.garbles_after_rows = 1", "must be 0, or 3 or more"),
        ('lacks = ["GS V"]', 'needs "GS V" in commands'),
        ('lacks = ["ESC @"]', 'every profile needs "ESC @"'),
        ('commands = ["GSv0"]', "'GSv0' is not a command"),
        ('commands = "GS V"', "commands must be a list"),
        ("paper.feed_unit_mm = 0.3", "paper.feed_unit_mm must divide a row"),
        ('paper.kinds = ["Form"]', "forms need"),
        ("font.columns = 64", "font.columns must be at most 48"),
        ("font.cell_a = [12]", "a width and a height"),
        ("font.code_pages.klingon = 7", "'klingon', which is not a code page"),
        ("font.code_pages.utf-16 = 7", "'utf-16', which is not a code page"),
        ("font.code_pages.hex = 7", "'hex', which is not a code page"),
        ('commands = ["ESC 7"]\ndarkness.command = "ESC 7"', "must each have three values"),
        ('buzzer.command = "pin 5"', "pin 5 cannot be both"),
        ('model = "a\\"\\n*cupsFilter: x"', "ASCII characters, none of"),
        ('identity.usb_ids = ["4b8:e28"]', 'must look like "04b8:0e28"'),
        ('assumed = ["head.size"]', "assumed names 'head.size'"),
        ("[head", "line 3"),
    ],
)
def test_nonsense_is_refused_by_name(home, toml, message):
    with pytest.raises(TillrollError) as refusal:
        models.load(own_profile(home, f'inherits = "generic-80"\n{toml}'))
    assert message in str(refusal.value)
    assert str(home / "profiles/mine.toml") in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "toml", "message"),
    [
        ("My Till", 'inherits = "generic-80"', "small letters, digits and hyphens"),
        ("mine", 'inherits = "nothing"', "neither a model nor a family"),
        ("mine", 'inherits = "other"', "inherits from itself"),
        ("mine", "", "make and model must be given"),
    ],
)
def test_a_bad_name_or_parent_is_refused(home, name, toml, message):
    own_profile(home, 'inherits = "mine"', "other")
    with pytest.raises(TillrollError, match=message):
        models.load(own_profile(home, toml, name))


@pytest.mark.parametrize("model_id", ["", "nothing", "family-clone", "../profiles/generic-80"])
def test_only_a_model_loads(model_id):
    with pytest.raises(TillrollError, match="There is no model"):
        models.load(model_id)


def test_a_file_saved_by_notepad_loads(home):
    own_profile(home, "")
    text = '\ufeffformat = 1\r\ninherits = "generic-58"\r\n'
    (home / "profiles/mine.toml").write_bytes(text.encode())
    assert models.load("mine").head.width_dots == 384


def test_a_broken_profile_hides_no_other(home):
    own_profile(home, "[head", "family-clone")
    own_profile(home, "[head", "broken")
    own_profile(home, 'inherits = "generic-58"', "good")
    warnings = []
    ids = {profile.id for profile in models.load_all(warnings.append)}
    assert ids == {*catalog.model_ids(), "good"}
    assert ["broken.toml" in warning for warning in warnings] == [True]
