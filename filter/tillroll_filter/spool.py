"""Readers need a file to seek in, so a stream is copied to one first."""

import os
import shutil
import tempfile
from typing import BinaryIO


def keep(stream: BinaryIO) -> str:
    """The path of the copy. It has no name on disk, so no kill can leave it behind."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy)
        return f"/proc/{os.getpid()}/fd/{os.dup(copy.fileno())}"
