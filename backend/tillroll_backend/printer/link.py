"""What matters about an open link to those who talk over it, without the link itself."""

from typing import NamedTuple, Self

from tillroll_backend.device.uri import Address
from tillroll_backend.transports.base import Transport

# Without flow control, a job's data may fill this much of the printer's buffer. The rest is for
# our questions while it is stopped.
DATA_SHARE = 0.75


class Link(NamedTuple):
    asks: bool = True  # Whether answers can reach us, and are wanted.
    flow_control: bool = True
    xonxoff: bool = False
    bytes_per_second: float = float("inf")
    lead_in: int = 0

    @classmethod
    def of(cls, port: Transport, address: Address) -> Self:
        asks = port.two_way and address.status
        return cls(asks, port.flow_control, port.xonxoff, port.bytes_per_second, address.lead_in)
