"""Checks of what every queue needs: CUPS, our programs and theirs, fonts, the daemon."""

import os
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Iterator, Sequence

from PIL import features

from tillroll_cli import installation
from tillroll_cli.doctor.finding import Finding
from tillroll_cli.setting_up import server
from tillroll_core import accounts, client, config, models, paths
from tillroll_filter.text import fonts
from tillroll_ppd import generate
from tillroll_protocol.errors import TillrollError

_INSTALL = "sudo tillroll install"
_SCRIPTS = (
    ("宫", "Chinese, Japanese or Korean", "fonts-noto-cjk"),
    ("ก", "Thai and many other scripts", "fonts-noto-core"),
)
_TRIAL_SECONDS = 60
_TRIAL_POSTSCRIPT = b"%!PS\n20 20 100 10 rectfill showpage\n"


def configuration() -> Iterator[Finding]:
    faults: list[str] = []
    try:
        config.load()
    except TillrollError as error:
        yield Finding("configuration", "problem", str(error), "Correct the file, or remove it.")
    else:
        yield Finding("configuration", "ok", "The configuration is valid.")
    models.load_all(faults.append)
    for fault in faults:
        yield Finding("profiles", "warning", fault, "Correct the file, or remove it.")


def programs(known_faults: Sequence[str], *, has_clients: bool) -> Iterator[Finding]:
    """The filter's warnings of `known_faults` are not reported a second time."""
    serverbin = server.serverbin()
    if serverbin is None:
        message = "This is not the system's CUPS, so its filter and backend were not checked."
        yield Finding("programs", "warning", message, "Set CUPS_SERVERROOT to its folder.")
        return
    filter_path = installation.filter_path(serverbin)
    backends = installation.backend_path(serverbin), installation.relay_path(serverbin)
    needed = (filter_path, *backends) if has_clients else (filter_path, backends[0])
    if fault := next(filter(None, map(_fault_of, needed)), None):
        yield Finding("programs", "problem", fault, _INSTALL)
        return
    yield Finding("programs", "ok", f"The filter and the backend are in {serverbin}.")
    yield _permissions(filter_path, installation.backend_path(serverbin), known_faults)


def _fault_of(program: str) -> str | None:
    if not os.path.exists(program):
        return f"{program} is missing."
    mode = os.stat(program).st_mode
    if mode & (stat.S_IWGRP | stat.S_IWOTH | stat.S_ISUID) or not mode & stat.S_IXUSR:
        return f"CUPS will not run {program} with the permissions {stat.S_IMODE(mode):04o}."
    return None


def _permissions(filter_path: str, backend_path: str, known_faults: Sequence[str]) -> Finding:
    """Run the installed filter as CUPS would, which finds what no list of checks could."""
    try:
        warnings = _try_filter(filter_path, b"Trial\n")
        if shutil.which("gs"):
            _try_filter(filter_path, _TRIAL_POSTSCRIPT)
    except TillrollError as error:
        return Finding("permissions", "problem", f"The filter fails. {error}", _INSTALL)
    if os.stat(backend_path).st_mode & stat.S_IRWXO:
        message = "CUPS will not run the backend as root, which it needs to reach printers."
        return Finding("permissions", "problem", message, _INSTALL)
    warnings = [each for each in warnings if not each.startswith(tuple(known_faults))]
    if warnings:  # Such as of a configuration that we can read, and CUPS's user cannot.
        return Finding("permissions", "warning", f"The filter works, but warns: {warnings[0]}")
    user = "CUPS's user" if os.geteuid() == 0 else "you (with sudo, CUPS's user is tried)"
    return Finding("permissions", "ok", f"The filter works for {user}.")


def _try_filter(filter_path: str, document: bytes) -> list[str]:
    """Returns its warnings."""
    user = accounts.cups_user() if os.geteuid() == 0 else None
    with tempfile.NamedTemporaryFile() as ppd:
        ppd.write(generate.ppd(models.load("generic-80")).encode())
        ppd.flush()
        os.fchmod(ppd.fileno(), 0o644)
        environment = {"PPD": ppd.name, "PATH": "/usr/bin:/bin"}
        if "TILLROLL_HOME" in os.environ:
            environment["TILLROLL_HOME"] = paths.config_folder()
        try:
            done = subprocess.run(
                [filter_path, "1", "doctor", "Trial", "1", ""],
                input=document,
                env=environment,
                cwd="/",
                capture_output=True,
                timeout=_TRIAL_SECONDS,
                **accounts.run_as(user),
            )
        except OSError as error:
            raise TillrollError(f"It or its Python cannot be run: {error.strerror}.") from None
        except subprocess.TimeoutExpired:
            raise TillrollError(f"It did not finish in {_TRIAL_SECONDS} seconds.") from None
    said = done.stderr.decode(errors="replace").strip().split("\n")
    if done.returncode or not done.stdout:
        raise TillrollError(said[-1].removeprefix("ERROR: "))
    return [line.removeprefix("WARNING: ") for line in said if line.startswith("WARNING: ")]


def ghostscript() -> Iterator[Finding]:
    if shutil.which("gs"):
        yield Finding("ghostscript", "ok", "Ghostscript is installed.")
    else:
        message = "Ghostscript is missing, so PostScript cannot print."
        yield Finding("ghostscript", "warning", message, "sudo apt install ghostscript")


def typefaces() -> Iterator[Finding]:
    try:
        fonts.main_face()
    except TillrollError as error:
        yield Finding("fonts", "problem", str(error), "sudo apt install fonts-dejavu-core")
        return
    lacking = [
        (f"No font has {scripts}.", f"fontconfig {package}")
        for letter, scripts, package in _SCRIPTS
        if fonts.fallback(letter, "en") is None
    ]
    if not features.check_feature("raqm"):
        lacking.append(("Arabic and Indic letters cannot be shaped.", "libfribidi0"))
    for message, packages in lacking:
        yield Finding("fonts", "warning", message, f"If you need that: sudo apt install {packages}")
    if not lacking:
        yield Finding("fonts", "ok", "There are fonts for plain text in the common scripts.")


def daemon() -> Iterator[Finding]:
    if client.daemon_is_running():
        yield Finding("daemon", "ok", "The daemon is running.")
    else:
        message = "The daemon is not running. Receipts print, but slower, and idle printers are "
        yield Finding(
            "daemon", "warning", f"{message}not watched.", "sudo systemctl enable --now tillroll"
        )
