"""Give each job that a launcher offers to a fresh fork. tillroll_core.handover is the other side.

The supervisor starts this process with the listening socket's descriptor as its argument. It ends
when its standard input closes, or when the code on disk is no longer the code that it holds. Forks
that are busy finish their jobs.
"""

import contextlib
import gc
import marshal
import os
import select
import signal
import socket
import sys
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from tillroll_core import handover
from tillroll_spooler.peers import peer_uid

_REQUEST_BYTES = 256 * 1024
_QUIET_MS = 100  # Without a new job, before the next fork is made ready.


class Job(NamedTuple):
    """The job's environment and its standard descriptors are this process's own by now."""

    argv: list[str]
    cancel: int  # A descriptor that becomes readable.
    finish: Callable[[int], NoReturn]  # Takes the exit status, or handover.DECLINED.


class Forker:
    def __init__(
        self,
        run: Callable[[Job], NoReturn],
        prepare: Callable[[], None] = lambda: None,
        more_files: tuple[str, ...] = (),
    ) -> None:
        """A fork calls `prepare` if it has time. A change to `more_files` counts as an upgrade."""
        self._run, self._prepare = run, prepare
        self._files = [*more_files, *_loaded_files()]
        self._stamps = _stamps(self._files)
        self._listener = socket.socket(fileno=int(sys.argv[1]))
        self._greeted: dict[int, socket.socket] = {}
        self._spare: socket.socket | None = None  # To a fork that waits for its job.

    def serve(self) -> None:
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The kernel reaps the forks.
        gc.freeze()  # A collection in a fork would copy every page that it looked at.
        while sys.stdin.fileno() not in (ready := self._wait()):
            for descriptor in ready & self._greeted.keys():
                self._start_job(descriptor)
            if self._listener.fileno() in ready:
                if _stamps(self._files) != self._stamps:
                    return
                self._greet(self._listener.accept()[0])
            if not ready:
                self._spare = self._fork(has_time=True)

    def _wait(self) -> set[int]:
        poll = select.poll()
        for descriptor in (sys.stdin.fileno(), self._listener.fileno(), *self._greeted):
            poll.register(descriptor, select.POLLIN)
        return {descriptor for descriptor, _ in poll.poll(None if self._spare else _QUIET_MS)}

    def _greet(self, launcher: socket.socket) -> None:
        with contextlib.suppress(OSError):
            if peer_uid(launcher) in (0, os.getuid()):
                launcher.send(handover.GREETING)
                self._greeted[launcher.fileno()] = launcher
                return
        launcher.close()

    def _start_job(self, descriptor: int) -> None:
        """Whatever fails here leaves the request unread, and then the launcher does the work."""
        with self._greeted[descriptor] as launcher, contextlib.suppress(OSError):
            if launcher.recv(1, socket.MSG_PEEK):  # The supervisor calls only to hear the greeting.
                fork, self._spare = self._spare or self._fork(has_time=False), None
                with fork:
                    socket.send_fds(fork, [b"job"], [descriptor])
        del self._greeted[descriptor]

    def _fork(self, *, has_time: bool) -> socket.socket:
        ours, theirs = socket.socketpair()
        if os.fork():
            theirs.close()
            return ours
        try:
            for inherited in (ours, self._listener, *self._greeted.values()):
                inherited.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            if has_time:
                self._prepare()
            for descriptor in socket.recv_fds(theirs, 16, 1)[1]:
                self._run(_adopt(socket.socket(fileno=descriptor)))
        except BaseException:
            sys.excepthook(*sys.exc_info())
        finally:
            os._exit(1)


def _adopt(launcher: socket.socket) -> Job:
    def finish(status: int) -> NoReturn:
        try:
            os.closerange(0, 3)  # Nobody need wait for this process to be torn down.
            launcher.send(bytes([status]))
            os.nice(19)  # Nor for its processor.
            os.sched_yield()
        finally:
            os._exit(0)

    launcher.set_inheritable(False)
    request, descriptors, _, _ = socket.recv_fds(launcher, _REQUEST_BYTES, 3)
    argv, environ, cupsd, inodes = marshal.loads(request)
    for number, descriptor in enumerate(descriptors):
        os.dup2(descriptor, number)
        os.close(descriptor)
    os.environ.clear()
    os.environb.update(environ)
    if not os.access(os.environ.get("TMPDIR", "/"), os.W_OK):
        os.environ.pop("TMPDIR", None)
    if not _are_ours_too(inodes):
        finish(handover.DECLINED)
    # A cupsd that was killed will run the job again, so this run must not count as its end.
    with select.epoll() as either:
        try:
            either.register(os.pidfd_open(cupsd), select.EPOLLIN)
        except OSError:  # It has gone already, or this is Linux before 5.3.
            finish(handover.DECLINED)
        either.register(launcher, select.EPOLLIN)
        return Job(argv, os.dup(either.fileno()), finish)


def _are_ours_too(inodes: dict[str | bytes, tuple[int, ...]]) -> bool:
    """Whether the job's files can be read here, and are the ones that the launcher sees."""
    paths = list(inodes)
    return all(os.access(path, os.R_OK) for path in paths) and handover.inodes(paths) == inodes


def _loaded_files() -> list[str]:
    """Each of our own files, and the first of each library: an upgrade replaces them all."""
    return [
        path
        for name, module in sys.modules.items()
        if (path := getattr(module, "__file__", None))
        and name not in sys.stdlib_module_names
        and (name.startswith("tillroll_") or "." not in name)
    ]


def _stamps(files: list[str]) -> list[int | None]:
    return [_changed_ns(path) for path in files]


def _changed_ns(path: str) -> int | None:
    try:
        return os.stat(path).st_ctime_ns  # Not mtime, which packages set to what they like.
    except OSError:
        return None
