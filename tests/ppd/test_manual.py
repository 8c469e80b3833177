from rig.code import CHECKOUT
from tillroll_core import config, models
from tillroll_ppd.aliases import ALIASES
from tillroll_ppd.options import options
from tillroll_ppd.standard import STANDARD


def missing_from(names, *pages):
    text = "".join((CHECKOUT / "docs" / page).read_text() for page in pages)
    return {name for name in names if f"`{name}`" not in text}


def test_the_manual_names_every_option_and_choice():
    names = {*ALIASES, *STANDARD}
    for option in (option for profile in models.load_all() for option in options(profile)):
        names.add(option.name)
        if not option.amount and option.name != "TextEncoding":
            names.update(choice.name for choice in option.choices)
    assert not missing_from(names, "options.md")


def test_the_manual_names_every_key_of_the_configuration():
    keys = [*config.Limits._fields, *config.Daemon._fields, *config.QueueRules._fields]
    assert not missing_from(keys, "daemon.md", "limits.md")
