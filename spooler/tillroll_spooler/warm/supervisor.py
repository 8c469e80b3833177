"""Start a warm process, and replace it when it dies or sticks."""

import contextlib
import logging
import os
import select
import socket
import subprocess
import sys
import threading
from typing import Literal

from tillroll_core import accounts, handover
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.peers import listen

log = logging.getLogger(__name__)

_CHECK_SECONDS = 5.0
_START_SECONDS = 60.0
_RESTART_SECONDS = (0.2, 60.0)  # The first pause, and the longest.
_STARTER = (
    "import gc, sys; gc.set_threshold(100_000); sys.path += sys.argv[2:];"
    "from tillroll_spooler.warm.{} import main; main()"
)
# Memory that is given back to the kernel is slow to get again.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(8 << 20), "MALLOC_TRIM_THRESHOLD_": str(16 << 20)}


class Supervisor:
    def __init__(self, program: Literal["renderer", "backend"]) -> None:
        self._program = program
        self._path = os.fsdecode(handover.socket_path(program))
        self._stopping = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._process:
            self._process.kill()
        self._thread.join()

    def _keep(self) -> None:
        pause, longest = _RESTART_SECONDS
        while not self._stopping.is_set():
            try:
                with self._start() as self._process:
                    worked = self._watch(self._process)
            except (OSError, TillrollError) as error:
                log.warning("Jobs will print without a warm %s: %s", self._program, error)
                worked = False
            with contextlib.suppress(OSError):
                os.unlink(self._path)
            pause = _RESTART_SECONDS[0] if worked else min(pause * 4, longest)
            self._stopping.wait(pause)

    def _start(self) -> subprocess.Popen[bytes]:
        """The renderer parses documents, so it gets none of the daemon's rights."""
        user = accounts.cups_user() if self._program == "renderer" and os.geteuid() == 0 else None
        # The socket stays root's: under its unit the daemon cannot open other users' files.
        mode, group = (0o660, user.pw_gid) if user else (0o600, -1)
        python = [sys.executable, "-IS", "-c", _STARTER.format(self._program)]
        kept = {name: os.environ[name] for name in ("PATH", "TILLROLL_HOME") if name in os.environ}
        with listen(self._path, socket.SOCK_SEQPACKET, mode, group) as listener:
            return subprocess.Popen(
                [*python, str(listener.fileno()), *filter(None, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                env=kept | _MALLOC,
                cwd="/",
                umask=0o077,
                start_new_session=True,  # Ctrl-C on the daemon must not cancel the jobs.
                **accounts.run_as(user),
            )

    def _watch(self, process: subprocess.Popen[bytes]) -> bool:
        """Until it has ended. Returns whether it ever answered."""
        assert process.stdout  # Nothing is written to it: it closes when the process ends.
        ended = select.poll()
        ended.register(process.stdout)
        worked = False
        while not self._stopping.is_set() and self._answers(worked):
            if not worked:
                log.info("The warm %s is ready (pid %d).", self._program, process.pid)
            worked = True
            if ended.poll(_CHECK_SECONDS * 1000):
                break
        if not self._stopping.is_set():
            log.info("The warm %s has ended or does not answer. Starting another.", self._program)
        process.kill()
        return worked

    def _answers(self, is_warm: bool) -> bool:
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as warm:
            warm.settimeout(_CHECK_SECONDS if is_warm else _START_SECONDS)
            try:
                warm.connect(self._path)
                return bool(warm.recv(4096))
            except OSError:
                return False
