"""Put the filter, the backends and the PPDs into CUPS's folders, and take them out again."""

import contextlib
import glob
import os

from tillroll_cli import launchers
from tillroll_cli.terminal import warn
from tillroll_core import files, models
from tillroll_core.scheme import RELAY_SCHEME, SCHEME
from tillroll_ppd import generate
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_SERVERBINS = ("/usr/lib/cups", "/usr/libexec/cups", "/usr/lib64/cups")
SYSTEM_DATADIR = "/usr/share/cups"
_PPD_FOLDER = "tillroll"


def system_serverbin() -> str:
    for folder in _SERVERBINS:
        if os.path.isdir(os.path.join(folder, "daemon")):
            return folder
    raise TillrollError("CUPS is not installed. Install it, or give --serverbin and --datadir.")


def filter_path(serverbin: str) -> str:
    return os.path.join(serverbin, "filter", generate.FILTER)


def backend_path(serverbin: str) -> str:
    return os.path.join(serverbin, "backend", SCHEME)


def relay_path(serverbin: str) -> str:
    return os.path.join(serverbin, "backend", RELAY_SCHEME)


def ppd_name(model_id: str) -> str:
    """What `lpadmin -m` takes."""
    return f"{_PPD_FOLDER}/{model_id}.ppd"


def install_programs(serverbin: str, runtime: launchers.Runtime) -> None:
    files.write(filter_path(serverbin), launchers.filter_program(runtime), 0o755)
    # 0700 has cupsd run it as root: its own user may not open serial ports or detach usblp.
    files.write(backend_path(serverbin), launchers.backend_program(runtime), 0o700)
    files.write(relay_path(serverbin), launchers.relay_program(runtime), 0o755)


def install_ppds(datadir: str) -> int:
    current = {install_ppd(datadir, profile) for profile in models.load_all(warn)}
    for path in set(_installed_ppds(datadir)) - current:
        os.unlink(path)
    return len(current)


def install_ppd(datadir: str, profile: Profile) -> str:
    path = os.path.join(datadir, "model", ppd_name(profile.id))
    files.write(path, generate.ppd(profile))
    return path


def remove_programs(serverbin: str) -> None:
    for path in (filter_path(serverbin), backend_path(serverbin), relay_path(serverbin)):
        with contextlib.suppress(FileNotFoundError):
            with open(path, "rb") as file:
                ours = launchers.MARK.encode() in file.read(4096)
            if ours:
                os.unlink(path)


def remove_ppds(datadir: str) -> None:
    for path in _installed_ppds(datadir):
        os.unlink(path)
    with contextlib.suppress(OSError):
        os.rmdir(os.path.join(datadir, "model", _PPD_FOLDER))


def _installed_ppds(datadir: str) -> list[str]:
    return glob.glob(os.path.join(glob.escape(datadir), "model", ppd_name("*")))
