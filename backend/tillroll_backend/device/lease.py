"""One writer for each device, and a private socket on which others can reach it.

The lease is a lock on a file, so the kernel frees it when its holder is killed. Whoever wants the
device calls the holder, and learns that it is free when the holder hangs up.
"""

import _socket
import fcntl
import marshal
import os
from contextlib import suppress
from typing import Any

from tillroll_backend.device.key import device_key
from tillroll_backend.transports.devices import Device
from tillroll_core import paths
from tillroll_protocol.errors import TillrollError

# A message is a tuple that starts with one of these. Both ends are one release and one user.
WAIT = "wait"  # The caller wants the device. There is no reply.
IF_IDLE = "if idle"  # The same, but a job replies as to STATE.
STATE = "state"  # The reply is a PrinterState's fields.
SEND = "send"  # Then a deadline and a Request's fields. The reply is ("why not",), or ("",).

Message = tuple[Any, ...]

_MAX_MESSAGE_BYTES = 128 * 1024


class Call:
    """Either end of a connection to the holder."""

    def __init__(self, connection: _socket.socket) -> None:
        self._socket = connection
        self._socket.setblocking(False)
        self.descriptor = connection.fileno()
        self.message: Message | None = None

    def listen(self) -> bool:
        """Take `message` if it has come. False: the other end has hung up."""
        try:
            self.message = marshal.loads(self._socket.recv(_MAX_MESSAGE_BYTES))
        except BlockingIOError:
            return True
        except (OSError, EOFError, ValueError):
            return False
        return True

    def say(self, *message: Any) -> None:
        with suppress(OSError):  # The other end has gone, which `listen` will show.
            self._socket.send(marshal.dumps(message))

    def close(self) -> None:
        self._socket.close()


class Lease:
    def __init__(self, device: Device) -> None:
        self.key = device_key(device)
        self.calls: list[Call] = []
        self._listener: _socket.socket | None = None
        folder = f"{paths.run_folder()}/devices"
        try:
            self._folder = _open_folder(folder)
            flags = os.O_RDWR | os.O_CREAT
            self._lock = os.open(f"{self.key}.lock", flags, 0o600, dir_fd=self._folder)
        except OSError as error:
            advice = " Run this as root." if isinstance(error, PermissionError) else ""
            raise TillrollError(f"Cannot use {folder}: {error.strerror}.{advice}") from None
        # A socket's path has room for 108 bytes, and TILLROLL_HOME can be any length.
        self._socket_path = f"/proc/self/fd/{self._folder}/{self.key}.sock"

    @property
    def is_held(self) -> bool:
        return self._listener is not None

    def take(self) -> bool:
        """At once or not at all."""
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        with suppress(FileNotFoundError):
            os.unlink(self._socket_path)
        self._listener = _new_socket()
        self._listener.bind(self._socket_path)
        self._listener.listen(128)
        return True

    def call_holder(self, *message: object) -> Call | None:
        """None: it has only just come, or just gone."""
        connection = _new_socket()
        try:
            connection.connect(self._socket_path)
        except OSError:
            connection.close()
            return None
        call = Call(connection)
        call.say(*message)
        return call

    @property
    def descriptors(self) -> list[int]:
        """Those that become readable when there is reason to call `take_calls`."""
        listening = [self._listener.fileno()] if self._listener else []
        return listening + [call.descriptor for call in self.calls]

    def take_calls(self) -> None:
        """Bring `calls` and their messages up to date."""
        with suppress(OSError):
            while self._listener:
                descriptor, _ = self._listener._accept()  # type: ignore[attr-defined]
                self.calls.append(Call(_socket.socket(fileno=descriptor)))
        for call in list(self.calls):
            if not call.listen():
                self.hang_up(call)

    def hang_up(self, call: Call, *reply: object) -> None:
        if reply:
            call.say(*reply)
        call.close()
        self.calls.remove(call)

    def close(self) -> None:
        os.close(self._lock)  # First, so that those whom the hanging up wakes find it free.
        if self._listener:
            self._listener.close()
        for call in list(self.calls):
            self.hang_up(call)
        os.close(self._folder)


def _open_folder(path: str) -> int:
    try:
        return os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        paths.make_folder(os.path.dirname(path))
        os.makedirs(path, mode=0o700, exist_ok=True)
        return os.open(path, os.O_RDONLY)


def _new_socket() -> _socket.socket:
    """From _socket, because importing socket would cost every job 4 ms."""
    connection = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    connection.setblocking(False)
    return connection
