"""What the Debian package puts outside CUPS's folders, for those who installed with pip."""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
from importlib import resources

from tillroll_cli.installation import write
from tillroll_cli.terminal import warn

_UNIT = "/etc/systemd/system/tillroll.service"
_RULE = "/etc/udev/rules.d/60-tillroll.rules"


def install(with_daemon: bool) -> None:
    files = resources.files("tillroll_cli") / "system"
    write(_RULE, (files / os.path.basename(_RULE)).read_text(), 0o644)
    if shutil.which("udevadm") and os.path.isdir("/run/udev"):
        _run("udevadm", "control", "--reload")
    command = shlex.join([sys.executable, "-I", "-m", "tillroll_cli"])
    unit = (files / os.path.basename(_UNIT)).read_text()
    write(_UNIT, unit.replace("/usr/bin/tillroll", command), 0o644)
    if _systemd_runs():
        _run("systemctl", "daemon-reload")
        if with_daemon:
            _run("systemctl", "enable", "tillroll.service")
            _run("systemctl", "restart", "tillroll.service")


def remove() -> None:
    if _systemd_runs() and os.path.exists(_UNIT):
        _run("systemctl", "disable", "--now", "tillroll.service")
    for path in (_UNIT, _RULE):
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)


def _systemd_runs() -> bool:
    return os.path.isdir("/run/systemd/system")


def _run(*command: str) -> None:
    if subprocess.run(command).returncode:
        warn(f"`{shlex.join(command)}` failed. Printing works without it.")
