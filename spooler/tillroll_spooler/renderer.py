"""The warm renderer: a process that has imported the whole filter, and forks for each job.

The daemon starts it as CUPS's user, with the listening socket's descriptor as its argument.
tillroll_filter.launcher describes the hand-over. It ends when its standard input closes, or when
the code on disk is no longer the code that it holds; forks that are busy finish their jobs.
"""

import gc
import marshal
import os
import select
import signal
import socket
import sys
from typing import NoReturn

from tillroll_filter import cups_main, launcher, warming
from tillroll_spooler.peers import peer_uid

_REQUEST_BYTES = 256 * 1024
_REQUEST_SECONDS = 5.0
_FONT_CACHE = "/var/cache/fontconfig"  # Changes when fonts come or go.


def main() -> None:
    listener = socket.socket(fileno=int(sys.argv[1]))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The kernel reaps the forks.
    warming.warm_up()
    files = [_FONT_CACHE, *_loaded_files()]
    stamps = _stamps(files)
    gc.freeze()  # A collection in a fork would copy every page that it looked at.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        with connection:
            if _stamps(files) != stamps:
                return
            if peer_uid(connection) in (0, os.getuid()) and os.fork() == 0:
                try:
                    listener.close()
                    _serve(connection)
                finally:
                    os._exit(1)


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


def _serve(connection: socket.socket) -> NoReturn:
    def finish(status: int) -> NoReturn:
        try:
            os.closerange(0, 3)  # The backend need not wait for this process to be torn down.
            connection.send(bytes([status]))
        finally:
            os._exit(0)

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    connection.settimeout(_REQUEST_SECONDS)
    connection.send(launcher.GREETING)
    request, descriptors, _, _ = socket.recv_fds(connection, _REQUEST_BYTES, 3)
    argv, environ = marshal.loads(request)
    if not all(map(_can_read, filter(None, [environ.get("PPD"), *argv[6:]]))):
        finish(launcher.DECLINED)
    for number, descriptor in enumerate(descriptors):
        os.dup2(descriptor, number)
        os.close(descriptor)
    if not os.access(environ.get("TMPDIR", "/"), os.W_OK):  # The daemon's unit hides CUPS's.
        environ.pop("TMPDIR", None)
    os.environ.clear()
    os.environ.update(environ)
    cups_main.main(argv, environ, finish, cancel_fds=[connection.fileno()])


def _can_read(path: str) -> bool:
    """Whether the path means here what it meant to the launcher."""
    return (
        path.startswith("/")
        and not path.startswith(("/dev/", "/proc/"))
        and os.access(path, os.R_OK)
    )
