"""Device URIs. They are parsed by hand: importing urllib.parse would slow every job."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from tillroll_backend.transports.devices import TCP_PORT, Bluetooth, Device, Node, Tcp, Usb
from tillroll_core.scheme import SCHEME
from tillroll_protocol.errors import TillrollError

DEFAULT_MODEL = "generic-80"  # Where neither the PPD nor the URI names one.
PARITIES = ("none", "even", "odd")
FLOWS = ("none", "rtscts", "xonxoff", "dtrdsr")

_HEX = frozenset("0123456789abcdefABCDEF")
_PLAIN = frozenset("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._")
_FORMS = (
    "escpos://HOST[:PORT], escpos:/usb/04b8:0e15, escpos:/dev/ttyUSB0 "
    "or escpos:/bluetooth/AA:BB:CC:DD:EE:FF"
)


class Address(NamedTuple):
    uri: str
    device: Device
    status: bool = True  # False: ask the printer nothing.
    model: str = ""  # The profile of a queue whose PPD names none.
    lead_in: int = 0  # NULs before each job, for printers that lose its first bytes.


@lru_cache(maxsize=1024)  # The daemon asks at every poll.
def parse(uri: str) -> Address:
    try:
        return _parse(uri)
    except ValueError as error:
        raise TillrollError(f"The device URI {uri!r} is not valid: {error}.") from None


@lru_cache(maxsize=1024)
def quote(text: str, safe: str = "") -> str:
    """Percent-encode one part of a URI."""
    return "".join(
        chr(byte) if chr(byte) in _PLAIN or chr(byte) in safe else f"%{byte:02X}"
        for byte in text.encode(errors="surrogateescape")
    )


class _Query:
    """The parameters. Whatever nobody has asked for by the end is a mistake."""

    def __init__(self, text: str) -> None:
        self._given: dict[str, str] = {}
        self._known: list[str] = []
        # CUPS's own backends separate with "+", and people bring the habit along.
        for pair in filter(None, text.replace("+", "&").split("&")):
            name, _, value = pair.partition("=")
            if not value:
                raise ValueError(f"{name} needs a value, as in {name}=...")
            if name.lower() in self._given:
                raise ValueError(f"{name} is given twice")
            self._given[name.lower()] = _unquote(value)

    def text(self, name: str) -> str:
        self._known.append(name)
        return self._given.pop(name, "")

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        value = self.text(name).lower()
        if value and value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}")
        return value

    def number(self, name: str, least: int, most: int) -> int:
        value = self.text(name)
        return _number(name, value, least, most) if value else 0

    def finish(self) -> None:
        for name in self._given:
            raise ValueError(f"this kind of link has no {name}, only {', '.join(self._known)}")


def _parse(uri: str) -> Address:
    scheme, _, rest = uri.partition(":")
    if scheme.lower() != SCHEME or not rest.startswith("/"):
        raise ValueError(f"write {_FORMS}")
    where, _, parameters = rest.partition("?")
    query = _Query(parameters)
    address = Address(
        uri,
        _device(where, query),
        status=query.choice("status", ("on", "off")) != "off",
        model=query.text("model"),
        lead_in=query.number("lead-in", 0, 65535),
    )
    query.finish()
    return address


def _device(where: str, query: _Query) -> Device:
    if where.startswith("//") and not where.startswith("///"):
        return _tcp(where[2:].removesuffix("/"))
    path = _unquote(where).strip("/")
    kind, _, rest = path.partition("/")
    if not rest:
        raise ValueError(f"write {_FORMS}")
    named: dict[str, Callable[[str, _Query], Device]] = {"usb": _usb, "bluetooth": _bluetooth}
    if kind.lower() in named:
        return named[kind.lower()](rest, query)
    return Node(
        f"/{path}",
        baud=query.number("baud", 50, 4_000_000),
        parity=query.choice("parity", PARITIES),
        flow=query.choice("flow", FLOWS),
    )


def _tcp(authority: str) -> Tcp:
    if "/" in authority:
        raise ValueError("a network printer has no path, and a device has one slash after escpos:")
    host, colon, port = authority.rpartition(":")
    if not colon or authority.endswith("]"):
        host, port = authority, str(TCP_PORT)
    if host.startswith("[") and host.endswith("]"):
        host, allowed = _unquote(host[1:-1]), _PLAIN | {":", "%"}
    elif ":" in host:
        raise ValueError("an IPv6 address goes in brackets, as in escpos://[fd00::5]:9100")
    else:
        allowed = _PLAIN
    if not 0 < len(host) < 255 or not allowed.issuperset(host):
        raise ValueError("give the printer's IP address or host name after escpos://")
    return Tcp(host, _number("the port", port, 1, 65535))


def _usb(ids: str, query: _Query) -> Usb:
    if not _is_hex(ids, groups=2, digits=4):
        raise ValueError("give the vendor and product as lsusb does, as in escpos:/usb/04b8:0e15")
    serial, port = query.text("serial"), query.text("port")
    bus, _, chain = port.partition("-")
    if port and not all(part.isdecimal() for part in (bus, *chain.split("."))):
        raise ValueError("port must look like 1-2.3; `tillroll discover` shows it")
    return Usb(ids.lower(), serial, port)


def _bluetooth(address: str, query: _Query) -> Bluetooth:
    if not _is_hex(address, groups=6, digits=2):
        raise ValueError("give the address as in escpos:/bluetooth/AA:BB:CC:DD:EE:FF")
    return Bluetooth(address.upper(), query.number("channel", 1, 30) or 1)


def _is_hex(text: str, groups: int, digits: int) -> bool:
    parts = text.split(":")
    return len(parts) == groups and all(len(p) == digits and _HEX.issuperset(p) for p in parts)


def _number(name: str, text: str, least: int, most: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and least <= int(text) <= most):
        raise ValueError(f"{name} must be a number from {least} to {most}")
    return int(text)


def _unquote(text: str) -> str:
    first, *escaped = text.split("%")
    data = first.encode(errors="surrogateescape")
    for part in escaped:
        if not _is_hex(part[:2], groups=1, digits=2):
            raise ValueError("a % must be written %25")
        data += bytes.fromhex(part[:2]) + part[2:].encode(errors="surrogateescape")
    if any(byte < 0x20 for byte in data):
        raise ValueError("it holds a control character")
    return data.decode(errors="surrogateescape")
