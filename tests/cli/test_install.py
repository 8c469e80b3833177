import os
import shutil
import subprocess
import sys

import pytest

from kit.running import tillroll
from kit.samples import sample
from rig.code import CHECKOUT, open_folder
from rig.cups import private_cups
from tillroll_cli import launchers
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def files(folder):
    return {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}


def test_install_can_be_repeated_and_uninstall_removes_only_its_own(tmp_path):
    folders = ["--serverbin", tmp_path / "bin", "--datadir", tmp_path / "data"]
    (tmp_path / "bin/filter").mkdir(parents=True)
    (tmp_path / "bin/filter/other").touch()
    for _ in range(2):
        assert tillroll("install", *folders, umask=0o077).returncode == 0
    installed = files(tmp_path)
    modes = {name: path.lstat().st_mode & 0o777 for name, path in installed.items()}
    assert (modes["bin/filter/tillroll"], modes["bin/backend/escpos"]) == (0o755, 0o700)
    assert modes["data/model/tillroll/generic-58.ppd"] == 0o644
    assert modes["bin/backend/tillroll"] == 0o755  # It only talks to a server, so not as root.
    assert len(installed) == 4 + len(models.load_all())
    ppd = installed["data/model/tillroll/generic-58.ppd"].read_bytes()
    assert tillroll("ppd", "generic-58").stdout == ppd

    for _ in range(2):
        assert tillroll("uninstall", *folders).returncode == 0
    assert list(files(tmp_path)) == ["bin/filter/other"]


def test_it_explains_when_cups_user_cannot_read_the_code(tmp_path):
    runtime = launchers.this_runtime()._replace(folders=[str(tmp_path)])
    obstacle = launchers.obstacle(runtime)
    if os.geteuid() == 0:
        assert "the user lp" in obstacle and "--system-site-packages /opt/tillroll" in obstacle
    else:
        assert obstacle is None  # Only root can try as another user.


def run(*command, **more):
    done = subprocess.run(command, capture_output=True, umask=0o022, **more)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def source_of(kind, folder):
    """What pip is given: a wheel built from this tree, or a git repository that holds it."""
    tree = folder / "tree"
    for package in CHECKOUT.glob("*/tillroll_*/"):
        shutil.copytree(package, tree / package.relative_to(CHECKOUT))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, tree)
    if kind == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=tree)
        return next(tree.glob("dist/*.whl"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "-m", "tree"]):
        run(*git, *step, cwd=tree)
    return f"git+file://{tree}"


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_installed_elsewhere_with_no_compiler_it_converts_and_prints(kind, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("CC", "/bin/false")
    with open_folder() as folder, private_cups(code=None) as cups:
        run("/usr/bin/python3", "-m", "venv", "--without-pip", folder / "env")
        pip = [sys.executable, "-m", "pip", "--python", folder / "env/bin/python"]
        run(*pip, "install", "--only-binary", ":all:", source_of(kind, folder))
        shutil.rmtree(folder / "tree")
        command = folder / "env/bin/tillroll"

        converted = run(command, "convert", sample("receipt-80.pdf"), "--model", "generic-80")
        assert converted.startswith(b"\x1b@") and len(converted) > 10_000
        run(
            command,
            "install",
            "--serverbin",
            cups.folder / "bin",
            "--datadir",
            cups.folder / "data",
        )
        with TcpPrinter(models.load("generic-80")) as device:
            queue = cups.add_queue(device.uri)
            assert cups.wait(cups.lp(queue, sample("receipt-80.pdf"))).state == "completed"
            cups.run(command, "cut", queue)  # It needs no pycups.
        assert len(device.printer.receipts()) == 2
