"""The two settings of cupsd that a job must know, and that cupsd does not pass on."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

_UNIT_SECONDS = {"m": 60, "h": 3600, "d": 86_400, "w": 604_800}


class CupsdConf(NamedTuple):
    max_job_seconds: float = 10_800.0  # MaxJobTime. 0: no limit.
    logs_debug: bool = False

    @property
    def renewal_seconds(self) -> float:
        """How often our backend makes a job's time limit start afresh."""
        return self.max_job_seconds / 3 or float("inf")


def read(environ: Mapping[str, str] = os.environ) -> CupsdConf:
    """CUPS's defaults stand for whatever cannot be read."""
    path = os.path.join(environ.get("CUPS_SERVERROOT", "/etc/cups"), "cupsd.conf")
    conf = CupsdConf()
    with suppress(OSError), open(path, errors="replace") as file:
        for line in file:
            match line.partition("#")[0].lower().split():
                case ["loglevel", level]:
                    conf = conf._replace(logs_debug=level.startswith("debug"))
                case ["maxjobtime", value]:
                    with suppress(ValueError):
                        conf = conf._replace(max_job_seconds=_seconds(value))
    return conf


def _seconds(value: str) -> float:
    if value[-1] in _UNIT_SECONDS:
        return float(value[:-1]) * _UNIT_SECONDS[value[-1]]
    return float(value)
