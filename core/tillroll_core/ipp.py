"""IPP's wire format (RFC 8010), as far as handing a job to another cupsd needs it."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# Operations
CREATE_JOB, SEND_DOCUMENT, CANCEL_JOB, GET_JOB_ATTRIBUTES = 0x05, 0x06, 0x08, 0x09
GET_JOBS, GET_PRINTER_ATTRIBUTES, RELEASE_JOB = 0x0A, 0x0B, 0x0D

# Tags of groups, and of values
_OPERATION_GROUP, _JOB_GROUP, _END, _FIRST_VALUE_TAG = 0x01, 0x02, 0x03, 0x10
INTEGER, BOOLEAN, _ENUM = 0x21, 0x22, 0x23
NAME, KEYWORD, URI, _CHARSET, _LANGUAGE, MIME_TYPE = 0x42, 0x44, 0x45, 0x47, 0x48, 0x49

Value = int | str


class Attribute(NamedTuple):
    tag: int
    name: str
    values: Sequence[Value]


class Group(dict[str, list[Value]]):
    """The attributes of one job or printer. One that is missing reads as nothing."""

    def text(self, name: str) -> str:
        return str(self.get(name, [""])[0])

    def number(self, name: str) -> int:
        value = self.get(name, [0])[0]
        return value if isinstance(value, int) else 0


class Response(NamedTuple):
    status: int
    message: str
    groups: list[Group]  # Without the operation's own.


def request(operation: int, about: Iterable[Attribute], job: Sequence[Attribute] = ()) -> bytes:
    """`about` are the operation's attributes, and `job` those of a job that is being made."""
    opening = (
        Attribute(_CHARSET, "attributes-charset", ["utf-8"]),
        Attribute(_LANGUAGE, "attributes-natural-language", ["en"]),
    )
    parts = [struct.pack(">BBHIB", 2, 0, operation, 1, _OPERATION_GROUP)]
    parts += map(_packed, (*opening, *about))
    if job:
        parts += [bytes([_JOB_GROUP]), *map(_packed, job)]
    return b"".join(parts) + bytes([_END])


def _packed(attribute: Attribute) -> bytes:
    packed, name = b"", attribute.name.encode()
    for value in attribute.values:
        if isinstance(value, str):
            body = value.encode(errors="replace")
        else:
            body = value.to_bytes(1 if attribute.tag == BOOLEAN else 4)
        packed += bytes([attribute.tag]) + len(name).to_bytes(2) + name
        packed += len(body).to_bytes(2) + body
        name = b""  # A further value has no name.
    return packed


def parse(data: bytes) -> Response:
    """Raises ValueError for anything but a whole response."""
    groups: list[Group] = []
    values: list[Value] = []
    at = 8
    while at < len(data) and (tag := data[at]) != _END:
        at += 1
        if tag < _FIRST_VALUE_TAG:
            groups.append(Group())
            continue
        name, at = _field(data, at)
        body, at = _field(data, at)
        if name and groups:
            # cupsd repeats some of a job's attributes, once for each of its files.
            values = groups[-1].setdefault(name.decode(errors="replace"), [])
        is_number = tag in (INTEGER, BOOLEAN, _ENUM)
        values.append(int.from_bytes(body[:4]) if is_number else body.decode(errors="replace"))
    if at >= len(data) or not groups:
        raise ValueError("its answer is not IPP")
    return Response(int.from_bytes(data[2:4]), groups[0].text("status-message"), groups[1:])


def _field(data: bytes, at: int) -> tuple[bytes, int]:
    end = at + 2 + int.from_bytes(data[at : at + 2])
    return data[at + 2 : end], end
