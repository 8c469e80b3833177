"""One name for a device, however a URI spells it. Locks and remembered facts are filed under it."""

import os
from binascii import crc32

from tillroll_backend.device.uri import quote
from tillroll_backend.transports import hosts
from tillroll_backend.transports.base import LinkError
from tillroll_backend.transports.devices import Bluetooth, Device, Node, Tcp, Usb

_LOOKUP_SECONDS = 1.0  # A cancel cannot interrupt it.
_MAX_LENGTH = 32  # It goes into the path of a Unix socket, which has 108 bytes.


def device_key(device: Device) -> str:
    """A short file name. It looks at what is plugged in, and asks DNS for up to a second."""
    key = quote(_name(device).replace("/", "_").replace(":", "_"))
    if len(key) <= _MAX_LENGTH:
        return key
    return f"{key[: _MAX_LENGTH - 9]}-{crc32(key.encode()):08x}"


def _name(device: Device) -> str:
    match device:
        case Tcp():
            return f"tcp-{_ip_address(device)}-{device.port}"
        case Bluetooth():
            return f"bluetooth-{device.address}"
        case Usb():
            return _usb_name(device)
        case Node():
            return _node_name(device)


def _ip_address(device: Tcp) -> str:
    try:
        return hosts.look_up(device, _LOOKUP_SECONDS)[0].ip.removeprefix("::ffff:")
    except LinkError:
        return device.host.lower().removesuffix(".")


def _usb_name(device: Usb) -> str:
    from tillroll_backend.transports import sysfs

    ports = [device.port] if device.port else [unit.port for unit in sysfs.matching(device)]
    return f"usb-{ports[0]}" if len(ports) == 1 else f"usb-{device.ids}-{device.serial}"


def _node_name(device: Node) -> str:
    from tillroll_backend.transports import sysfs

    path = os.path.realpath(device.path)
    if bound_to := sysfs.text(f"{sysfs.ROOT}/class/tty/{os.path.basename(path)}/address"):
        return _name(Bluetooth(bound_to.upper()))
    units = sysfs.behind_node(path)
    return f"usb-{units[0].port}" if units else path.lstrip("/")
