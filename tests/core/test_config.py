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
    ("line", "queue_count", "seconds"),
    [("", 125, 5), ("", 200, 8), ("poll_seconds = 5", 200, 5), ("poll_seconds = 0", 200, 0)],
)
def test_very_many_printers_are_polled_less_often_unless_told(home, line, queue_count, seconds):
    (home / "tillroll.toml").write_text(f"[daemon]\n{line}")
    assert config.load().daemon.seconds_between_polls(queue_count) == seconds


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
