"""Open the link to a device. Only that kind's module is imported."""

from collections.abc import Sequence

from tillroll_backend.transports.base import Transport
from tillroll_backend.transports.devices import Bluetooth, Device, Node, Tcp, Usb
from tillroll_protocol.profile import Profile

CONNECT_SECONDS = 10.0  # A sleeping Bluetooth printer takes five.


def connect(
    device: Device,
    profile: Profile | None,
    seconds: float = CONNECT_SECONDS,
    others: Sequence[int] = (),
) -> Transport:
    """One attempt, of at most `seconds`.

    Raises WokenError as soon as one of the descriptors `others` can be read, another LinkError
    if it is worth trying again, and a plain TillrollError if the URI can never work.
    """
    match device:
        case Tcp():
            from tillroll_backend.transports import tcp

            return tcp.connect(device, seconds, others)
        case Usb():
            from tillroll_backend.transports import usb

            return usb.connect(device)
        case Node():
            from tillroll_backend.transports import node

            return node.connect(device, profile or Profile("unknown"), seconds, others)
        case Bluetooth():
            from tillroll_backend.transports import bluetooth

            return bluetooth.connect(device, seconds, others)
