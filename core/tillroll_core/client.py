"""Ask the daemon for something: one line of JSON each way, on its socket."""

import json
import socket
from typing import Any

from tillroll_core import paths
from tillroll_protocol.errors import TillrollError

Message = dict[str, Any]


class NoDaemonError(TillrollError):
    """Nothing was sent, so the caller may safely do the work itself."""


def ask(request: Message, timeout_seconds: float = 30.0) -> Message:
    with socket.socket(socket.AF_UNIX) as daemon:
        daemon.settimeout(timeout_seconds)
        try:
            daemon.connect(paths.daemon_socket())
        except OSError:
            raise NoDaemonError("The tillroll daemon is not running.") from None
        try:
            daemon.sendall(json.dumps(request).encode() + b"\n")
            with daemon.makefile("rb") as lines:
                reply: Message = json.loads(lines.readline())
        except (OSError, ValueError):
            raise TillrollError(
                "The tillroll daemon did not answer. Look at the printer before you try again."
            ) from None
    if "error" in reply:
        raise TillrollError(reply["error"])
    return reply


def daemon_is_running() -> bool:
    try:
        ask({"do": "ping"}, timeout_seconds=2)
    except TillrollError:
        return False
    return True
