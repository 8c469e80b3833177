"""Run the real backend for job after job, each in a fork, so that none pays for starting Python."""

import gc
import importlib
import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

from tillroll_backend import cups_main
from tillroll_core import models
from tillroll_ppd import queue_ppd


class Backends:
    """One runs at a time. It reads the file `source`, and writes to `log` what cupsd would get."""

    def __init__(self, environment: dict[str, str], source: Path, log: Path) -> None:
        self._parent = subprocess.Popen(
            [sys.executable, "-P", "-m", "rig.backends", source, log],
            env=environment | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._requests, self._answers = self._parent.stdin, self._parent.stdout

    def start(self, *arguments: str) -> None:
        self._requests.write(json.dumps(arguments).encode() + b"\n")
        self._pid = int(self._answers.readline())

    def status(self, seconds: float) -> int | None:
        """If it ends within that time."""
        has_ended = select.select([self._answers], [], [], seconds)[0]
        return int(self._answers.readline()) if has_ended else None

    def kill(self) -> None:
        os.kill(self._pid, signal.SIGKILL)

    def close(self) -> None:
        self._parent.communicate()


def _serve(source: str, log: str) -> None:
    for late in (
        "backend.transports.tcp",
        "backend.transports.node",
        "backend.transports.serial",
        "core.audit",
    ):
        importlib.import_module(f"tillroll_{late}")
    models.load(queue_ppd.load(os.environ["PPD"]).model_id)
    gc.freeze()
    pid = 0
    for request in sys.stdin:
        if pid:  # Only now, so that a late kill cannot hit another process with the same pid.
            os.waitpid(pid, 0)
        with open(source, "rb") as frames, open(log, "wb") as messages:
            if not (pid := os.fork()):
                os.dup2(frames.fileno(), 0)
                os.dup2(messages.fileno(), 2)
                os._exit(cups_main.main(["escpos", *json.loads(request)]))
        print(pid, flush=True)
        end = os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
        print(end.si_status if end.si_code == os.CLD_EXITED else -end.si_status, flush=True)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
