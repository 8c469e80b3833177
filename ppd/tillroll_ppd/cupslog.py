"""The lines through which a filter or a backend speaks to cupsd."""

import os
from typing import Literal

Directive = Literal["DEBUG", "INFO", "WARNING", "ERROR", "STATE", "PAGE", "ATTR"]

# cupsd reads a longer line in pieces, and would take each piece for a line of its own.
_MAX_BYTES = 900


def say(directive: Directive, message: str) -> None:
    """Write exactly one line, so that no text in `message` can become a directive."""
    text = "".join(c if c.isprintable() else " " for c in message)
    text = text.encode()[:_MAX_BYTES].decode(errors="ignore")
    try:
        os.write(2, f"{directive}: {text}\n".encode())
    except OSError:
        return  # cupsd has gone; the job must still end cleanly.


def warn(message: str) -> None:
    say("WARNING", message)
