"""Find the receipt printers on USB, and the serial ports that could have one.

It reads what the kernel already knows. No byte goes to any printer, no port is opened, no driver
is detached, and no network is searched.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from tillroll_backend.device.uri import quote
from tillroll_backend.transports import sysfs
from tillroll_core import models
from tillroll_core.scheme import SCHEME

DEVICES = "/dev"

_PRINTER_CLASS, _VENDOR_CLASS = "07", "ff"
_ESC_POS = re.compile(r"ESC.?POS", re.IGNORECASE)
_OTHER_LANGUAGE = re.compile(
    r"PCL|PJL|POSTSCRIPT|\bPS\d?\b|PDF|URF|PWG|ESCP[LR]|BDC|BJ|GDI|SPL|LDL|LIDIL|ZJS|CAPT|LIPS"
    r"|ZPL|EPL|TSPL|PT-CBP|\bSTAR\b",
    re.IGNORECASE,
)
_LONG_KEYS = {"MANUFACTURER": "MFG", "MODEL": "MDL", "COMMAND SET": "CMD"}


class Found(NamedTuple):
    uri: str
    kind: Literal["usb", "serial"]  # Whether a serial port has a printer, only asking can tell.
    description: str
    maker: str = ""
    model: str = ""
    usb_id: str = ""  # "04b8:0e15"; of a serial port, its adapter's.
    device_id: str = ""  # IEEE 1284


def discover() -> list[Found]:
    units = sysfs.usb_units()
    return [*_usb_printers(units), *_serial_ports(units)]


def cups_lines() -> list[str]:
    """What a backend answers when it is run without arguments."""
    lines = [f'network {SCHEME} "Unknown" "Receipt printer (ESC/POS)"']
    for found in discover():
        name = f"{found.maker} {found.model}".strip() or "Unknown"
        texts = (name, found.description, found.device_id, "")
        quoted = ('"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"' for text in texts)
        kind = "direct" if found.kind == "usb" else "serial"
        lines.append(f"{kind} {found.uri} {' '.join(quoted)}")
    return lines


def device_id_fields(device_id: str) -> dict[str, str]:
    """Under their short keys: MFG, MDL, CMD."""
    pairs = (field.partition(":") for field in device_id.split(";"))
    fields = {key.strip().upper(): value.strip() for key, colon, value in pairs if colon}
    return {_LONG_KEYS.get(key, key): value for key, value in fields.items()}


def takes_no_esc_pos(fields: dict[str, str]) -> bool:
    """Whether a 1284 id names only other languages, as an office printer's or a Star's does."""
    languages = fields.get("CMD", "")
    return bool(_OTHER_LANGUAGE.search(languages)) and not _ESC_POS.search(languages)


def _usb_printers(units: list[sysfs.UsbUnit]) -> Iterator[Found]:
    for unit in filter(_is_printer, units):
        device_id = _device_id(unit)
        fields = device_id_fields(device_id)
        if takes_no_esc_pos(fields):
            continue
        maker, model = fields.get("MFG") or unit.maker, fields.get("MDL") or unit.product
        name = f"{maker} {model}".strip() or f"Printer {unit.ids}"
        description = f"{name} on USB port {unit.port} (ESC/POS)"
        yield Found(_usb_uri(unit, units), "usb", description, maker, model, unit.ids, device_id)


def _is_printer(unit: sysfs.UsbUnit) -> bool:
    classes = unit.of_interfaces("bInterfaceClass")
    if _PRINTER_CLASS in classes:
        return True
    if _VENDOR_CLASS not in classes or set(unit.drivers) - {"usbfs"}:
        return False
    profiles = models.load_all(warn=lambda _: None)  # `tillroll models` reports broken ones.
    return any(unit.ids in profile.identity.usb_ids for profile in profiles)


def _device_id(unit: sysfs.UsbUnit) -> str:
    if unit.drivers:  # usblp keeps a copy. Any other holder may be printing, so we do not ask.
        return max(unit.of_interfaces("ieee1284_id"))
    from tillroll_backend.transports import usb

    return usb.read_device_id(unit)


def _usb_uri(unit: sysfs.UsbUnit, units: list[sysfs.UsbUnit]) -> str:
    """By serial number where that tells twins apart, since it survives a change of socket."""
    twins = [other.serial for other in units if other.ids == unit.ids and other is not unit]
    uri = f"{SCHEME}:/usb/{unit.ids}"
    if unit.serial and unit.serial not in twins:
        return f"{uri}?serial={quote(unit.serial)}"
    return f"{uri}?port={unit.port}" if twins else uri


def _serial_ports(units: list[sysfs.UsbUnit]) -> Iterator[Found]:
    folder = f"{sysfs.ROOT}/class/tty"
    consoles = sysfs.text(f"{folder}/console/active").split()
    alike = Counter((unit.ids, unit.serial) for unit in units)
    for name in sysfs.names_in(folder):
        # The kernel makes ttyS nodes to spare. Those with no chip behind them have type 0.
        phantom = sysfs.text(f"{folder}/{name}/type") == "0"
        if phantom or name in consoles or not os.path.exists(f"{folder}/{name}/device"):
            continue
        path, description = f"{DEVICES}/{name}", f"Serial port {name}"
        parents = os.path.realpath(f"{folder}/{name}/device").split("/")
        adapters = [unit for parent in parents for unit in units if unit.port == parent]
        if not adapters:
            yield Found(_node_uri(path), "serial", f"{description} (ESC/POS)")
            continue
        unit = adapters[-1]  # Those before it are hubs.
        path = _lasting_name(path, "by-id" if alike[unit.ids, unit.serial] == 1 else "by-path")
        description = f"{description}, {unit.product or 'on USB'} (ESC/POS)"
        yield Found(_node_uri(path), "serial", description, usb_id=unit.ids)


def _lasting_name(path: str, scheme: str) -> str:
    """Adapters are numbered in the order in which they wake up, but udev's links stay."""
    folder = f"{DEVICES}/serial/{scheme}"
    links = (f"{folder}/{name}" for name in sysfs.names_in(folder))
    return next((link for link in links if os.path.realpath(link) == path), path)


def _node_uri(path: str) -> str:
    return f"{SCHEME}:{quote(path, safe='/:')}"
