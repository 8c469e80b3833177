"""Device nodes: tell what kind of port a path is, before anything opens it."""

import errno
import os
import stat
from collections.abc import Sequence

from tillroll_backend.transports import sysfs
from tillroll_backend.transports.base import (
    AbsentError,
    BusyError,
    LinkError,
    NoPermissionError,
    Transport,
)
from tillroll_backend.transports.devices import Node
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

# Major numbers, from the kernel's list of devices.
_TTY = 4  # Consoles up to minor 63, then serial ports.
_CONSOLES = (2, 5)
_PARALLEL = 6
_PTYS = range(136, 144)
_ACM = 166
_USB_SERIAL = 188
_RFCOMM = 216


def connect(device: Node, profile: Profile, seconds: float, others: Sequence[int]) -> Transport:
    try:
        path = os.path.realpath(device.path, strict=True)
        kind = kind_of(path)
        if not kind:
            raise TillrollError(
                f"{device} is not a printer port. A URI can name a serial port, /dev/usb/lp0, "
                "/dev/lp0 or /dev/rfcomm0; for a file, use `tillroll convert`."
            )
        return _open(kind, path, device, profile, seconds, others)
    except OSError as error:
        raise _explained(device, error) from None


def kind_of(path: str) -> str:
    """Empty for all that is no port.

    The backend is root, and a job is anyone's bytes. They must never reach a file, nor such
    character devices as /dev/mem, a console, or a watchdog, which merely opening arms.
    """
    status = os.stat(path)
    if not stat.S_ISCHR(status.st_mode) or not path.startswith("/dev/"):
        return ""
    major, minor = os.major(status.st_rdev), os.minor(status.st_rdev)
    known = {_PARALLEL: "parallel", _ACM: "acm", _USB_SERIAL: "usb-serial", _RFCOMM: "rfcomm"}
    if major in known:
        return known[major]
    if major in _CONSOLES or (major == _TTY and minor < 64):
        return ""
    subsystem, name = sysfs.character_device(major, minor)
    if major == _TTY or major in _PTYS or subsystem == "tty":
        return "serial"
    return "usblp" if subsystem == "usbmisc" and name.startswith("lp") else ""


def _open(
    kind: str, path: str, device: Node, profile: Profile, seconds: float, others: Sequence[int]
) -> Transport:
    if kind == "rfcomm":
        from tillroll_backend.transports import bluetooth

        return bluetooth.open_node(path, device, seconds, others)
    if kind in ("usblp", "parallel"):
        from tillroll_backend.transports import line_printer

        if device.baud or device.parity or device.flow:
            raise TillrollError(
                f"{device} is not a serial port. Take baud, parity and flow out of the URI."
            )
        return line_printer.connect(path, str(device), usb=kind == "usblp")
    from tillroll_backend.transports import serial

    if kind == "acm" and not device.baud:
        return serial.open_virtual(path, device, profile)
    return serial.connect(path, device, profile, driver_obeys_xoff=kind == "serial")


def _explained(device: Node, error: OSError) -> LinkError:
    if error.errno in (errno.EACCES, errno.EPERM):
        return NoPermissionError(
            f"No permission to open {device}. Use sudo, or join the group that `ls -lL {device}` "
            "shows (dialout or lp) and log in again."
        )
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return BusyError(
            f"Another program is using {device}. `sudo fuser -v {device}` names it; close it."
        )
    return AbsentError(
        f"Cannot open {device}: {os.strerror(error.errno or errno.EIO).lower()}. "
        "Check the printer's power and cable; `tillroll discover` lists the ports."
    )
