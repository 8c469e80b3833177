import os
import time

import pytest

from tillroll_cli import unprivileged
from tillroll_core.config import Limits
from tillroll_protocol.errors import TillrollError


@pytest.fixture
def private_file(tmp_path):
    (tmp_path / "logo").write_text("dots")
    (tmp_path / "logo").chmod(0o600)
    return str(tmp_path / "logo")


def test_the_reader_gets_the_file_but_not_roots_rights(private_file):
    def reader(path):
        with open(path) as file:
            return file.read(), os.getuid()

    text, uid = unprivileged.parse(private_file, reader, Limits())
    assert text == "dots" and uid != 0


@pytest.mark.parametrize(
    ("reader", "cause"),
    [(lambda _: time.sleep(60), "seconds = 1"), (lambda _: os._exit(3), "crashed")],
)
def test_a_reader_that_never_answers_is_an_error(private_file, reader, cause):
    with pytest.raises(TillrollError, match=cause):
        unprivileged.parse(private_file, reader, Limits(seconds=1))
