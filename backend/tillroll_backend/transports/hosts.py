"""Look a network printer's address up, in bounded time.

The socket module spends 4 ms of every job on building enums, so a job's path uses _socket.
"""

import _socket
import _thread
import os
import select
from collections.abc import Sequence
from typing import Any, NamedTuple

from tillroll_backend.transports.base import AbsentError, WokenError, poll
from tillroll_backend.transports.devices import Tcp


class Endpoint(NamedTuple):
    family: int
    address: tuple[Any, ...]  # As connect() takes it.

    @property
    def ip(self) -> str:
        return str(self.address[0])


def look_up(device: Tcp, seconds: float, others: Sequence[int] = ()) -> list[Endpoint]:
    """At least one endpoint. IPv4 comes first: few printers listen on anything else."""
    found = _numeric(device) or _ask_resolver(device, seconds, others)
    if not found:
        raise AbsentError(
            f"Cannot find the host {device.host}. "
            "Check the name, or put the printer's IP address in the URI."
        )
    return sorted(found)


def _numeric(device: Tcp) -> list[Endpoint]:
    try:  # An IPv4 address is the usual case, and this is far quicker than getaddrinfo.
        _socket.inet_pton(_socket.AF_INET, device.host)
    except OSError:
        return _endpoints(device, _socket.AI_NUMERICHOST)
    return [Endpoint(_socket.AF_INET, (device.host, device.port))]


def _endpoints(device: Tcp, flags: int) -> list[Endpoint]:
    try:
        # Given a str, this would import the idna codec.
        found = _socket.getaddrinfo(
            device.host.encode(), device.port, 0, _socket.SOCK_STREAM, 0, flags
        )
    except OSError:
        return []
    return [Endpoint(family, address) for family, _, _, _, address in found]


def _ask_resolver(device: Tcp, seconds: float, others: Sequence[int]) -> list[Endpoint]:
    """The resolver has no timeout and ignores signals, so it gets a thread that we can leave."""
    found: list[Endpoint] = []
    done, working = os.pipe()

    def ask() -> None:
        found.extend(_endpoints(device, 0))
        os.close(working)

    _thread.start_new_thread(ask, ())
    try:
        events = poll({done: select.POLLIN}, others, seconds)
    finally:
        os.close(done)
    if events and done not in events:
        raise WokenError(f"Stopped looking for {device.host}.")
    return list(found)
