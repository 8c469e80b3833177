"""Where the CUPS server is, and where it keeps its programs."""

import os
import re

from tillroll_cli import installation, queues

_SYSTEM_SERVERS = ("/run/cups/cups.sock", "/var/run/cups/cups.sock", "localhost:631")


def _address() -> str:
    return queues.run_cups("lpstat", "-H").strip()


def is_on_this_machine() -> bool:
    return re.match(r"/|(localhost|127\.[\d.]+|\[?::1\]?)(:|$)", _address()) is not None


def serverbin() -> str | None:
    """None for a server that is not the system's, unless CUPS_SERVERROOT tells of it."""
    root = os.environ.get("CUPS_SERVERROOT")
    if not is_on_this_machine() or not (root or _address() in _SYSTEM_SERVERS):
        return None
    try:
        with open(os.path.join(root or "/etc/cups", "cups-files.conf"), errors="replace") as file:
            configured = re.search(r"(?im)^\s*ServerBin\s+(.*\S)", file.read())
    except OSError:
        configured = None
    return configured[1] if configured else installation.system_serverbin()
