"""Connect a TCP or Bluetooth socket in bounded time."""

import _socket
import errno
import os
import select
from collections.abc import Sequence
from typing import Any

from tillroll_backend.transports.base import WokenError, poll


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
