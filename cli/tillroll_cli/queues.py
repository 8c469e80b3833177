"""Ask CUPS about queues through its own commands, so that pycups need not be installed."""

import os
import re
import subprocess

from tillroll_core import cups_queue, scheme
from tillroll_core.cups_queue import CupsQueue
from tillroll_core.names import folded
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.queue import Queue, from_cups


def run_cups(*command: str) -> str:
    """Run lpstat, lpadmin or the like, in English, and return what it wrote."""
    path = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin"
    environment = os.environ | {"LC_ALL": "C.UTF-8", "LANGUAGE": "en", "PATH": path}
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, encoding="utf-8", errors="replace"
        )
    except FileNotFoundError:
        raise TillrollError(f"{command[0]} is missing. Install CUPS's client programs.") from None
    if done.returncode:
        raise TillrollError(done.stderr.strip() or f"{command[0]} failed.")
    return done.stdout


def _listing(flag: str) -> str:
    try:
        return run_cups("lpstat", flag)
    except TillrollError as error:
        if "No destinations" in str(error):
            return ""
        raise TillrollError(f"Cannot ask CUPS for its queues. Is it running? {error}") from None


def device_uris() -> dict[str, str]:
    """Of every queue, ours or not, by name. lpstat lists classes too, which are left out."""
    listing = _listing("-v")
    lines = (line.removeprefix("device for ").partition(": ") for line in listing.splitlines())
    uris = {name: uri for name, _, uri in lines if "/" not in name}  # a/b is a user's instance.
    classes = _classes() if any(uri.endswith("/dev/null") for uri in uris.values()) else []
    return {name: uri for name, uri in uris.items() if folded(name) not in classes}


def _classes() -> list[str]:
    return re.findall(r"^members of class (.*):$", folded(_listing("-c")), re.MULTILINE)


def refuse_class(name: str) -> None:
    if folded(name) in _classes():
        raise TillrollError(
            f"{name} is a class of printers. Name one queue: `lpstat -c {name}` lists its members."
        )


def find(name: str) -> Queue:
    uris = device_uris()
    actual = next((other for other in uris if folded(other) == folded(name)), None)
    if actual is None:
        refuse_class(name)
        known = f"The queues are: {', '.join(uris)}." if uris else "`tillroll add` makes one."
        raise TillrollError(f"There is no queue {name}. {known}")
    if scheme.is_relay(uris[actual]) and (server := cups_queue.at(uris[actual])):
        raise TillrollError(
            f"{actual} prints through {server}. Run this there, where the printer is attached."
        )
    queue = from_cups(actual, uris[actual], ppd_of(actual))
    if queue is None:
        raise TillrollError(
            f"{actual} is not a tillroll queue. `tillroll add {actual}` makes it one."
        )
    allowed, denied = _users(actual)
    return queue._replace(allowed=allowed, denied=denied)


def on_this_server(name: str) -> CupsQueue:
    return CupsQueue(run_cups("lpstat", "-H").strip(), name)


def _users(name: str) -> list[tuple[str, ...]]:
    """Those allowed and those denied. lpstat gives one list or the other, a name a line."""
    listing = run_cups("lpstat", "-l", "-p", name)
    lists = (
        re.findall(rf"\n\tUsers {which}:((?:\n\t\t.*)*)", listing)
        for which in ("allowed", "denied")
    )
    return [tuple(n for n in "".join(found).split("\n\t\t")[1:] if n != "(all)") for found in lists]


def ppd_of(name: str) -> bytes:
    """Empty for a raw queue."""
    return on_this_server(name).ppd()


def cups_version(name: str) -> str:
    """Of the server that has this queue."""
    return on_this_server(name).attributes("cups-version").text("cups-version")


def job_limit_seconds(name: str) -> int:
    """For how long cupsd lets a job of this queue run. 0: without limit."""
    limit = re.search(r"(?:^| )job-cancel-after=(\d+)", run_cups("lpoptions", "-p", name))
    return int(limit[1]) if limit else 0
