"""--help, and the man pages and completion that are made from it."""

import pytest

from tillroll_cli import app, manual


@pytest.mark.parametrize("name", app.names())
def test_every_subcommands_help_has_an_example(name, capsys):
    app.build([name])([name, "--help"], standalone_mode=False)
    example = " ".join(capsys.readouterr().out.partition("Example")[2].split())
    assert f"tillroll {name}" in example


def test_every_subcommand_has_a_man_page_with_its_example():
    files = manual.files()
    for name in app.names():
        example = files[f"man/man1/tillroll-{name}.1"].partition(".SH EXAMPLE")[2]
        assert f"tillroll {name}" in example
        assert f"tillroll\\-{name}(1)" in files["man/man1/tillroll.1"]
    assert "\\-\\-json" in files["man/man1/tillroll-discover.1"]
    assert all("_TILLROLL_COMPLETE" in files[path] for path in manual.COMPLETIONS.values())
