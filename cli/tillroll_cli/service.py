"""What the Debian package puts outside CUPS's folders, for those who installed with pip."""

import contextlib
import glob
import os
import shlex
import shutil
import subprocess
import sys
from importlib import resources

from tillroll_cli import manual
from tillroll_cli.terminal import warn
from tillroll_core.files import write
from tillroll_protocol.errors import TillrollError

_UNIT = "/etc/systemd/system/tillroll.service"
_RULE = "/etc/udev/rules.d/60-tillroll.rules"
_SHARE = "/usr/local/share"
_PACKAGE_PREFIX = "/usr/lib/tillroll"


def _is_packaged() -> bool:
    """Whether this is the Debian package's copy, whose files are dpkg's to write and remove."""
    return sys.prefix == _PACKAGE_PREFIX


def install(with_daemon: bool) -> None:
    if _is_packaged():
        return
    _remove_manual()
    for path, text in manual.files().items():
        write(os.path.join(_SHARE, path), text)
    files = resources.files("tillroll_cli") / "system"
    write(_RULE, (files / os.path.basename(_RULE)).read_text())
    if shutil.which("udevadm") and os.path.isdir("/run/udev"):
        _run("udevadm", "control", "--reload")
    command = shlex.join([sys.executable, "-I", "-m", "tillroll_cli"])
    unit = (files / os.path.basename(_UNIT)).read_text()
    write(_UNIT, unit.replace("/usr/bin/tillroll", command))
    if _systemd_runs():
        _run("systemctl", "daemon-reload")
        if with_daemon:
            _run("systemctl", "enable", "tillroll.service")
            _run("systemctl", "restart", "tillroll.service")


def remove() -> None:
    if _is_packaged():
        raise TillrollError("This tillroll is a Debian package. Use `sudo apt remove tillroll`.")
    if _systemd_runs() and os.path.exists(_UNIT):
        _run("systemctl", "disable", "--now", "tillroll.service")
    for path in (_UNIT, _RULE):
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)
    _remove_manual()


def _remove_manual() -> None:
    """By pattern, to catch the pages of subcommands that only another release has."""
    for pattern in ("man/man1/tillroll*.1", *manual.COMPLETIONS.values()):
        for path in glob.glob(os.path.join(_SHARE, pattern)):
            os.unlink(path)


def _systemd_runs() -> bool:
    return os.path.isdir("/run/systemd/system")


def _run(*command: str) -> None:
    if subprocess.run(command).returncode:
        warn(f"`{shlex.join(command)}` failed. Printing works without it.")
