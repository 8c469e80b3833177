"""The warm backend. Started cold, the backend takes longer to import than a receipt to render."""

import importlib
import os
import pkgutil
from contextlib import suppress
from typing import NoReturn

import tillroll_backend
from tillroll_backend import cups_main
from tillroll_backend.device import uri
from tillroll_backend.transports.devices import Node
from tillroll_core import handover, models
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.parser import Parser
from tillroll_spooler.warm.forker import Forker, Job


def main() -> None:
    for found in pkgutil.walk_packages(tillroll_backend.__path__, "tillroll_backend."):
        importlib.import_module(found.name)
    importlib.import_module("tillroll_core.audit")
    for profile in models.load_all(lambda _: None):
        Parser(profile)  # Its tables are then there for every fork.
    Forker(_run).serve()


def _run(job: Job) -> NoReturn:
    if len(job.argv) == 1 or not _can_reach(os.environ.get("DEVICE_URI", "")):
        job.finish(handover.DECLINED)
    job.finish(cups_main.main(job.argv, os.environ, job.cancel))


def _can_reach(device_uri: str) -> bool:
    """Root under cupsd may open devices that root under the daemon's unit may not."""
    with suppress(TillrollError):
        device = uri.parse(device_uri).device
        return not isinstance(device, Node) or os.access(device.path, os.R_OK | os.W_OK)
    return False
