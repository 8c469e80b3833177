"""A copy of the checkout's code that CUPS's user can read, wherever the checkout lies."""

import compileall
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


@contextmanager
def open_folder() -> Iterator[Path]:
    """Under /tmp whatever TMPDIR says: every user can enter it, and socket paths stay short."""
    with tempfile.TemporaryDirectory(
        prefix="tillroll-", dir="/tmp", ignore_cleanup_errors=True
    ) as name:
        Path(name).chmod(0o755)
        yield Path(name)


@contextmanager
def readable_code() -> Iterator[Path]:
    with open_folder() as folder:
        for package in CHECKOUT.glob("*/tillroll_*/"):
            shutil.copytree(
                package, folder / package.name, ignore=shutil.ignore_patterns("__pycache__")
            )
        compileall.compile_dir(folder, quiet=2)
        for path in folder.rglob("*"):
            path.chmod(0o755 if path.is_dir() else 0o644)
        yield folder
