"""Where filter and backend start: hand the job to a warm process, if the daemon keeps one.

This runs for every job, so it imports only built-in modules. Even `os` would cost a millisecond.

1. We connect, and are greeted with the folder that the other side's code came from.
2. We send the arguments, the environment, cupsd's pid and our three standard descriptors. They go
   only now, because a process that is stuck would otherwise hold the job's pipes open for ever.
3. A fork does the job and answers with one byte, our exit status. When our end of the connection
   closes, because we were cancelled or killed, or when cupsd dies, it takes that as a cancel.
"""

import _signal  # type: ignore[import-not-found]
import _socket
import marshal
import posix
import sys

GREETING = __file__.encode(errors="surrogateescape")
DECLINED = 255  # The fork has touched nothing.
_PATIENCE_SECONDS = 0.5


def socket_path(program: str) -> bytes:
    """In paths.run_folder(), which is too slow to import here."""
    home = posix.environ.get(b"TILLROLL_HOME")
    return (home + b"/run" if home else b"/run/tillroll") + f"/{program}.sock".encode()


def offer(program: str) -> None:
    """`program` is "renderer" or "backend". Returns only if we must do the work ourselves."""
    warm = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    if _send_job(warm, program) and (status := _await_status(warm, program)) != DECLINED:
        posix._exit(status)
    warm.close()


def inodes(paths: list[str | bytes]) -> dict[str | bytes, tuple[int, ...]]:
    """By these the other side tells whether a path means the same file in the daemon's sandbox."""
    return {path: posix.stat(path)[1:3] for path in paths}


def _send_job(warm: _socket.socket, program: str) -> bool:
    descriptors = b"".join(fd.to_bytes(4, sys.byteorder) for fd in (0, 1, 2))
    files: list[str | bytes] = [posix.environ.get(b"PPD", b""), *sys.argv[6:]]
    try:
        warm.settimeout(_PATIENCE_SECONDS)
        warm.connect(socket_path(program))
        if warm.recv(4096) != GREETING:
            return False
        warm.sendmsg(
            [marshal.dumps((sys.argv, posix.environ, posix.getppid(), inodes(files)))],
            [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)],
        )
    except OSError:
        return False
    return True


def _await_status(warm: _socket.socket, program: str) -> int:
    cancels = []

    def cancel(*_: object) -> None:
        cancels.append(True)
        warm.shutdown(_socket.SHUT_WR)

    _signal.signal(_signal.SIGTERM, cancel)
    warm.settimeout(None)
    try:
        status = warm.recv(1)[0]
    except ConnectionResetError:  # It ended before any fork had read our request.
        status = DECLINED
    except (OSError, IndexError):
        posix.write(2, f"ERROR: The {program} crashed on this job.\n".encode())
        status = 1
    _signal.signal(_signal.SIGTERM, _signal.SIG_DFL)
    return 1 if cancels and status == DECLINED else status
