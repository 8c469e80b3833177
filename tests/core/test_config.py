import pytest

from tillroll_core import config
from tillroll_protocol.errors import TillrollError


def test_the_file_is_optional():
    assert config.load() == config.Config()


def test_a_file_saved_on_windows_loads_and_queues_ignore_case(home):
    text = (
        '\ufeffformat = 1\r\n[limits]\r\npages = 5\r\n[queues.Till]\r\ndrawer_users = ["ann"]\r\n'
    )
    (home / "tillroll.toml").write_bytes(text.encode())
    loaded = config.load()
    assert loaded.limits.pages == 5
    assert loaded.rules("TILL").drawer_users == ("ann",)
    assert loaded.rules("kitchen").drawer_users is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[limits]\npage = 5", "limits.page is not a known key; use paper_mm, pages"),
        ("[limits]\npages = '5'", "limits.pages must be a whole number"),
        ("[limits]\npages = 0", "limits.pages must be 1 or more"),
        ("[daemon]\npoll_seconds = -1", "daemon.poll_seconds must be 0 or more"),
        ("[daemon]\nhook = 'echo hi'", "daemon.hook must be a list"),
        ("[daemon]\nmetrics_port = 70000", "65535"),
        ("[queues.till]\ndrawer_users = [1]", "queues.till.drawer_users must be text"),
        ("[limits\n", "line 1"),
        ("format = 2", "later release"),
    ],
)
def test_a_mistake_is_named(home, text, cause):
    (home / "tillroll.toml").write_text(text)
    with pytest.raises(TillrollError, match=r"tillroll\.toml is not valid") as error:
        config.load()
    assert cause in str(error.value)
