"""The daemon's socket. Any local user can reach it, so it trusts nothing that it reads."""

import contextlib
import json
import logging
import os
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable

from tillroll_core import paths
from tillroll_core.client import Message
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.peers import listen, peer_uid

log = logging.getLogger(__name__)

MAX_REQUEST_BYTES = 4096
REQUEST_SECONDS = 2.0  # For the whole request, however slowly it drips in.
MAX_OPEN_PER_USER = 32


class Server:
    """A thread for each request: a printer that hangs holds up only those who asked for it."""

    def __init__(self, answer: Callable[[Message, int], Message]) -> None:
        """`answer` gets the request and the caller's uid."""
        self._answer = answer
        self._open: Counter[int] = Counter()
        self._counting = threading.Lock()
        self._listener = listen(paths.daemon_socket(), socket.SOCK_STREAM, 0o666)
        threading.Thread(target=self._accept, daemon=True).start()

    def stop(self) -> None:
        os.unlink(paths.daemon_socket())

    def _accept(self) -> None:
        while True:
            try:
                connection, _ = self._listener.accept()
            except OSError as error:
                log.warning("Cannot accept a request: %s", error)
                time.sleep(1)  # Out of descriptors: trying again at once would spin.
                continue
            uid = peer_uid(connection)
            if self._count(uid, 1) > MAX_OPEN_PER_USER:
                self._finish(connection, uid, {"error": "You have too many requests open."})
            else:
                threading.Thread(target=self._serve, args=(connection, uid), daemon=True).start()

    def _count(self, uid: int, change: int) -> int:
        with self._counting:
            self._open[uid] += change
            return self._open[uid]

    def _serve(self, connection: socket.socket, uid: int) -> None:
        try:
            reply = self._answer(_read_request(connection), uid)
        except TillrollError as error:
            reply = {"error": str(error)}
        except Exception:
            log.exception("A request failed")
            reply = {"error": "The daemon failed on this request. Its log says why."}
        self._finish(connection, uid, reply)

    def _finish(self, connection: socket.socket, uid: int, reply: Message) -> None:
        with connection, contextlib.suppress(OSError):
            connection.settimeout(REQUEST_SECONDS)
            connection.sendall(json.dumps(reply).encode() + b"\n")
        self._count(uid, -1)


def _read_request(connection: socket.socket) -> Message:
    deadline = time.monotonic() + REQUEST_SECONDS
    data = b""
    while b"\n" not in data:
        try:
            connection.settimeout(max(deadline - time.monotonic(), 0.001))
            more = connection.recv(MAX_REQUEST_BYTES + 1)
        except OSError:
            raise TillrollError("The request stalled.") from None
        if not more:
            raise TillrollError("The request is malformed: it must end with a newline.")
        data += more
        if len(data) > MAX_REQUEST_BYTES:
            raise TillrollError(f"The request is over {MAX_REQUEST_BYTES} bytes.")
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(request := json.loads(data), dict):
            return request
    raise TillrollError("The request is malformed: it must be one JSON object.")
