"""What TCP and Bluetooth share: connecting in bounded time, and sending without SIGPIPE."""

import _socket
import errno
import os
import select
from collections.abc import Sequence
from typing import Any

from tillroll_backend.transports.base import WokenError, poll
from tillroll_backend.transports.descriptor import DescriptorTransport


def dial(
    link: _socket.socket, address: tuple[Any, ...], seconds: float, others: Sequence[int]
) -> None:
    """Connect `link` and leave it non-blocking, or close it and raise OSError or WokenError."""
    try:
        link.setblocking(False)
        code = link.connect_ex(address)
        if code == errno.EINPROGRESS:
            events = poll({link.fileno(): select.POLLOUT}, others, seconds)
            if link.fileno() in events:
                code = link.getsockopt(_socket.SOL_SOCKET, _socket.SO_ERROR)
            elif events:
                raise WokenError("Stopped connecting to the printer.")
            else:
                code = errno.ETIMEDOUT
        if code:
            raise OSError(code, os.strerror(code))
    except BaseException:
        link.close()
        raise


class SocketTransport(DescriptorTransport):
    def __init__(self, link: _socket.socket, name: str) -> None:
        super().__init__(link.fileno(), name)
        self._socket = link

    def _send(self, data: bytes | memoryview) -> int:
        return self._socket.send(data, _socket.MSG_NOSIGNAL)

    def _release(self) -> None:
        self._socket.close()
