"""`tillroll daemon`, run for a private cupsd."""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rig.cups import PrivateCups, until

QUICK = "[daemon]\npoll_seconds = 0.1\nkeep_warm = false\n"  # For tests of all but warmth.


class PrivateDaemon:
    def __init__(self, cups: PrivateCups) -> None:
        self._cups = cups
        self._log = cups.folder / "log/daemon"
        self.socket = cups.home / "run/daemon.sock"
        self.start()

    def start(self) -> None:
        with open(self._log, "wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "tillroll_cli", "daemon"],
                env=self._cups.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.await_log("Listening")

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()

    def log(self) -> str:
        return self._log.read_text()

    def await_log(self, pattern: str, times: int = 1) -> str:
        def found() -> list[str]:
            if self.process.poll() is not None:
                raise RuntimeError(f"The daemon has ended: {self.log()}")
            return re.findall(pattern, self.log())[times - 1 :]

        return until(found, what=f"the daemon to log {pattern!r}")[0]

    def warm_pid(self, program: str, nth: int = 1) -> int:
        """Of its `nth` "renderer" or "backend". Waits until that is warm."""
        return int(self.await_log(rf"{program} is ready \(pid (\d+)\)", nth))

    def await_warmth(self) -> None:
        for program in ("renderer", "backend"):
            self.warm_pid(program)


@contextmanager
def private_daemon(cups: PrivateCups) -> Iterator[PrivateDaemon]:
    daemon = PrivateDaemon(cups)
    try:
        yield daemon
    finally:
        daemon.stop()
