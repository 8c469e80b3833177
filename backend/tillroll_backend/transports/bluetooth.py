"""Bluetooth's serial profile (RFCOMM), by address or through a bound /dev/rfcomm node."""

import _socket
import errno
import fcntl
import os
import struct
from collections.abc import Sequence
from contextlib import closing
from time import monotonic

from tillroll_backend.transports import serial
from tillroll_backend.transports.base import (
    AbsentError,
    BusyError,
    LinkError,
    LinkLostError,
    NoPermissionError,
    Transport,
    WokenError,
)
from tillroll_backend.transports.descriptor import OUTPUT_QUEUE, REST_SECONDS, ParcelTransport
from tillroll_backend.transports.devices import Bluetooth, Node
from tillroll_backend.transports.sockets import dial
from tillroll_protocol.errors import TillrollError

_PARCEL_BYTES = 512  # Inside many printers the radio hangs on a 9600 baud line.
_AF_BLUETOOTH, _RFCOMM = 31, 3
_GET_NODE_INFO = 0x800452D3  # RFCOMMGETDEVINFO
_NODE_INFO = struct.Struct("h6xH14x")  # From struct rfcomm_dev_info: id and state.
_CONNECTED = 1


def connect(device: Bluetooth, seconds: float, others: Sequence[int]) -> Transport:
    if not hasattr(_socket, "AF_BLUETOOTH"):
        raise TillrollError(
            "This Python was built without Bluetooth. Run "
            f"`rfcomm bind 0 {device.address} {device.channel}` and use escpos:/dev/rfcomm0."
        )
    try:
        link = _socket.socket(_AF_BLUETOOTH, _socket.SOCK_STREAM, _RFCOMM)
        dial(link, (device.address, device.channel), seconds, others)
    except OSError as error:
        raise _explained(device, error) from None
    return BluetoothTransport(link, str(device))


def open_node(path: str, device: Node, seconds: float, others: Sequence[int]) -> Transport:
    """Opening only starts the call. Until it is answered, the printer would pass for a mute one."""
    link = serial.VirtualSerialTransport(serial.open_port(path), str(device), _PARCEL_BYTES)
    deadline = monotonic() + seconds
    try:
        while not _node_is_connected(path):
            if link.wait(REST_SECONDS, others=others).others:
                raise WokenError("Stopped connecting to the printer.")
            if monotonic() >= deadline:
                raise _out_of_reach(device)
    except BaseException as error:
        link.close(0)
        if isinstance(error, LinkLostError):
            raise _out_of_reach(device) from None
        raise
    return link


def _node_is_connected(path: str) -> bool:
    question = _NODE_INFO.pack(os.minor(os.stat(path).st_rdev), 0)
    with closing(_socket.socket(_AF_BLUETOOTH, _socket.SOCK_RAW, _RFCOMM)) as control:
        _, state = _NODE_INFO.unpack(fcntl.ioctl(control.fileno(), _GET_NODE_INFO, question))
    return bool(state == _CONNECTED)


def _explained(device: Bluetooth, error: OSError) -> LinkError:
    # `bluetoothctl pair` alone knows no device, and cannot ask for a PIN.
    pairing = f"run `bluetoothctl` and type `scan on`, then `pair {device.address}`"
    match error.errno:
        case errno.EAFNOSUPPORT | errno.EPROTONOSUPPORT | errno.EHOSTUNREACH | errno.ENODEV:
            return AbsentError(
                "This computer's Bluetooth is off or missing. Try `bluetoothctl power on`."
            )
        case errno.EACCES | errno.EPERM | errno.EBADE:
            return NoPermissionError(f"The printer at {device} will not let us in: {pairing}.")
        case errno.EBUSY | errno.EALREADY | errno.ECONNREFUSED:  # A missing PIN shows so too.
            return BusyError(
                f"The printer at {device} refuses channel {device.channel}. "
                f"If it is not paired yet, {pairing}. "
                "Otherwise disconnect any phone or program that is using it, and check channel "
                "in the URI."
            )
    return _out_of_reach(device)


def _out_of_reach(device: Bluetooth | Node) -> AbsentError:
    return AbsentError(
        f"Cannot reach the printer at {device}. Check that it is on, in range and paired."
    )


class BluetoothTransport(ParcelTransport):
    def __init__(self, link: _socket.socket, name: str) -> None:
        self._capacity = link.getsockopt(_socket.SOL_SOCKET, _socket.SO_SNDBUF)
        super().__init__(link.detach(), name, _PARCEL_BYTES)

    def _sending(self) -> bool:
        """On a Bluetooth socket this ioctl gives the room that is free, not what is queued."""
        return self._ask(OUTPUT_QUEUE) < self._capacity
