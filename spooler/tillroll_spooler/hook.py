"""Run the administrator's command when a printer's state changes."""

import logging
import os
import subprocess
from collections.abc import Mapping, Sequence

log = logging.getLogger(__name__)

_SECONDS = 30


def run_hook(command: Sequence[str], facts: Mapping[str, str]) -> None:
    """The facts go in the environment, and no shell reads them."""
    environment = os.environ | {f"TILLROLL_{name.upper()}": text for name, text in facts.items()}
    try:
        subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, timeout=_SECONDS, check=True
        )
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        log.warning("The hook failed: %s", error)
