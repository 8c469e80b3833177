import errno
import os

import pytest

from tillroll_core import files
from tillroll_protocol.errors import TillrollError


@pytest.mark.parametrize(
    ("code", "said"), [(errno.ENOSPC, "No space left on device.$"), (errno.EACCES, "with sudo")]
)
def test_a_write_that_fails_says_why_and_leaves_the_old_file_alone(
    tmp_path, monkeypatch, code, said
):
    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    path = tmp_path / "new folder/file"
    files.write(str(path), "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(TillrollError, match=said):
        files.write(str(path), "new")
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]
