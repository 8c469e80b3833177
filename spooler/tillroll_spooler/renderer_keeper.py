"""Start the warm renderer without the daemon's rights, and replace it when it dies or sticks."""

import contextlib
import logging
import os
import select
import socket
import subprocess
import sys
import threading

from tillroll_core import accounts, paths
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.peers import listen

log = logging.getLogger(__name__)

_CHECK_SECONDS = 5.0
_RESTART_SECONDS = (0.2, 60.0)  # The first pause, and the longest.
_STARTER = (
    "import sys; sys.path += sys.argv[2:]; from tillroll_spooler.renderer import main; main()"
)


class RendererKeeper:
    def __init__(self) -> None:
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
                with _start() as self._process:
                    worked = self._watch(self._process)
            except (OSError, TillrollError) as error:
                log.warning("Cannot start the warm renderer: %s. Jobs print without it.", error)
                worked = False
            with contextlib.suppress(OSError):
                os.unlink(paths.renderer_socket())
            pause = _RESTART_SECONDS[0] if worked else min(pause * 4, longest)
            self._stopping.wait(pause)

    def _watch(self, process: subprocess.Popen[bytes]) -> bool:
        """Until it has ended. Returns whether it ever answered."""
        assert process.stdout  # Nothing is written to it: it closes when the renderer ends.
        ended = select.poll()
        ended.register(process.stdout)
        worked = False
        while not self._stopping.is_set() and _answers(_CHECK_SECONDS if worked else 60):
            if not worked:
                log.info("The warm renderer is ready (pid %d).", process.pid)
            worked = True
            if ended.poll(_CHECK_SECONDS * 1000):
                break
        if not self._stopping.is_set():
            log.info("The warm renderer has ended or does not answer. Starting another.")
        process.kill()
        return worked


def _start() -> subprocess.Popen[bytes]:
    user = accounts.cups_user() if os.geteuid() == 0 else None
    # The socket stays root's: under its unit the daemon cannot open other users' files.
    group = user.pw_gid if user else -1
    with listen(paths.renderer_socket(), socket.SOCK_SEQPACKET, 0o660, group) as listener:
        return subprocess.Popen(
            [
                sys.executable,
                "-IS",
                "-c",
                _STARTER,
                str(listener.fileno()),
                *filter(None, sys.path),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env={
                name: os.environ[name] for name in ("PATH", "TILLROLL_HOME") if name in os.environ
            },
            cwd="/",
            umask=0o077,
            start_new_session=True,  # Ctrl-C on the daemon must not cancel the jobs.
            user=user.pw_uid if user else None,
            group=user.pw_gid if user else None,
            extra_groups=[] if user else None,
        )


def _answers(seconds: float) -> bool:
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as renderer:
        renderer.settimeout(seconds)
        try:
            renderer.connect(paths.renderer_socket())
            return bool(renderer.recv(4096))
        except OSError:
            return False
