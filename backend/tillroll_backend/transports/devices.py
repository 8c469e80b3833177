"""Where a printer is, for each kind of link. The str() of each names it in messages."""

from typing import NamedTuple

TCP_PORT = 9100


class Tcp(NamedTuple):
    host: str
    port: int = TCP_PORT

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Usb(NamedTuple):
    ids: str  # "04b8:0e15"
    serial: str = ""
    port: str = ""  # "1-2.3", as the kernel names it.

    def __str__(self) -> str:
        serial = f" with serial number {self.serial}" if self.serial else ""
        port = f" on port {self.port}" if self.port else ""
        return f"USB {self.ids}{serial}{port}"


class Node(NamedTuple):
    """A serial port, usblp, a parallel port or rfcomm. The profile fills in what is left empty."""

    path: str
    baud: int = 0
    parity: str = ""
    flow: str = ""

    def __str__(self) -> str:
        return self.path


class Bluetooth(NamedTuple):
    address: str
    channel: int = 1

    def __str__(self) -> str:
        return f"Bluetooth {self.address}"


Device = Tcp | Usb | Node | Bluetooth
