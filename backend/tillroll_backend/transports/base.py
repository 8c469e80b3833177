"""What every link to a printer offers, and how it fails.

A link is worked by one thread in a loop: `wait` for it and for any other descriptors at once, then
`read` or `write` what is ready. Only `wait` and `close` ever block, and only for the time given.
"""

import select
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

from tillroll_protocol.errors import TillrollError

CLOSE_SECONDS = 2.0


class LinkError(TillrollError):
    """The printer cannot be reached just now. A plain TillrollError means: waiting won't help."""


class AbsentError(LinkError):
    """Switched off, unplugged or out of reach."""


class BusyError(LinkError):
    """Another program has the device."""


class NoPermissionError(LinkError):
    """This user may not open the device."""


class LinkLostError(LinkError):
    """An open link broke. Bytes that were still queued, or in flight, may or may not have come."""


class WokenError(LinkError):
    """One of the caller's other descriptors became readable before the link was open."""


class Ready(NamedTuple):
    readable: bool = False
    writable: bool = False
    others: tuple[int, ...] = ()  # Those of the caller's descriptors that can be read.


class Transport(ABC):
    """An open link. `wait`, `read`, `write` and `queued` raise LinkLostError once it has broken."""

    two_way = True  # False: the printer's replies cannot reach us.
    # False: the printer cannot stop us. Writes are then paced to what it should manage, but a
    # printer that has stopped, as for paper, overflows.
    flow_control = True
    # True: XON and XOFF are acted on here and never read. The printer may obey ours in turn, and
    # image data can hold an XOFF, so send XON before a question.
    xonxoff = False
    bytes_per_second = float("inf")  # The line's speed, where that is known and slow.
    last_words = b""  # What the printer said during `close`; of a long speech, the end.

    @abstractmethod
    def wait(self, seconds: float, *, writing: bool = False, others: Sequence[int] = ()) -> Ready:
        """Sleep until there is input, room (if `writing`), or one of `others` can be read.

        After `seconds`, which may be infinite, it returns with nothing ready. A read or write
        that it announced may still move no bytes; looping on that does not spin.
        """

    @abstractmethod
    def write(self, data: bytes | memoryview) -> int:
        """Take as much of `data` as there is room for, perhaps none, and say how much.

        The room is small, a fraction of a second of the link's time, so that little stands
        between a cancel and the printer.
        """

    @abstractmethod
    def read(self) -> bytes:
        """What the printer has sent, perhaps nothing."""

    @abstractmethod
    def queued(self) -> int:
        """How many of the bytes taken by `write` may not yet have reached the printer."""

    @abstractmethod
    def close(self, seconds: float = CLOSE_SECONDS, others: Sequence[int] = ()) -> bool:
        """Let go of the device, and say whether all that was written has reached it.

        Waits for that at most `seconds`, or until one of `others` can be read. After a printer
        has confirmed everything, 0 is safe. Never raises, and may be called again.
        """

    def _note_last_words(self, data: bytes) -> None:
        self.last_words = (self.last_words + data)[-4096:]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def ending_short(data: bytes | memoryview) -> bytes | memoryview:
    """As much of `data` as makes a USB transfer that ends in a short packet.

    A printer that reads into a large buffer sees nothing until one comes. Packets are 8 bytes or
    a multiple of it.
    """
    return data if len(data) % 8 else data[:-1]


def lost(name: str, why: str) -> LinkLostError:
    return LinkLostError(
        f"Lost the link to the printer at {name}: {why.lower()}. Check its power and its cable."
    )


def poll(wanted: Mapping[int, int], others: Sequence[int], seconds: float) -> dict[int, int]:
    """The events on `wanted` descriptors, and input on `others`, within `seconds`."""
    poller = select.poll()  # select() fails above descriptor 1023, which a daemon can reach.
    for descriptor in others:
        poller.register(descriptor, select.POLLIN)
    for descriptor, events in wanted.items():
        poller.register(descriptor, events)
    return dict(poller.poll(min(max(seconds, 0.0), 86_400.0) * 1000))
