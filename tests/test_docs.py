"""The docs keep up with the code."""

import subprocess
import sys

from kit.profiles import own_profile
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


def test_the_table_in_the_docs_is_current():
    script = CHECKOUT / "scripts/model-table"
    done = subprocess.run([sys.executable, script, "--check"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_docs_explain_every_key_and_their_example_loads(home):
    page = (CHECKOUT / "docs/adding-a-model.md").read_text()
    tables = {
        name: value
        for name, value in models.load("generic-80")._asdict().items()
        if hasattr(value, "_fields")
    }
    keys = [f"`{name}.{key}`" for name, table in tables.items() for key in table._fields]
    assert [key for key in keys if key not in page] == []

    example = page.split("```toml\nformat = 1\n")[1].split("```")[0]
    assert models.load(own_profile(home, example)).name == "Acme R80"
