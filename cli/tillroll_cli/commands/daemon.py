import importlib.util
import logging

from tillroll_protocol.errors import TillrollError


def run() -> None:
    """Run the queue daemon in the foreground. SIGHUP reloads its configuration.

    It watches idle printers, serves drawer, cut and status, and keeps a renderer warm.

    Example: sudo tillroll daemon
    """
    if importlib.util.find_spec("cups") is None:
        raise TillrollError(
            "The daemon needs pycups: install tillroll's extra `cups`. Printing works without it."
        )
    from tillroll_spooler.daemon import Daemon

    logging.basicConfig(level=logging.INFO, format="%(levelname)s: %(message)s")
    Daemon().run()
