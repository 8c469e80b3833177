"""USB through libusb: find the printer, borrow it from the kernel's usblp, and give it back.

We never reset a device, and select a configuration or a setting only if it is not the one in use:
some printers then need a power cycle before their next job.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import usb.backend.libusb1
import usb.core
import usb.util

from tillroll_backend.transports import sysfs
from tillroll_backend.transports.base import (
    AbsentError,
    BusyError,
    LinkError,
    NoPermissionError,
    Transport,
)
from tillroll_backend.transports.devices import Usb
from tillroll_backend.transports.usb_pipes import UsbTransport
from tillroll_protocol.errors import TillrollError

_PRINTER_CLASS, _VENDOR_CLASS = 0x07, 0xFF
_ONE_WAY, _TWO_WAY = 1, 2  # The printer class's protocols. Higher ones carry no plain bytes.
_GET_DEVICE_ID = (0xA1, 0)  # Request type and request.

_contexts: list[Any] = []  # libusb's. Old ones stay: closing one under its devices would crash.


def connect(device: Usb) -> Transport:
    unit = _the_one(device)
    try:
        with ExitStack() as undo:
            handle = undo.enter_context(_opened(unit))
            found = _printing_interface(handle)
            # A vendor's interface that a kernel driver has is something else: a serial adapter.
            taken = set(unit.drivers) - {"usblp", "usbfs"}
            if found is None or (found[1].bInterfaceClass == _VENDOR_CLASS and taken):
                raise TillrollError(
                    f"{device} is no USB printer, but may be a serial port. "
                    "Use a URI that `tillroll discover` shows."
                )
            configuration, interface = found
            _claim(handle, unit, configuration, interface, undo)
            out, back = _endpoints(interface)
            return UsbTransport(handle, out, back, str(device), undo.pop_all())
    except OSError as error:
        raise _explained(device, error) from None


def read_device_id(unit: sysfs.UsbUnit) -> str:
    """The IEEE 1284 id of a printer that no driver has. Nothing, if it will not say."""
    with suppress(OSError, TillrollError), _opened(unit) as handle:
        if (found := _printing_interface(handle)) and found[1].bInterfaceClass == _PRINTER_CLASS:
            configuration, interface = found
            index = interface.bInterfaceNumber << 8 | interface.bAlternateSetting
            reply = bytes(handle.ctrl_transfer(*_GET_DEVICE_ID, configuration.index, index, 1024))
            # The length should be big-endian and count itself. Clones get both wrong.
            length = int.from_bytes(reply[:2], "big")
            if length > len(reply):
                length = int.from_bytes(reply[:2], "little")
            text = reply[2 : length + 2].partition(b"\0")[0].decode(errors="replace")
            return "".join(filter(str.isprintable, text)).strip()
    return ""


def new_context() -> Any:
    # pyusb's own search for the library would run ldconfig on every job.
    shared = usb.backend.libusb1.get_backend(find_library=lambda _: "libusb-1.0.so.0")
    if shared is None:
        raise TillrollError(
            "USB printing needs libusb. Install it (Debian: apt install libusb-1.0-0), "
            "or use escpos:/dev/usb/lp0."
        )
    return type(shared)(shared.lib) if _contexts else shared


def _the_one(device: Usb) -> sysfs.UsbUnit:
    units = sysfs.matching(device)
    if not units:
        raise _absent(device)
    if len(units) > 1:
        ports = " or ".join(f"port={unit.port}" for unit in units)
        raise TillrollError(
            f"{len(units)} printers are {device}. Say which in the URI, with {ports}."
        )
    return units[0]


def _find(unit: sysfs.UsbUnit) -> Any:
    """A context learns of new devices from udev. Where none runs, as in a container, it doesn't."""
    place = {"bus": unit.bus, "address": unit.address}
    if _contexts and (handle := usb.core.find(backend=_contexts[-1], **place)) is not None:
        return handle
    _contexts.append(new_context())
    return usb.core.find(backend=_contexts[-1], **place)


@contextmanager
def _opened(unit: sysfs.UsbUnit) -> Iterator[Any]:
    handle = _find(unit)
    if handle is None:
        raise OSError(errno.ENODEV, "unplugged")
    try:
        yield handle
    finally:
        usb.util.dispose_resources(handle)


def _printing_interface(handle: Any) -> tuple[Any, Any] | None:
    """The printer class before a vendor's own, as Epson has; two-way before one-way."""
    choices = [
        (configuration, interface)
        for configuration in handle
        for interface in configuration
        if _endpoints(interface)[0] is not None
    ]
    return min(
        choices,
        key=lambda choice: (choice[1].bInterfaceClass, _endpoints(choice[1])[1] is None),
        default=None,
    )


def _endpoints(interface: Any) -> tuple[Any, Any]:
    """The pipes out and back; None for one that it lacks. Their numbers differ between units."""
    kind, protocol = interface.bInterfaceClass, interface.bInterfaceProtocol
    if kind != _VENDOR_CLASS and (kind != _PRINTER_CLASS or protocol not in (_ONE_WAY, _TWO_WAY)):
        return None, None
    bulk = {
        usb.util.endpoint_direction(endpoint.bEndpointAddress): endpoint
        for endpoint in reversed(list(interface))
        if usb.util.endpoint_type(endpoint.bmAttributes) == usb.util.ENDPOINT_TYPE_BULK
    }
    one_way = kind == _PRINTER_CLASS and protocol == _ONE_WAY
    return bulk.get(usb.util.ENDPOINT_OUT), None if one_way else bulk.get(usb.util.ENDPOINT_IN)


def _claim(
    handle: Any, unit: sysfs.UsbUnit, configuration: Any, interface: Any, undo: ExitStack
) -> None:
    number = interface.bInterfaceNumber
    if handle.is_kernel_driver_active(number):
        with _usblp_kept_idle(unit):
            handle.detach_kernel_driver(number)
    # Also if usblp did not have it just now: a backend that was killed could not give it back.
    undo.callback(_give_back, handle, number)
    if unit.configuration != configuration.bConfigurationValue:
        handle.set_configuration(configuration.bConfigurationValue)
        if handle.is_kernel_driver_active(number):
            handle.detach_kernel_driver(number)
    usb.util.claim_interface(handle, number)
    if sum(other.bInterfaceNumber == number for other in configuration) > 1:
        handle.set_interface_altsetting(number, interface.bAlternateSetting)


@contextmanager
def _usblp_kept_idle(unit: sysfs.UsbUnit) -> Iterator[None]:
    """The kernel would take usblp from under another program's job. Only opening it shows one."""
    with ExitStack() as stack:
        try:
            stack.callback(os.close, os.open(unit.usblp_node, os.O_WRONLY | os.O_NONBLOCK))
        except OSError as error:
            if error.errno == errno.EBUSY:
                raise
        yield


def _give_back(handle: Any, number: int) -> None:
    with suppress(OSError):
        usb.util.release_interface(handle, number)
    with suppress(OSError):
        handle.attach_kernel_driver(number)


def _explained(device: Usb, error: OSError) -> LinkError:
    if error.errno == errno.EACCES:
        return NoPermissionError(
            f"No permission to open {device}. Use sudo, or join the group lp and log in again."
        )
    if error.errno == errno.EBUSY:
        return BusyError(
            f"Another program is using {device}. Close it; `tillroll doctor` knows the usual ones."
        )
    if error.errno in (errno.ENODEV, errno.ENOENT):
        return _absent(device)
    return AbsentError(
        f"The printer {device} does not respond: {str(error.strerror).lower()}. "
        "Switch it off and on, or try another cable."
    )


def _absent(device: Usb) -> AbsentError:
    return AbsentError(
        f"The printer {device} is not connected. "
        "Check its power and its cable; `tillroll discover` lists what is there."
    )
