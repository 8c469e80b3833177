"""What the kernel already knows about devices. Reading it needs no rights and touches none."""

import os
from typing import NamedTuple

from tillroll_backend.transports.devices import Device, Node, Usb

ROOT = "/sys"


class UsbUnit(NamedTuple):
    port: str  # "1-2.3"
    address: int  # On its bus. A new one each time it is plugged in.
    ids: str  # "04b8:0e15"
    serial: str
    maker: str
    product: str
    configuration: int  # The one in use; 0 for none.
    interfaces: tuple[str, ...]  # Their folders.

    @property
    def bus(self) -> int:
        return int(self.port.partition("-")[0])

    @property
    def usblp_node(self) -> str:
        """Its device node while the kernel's printer driver has it."""
        names = (name for folder in self.interfaces for name in names_in(f"{folder}/usbmisc"))
        return next((f"/dev/usb/{name}" for name in names if name.startswith("lp")), "")

    @property
    def drivers(self) -> list[str]:
        """Who has its interfaces. A program that went through libusb shows as "usbfs"."""
        return [name for folder in self.interfaces if (name := link_name(f"{folder}/driver"))]

    def of_interfaces(self, attribute: str) -> list[str]:
        return [text(f"{folder}/{attribute}") for folder in self.interfaces]


def usb_units() -> list[UsbUnit]:
    folder = f"{ROOT}/bus/usb/devices"
    names = names_in(folder)
    return [
        UsbUnit(
            port,
            address=int(text(f"{folder}/{port}/devnum") or 0),
            ids=f"{text(f'{folder}/{port}/idVendor')}:{text(f'{folder}/{port}/idProduct')}",
            serial=text(f"{folder}/{port}/serial"),
            maker=text(f"{folder}/{port}/manufacturer"),
            product=text(f"{folder}/{port}/product"),
            configuration=int(text(f"{folder}/{port}/bConfigurationValue") or 0),
            interfaces=tuple(f"{folder}/{name}" for name in names if name.startswith(f"{port}:")),
        )
        for port in names
        if "-" in port and ":" not in port
    ]


def matching(device: Usb) -> list[UsbUnit]:
    return [
        unit
        for unit in usb_units()
        if unit.ids == device.ids
        and device.serial in ("", unit.serial)
        and device.port in ("", unit.port)
    ]


def unit_of(device: Device) -> UsbUnit | None:
    """The one unit that a URI names, by its ids or by its usblp node."""
    units = matching(device) if isinstance(device, Usb) else []
    if isinstance(device, Node):
        units = behind_node(os.path.realpath(device.path))
    return units[0] if len(units) == 1 else None


def through_usblp(device: Device) -> Device:
    """The same printer by its node, if the kernel's usblp has it and this user can open that."""
    unit = unit_of(device) if isinstance(device, Usb) else None
    node = unit.usblp_node if unit else ""
    return Node(node) if os.access(node, os.R_OK | os.W_OK) else device


def behind_node(path: str) -> list[UsbUnit]:
    """The unit that usblp offers as `path`, if there is one."""
    return [unit for unit in usb_units() if unit.usblp_node == path]


def character_device(major: int, minor: int) -> tuple[str, str]:
    """Its subsystem and the kernel's name for it, such as ("usbmisc", "lp0")."""
    folder = f"{ROOT}/dev/char/{major}:{minor}"
    return link_name(f"{folder}/subsystem"), link_name(folder)


def link_name(path: str) -> str:
    return os.path.basename(os.readlink(path)) if os.path.islink(path) else ""


def text(path: str) -> str:
    """An attribute, or nothing. Devices put padding and worse into their strings."""
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return "".join(filter(str.isprintable, file.read())).strip()
    except OSError:
        return ""


def names_in(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []
