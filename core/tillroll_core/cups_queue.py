"""A queue of some cupsd, on this machine or another, as HTTP reaches it."""

import http.client
import io
import itertools
import os
import re
import socket
from collections.abc import Iterable, Sequence
from typing import BinaryIO, NamedTuple
from urllib.parse import quote, unquote

from tillroll_core import ipp
from tillroll_core.scheme import RELAY_SCHEME
from tillroll_protocol.errors import TillrollError

_URI = re.compile(
    rf"(?i:ipp|{RELAY_SCHEME})://(?P<host>[\w.-]+|\[[\da-fA-F:.]+\])(?P<port>:\d{{1,5}})?"
    r"/(?P<kind>printers|classes)/(?P<name>[^/?#\s]+)/?(\?.*)?"
)
_IPP_PORT = 631
_PATIENCE_SECONDS = 10
_CHUNK_BYTES = 64 * 1024
_LONGEST_ANSWER_BYTES = 4 << 20

NOT_FOUND = 0x0406
_FIRST_ERROR = 0x0400
_NOT_IN_PLAIN_IPP = "which a tillroll client cannot give. Use a raw ipp: queue there instead"
_HTTP_CAUSES: dict[int, str] = {
    http.HTTPStatus.FORBIDDEN: "it is not shared with this machine. There, run add with --share",
    http.HTTPStatus.UNAUTHORIZED: f"it asks for a password, {_NOT_IN_PLAIN_IPP}",
    http.HTTPStatus.UPGRADE_REQUIRED: f"it asks for encryption, {_NOT_IN_PLAIN_IPP}",
}


class UnreachableError(TillrollError):
    """No answer in IPP came, so the request may or may not have been carried out."""


class RefusedError(TillrollError):
    def __init__(self, response: ipp.Response) -> None:
        super().__init__(response.message or f"IPP status {response.status:#06x}.")
        self.status = response.status


class CupsQueue(NamedTuple):
    server: str  # HOST:PORT, or a socket's path.
    name: str
    kind: str = "printers"  # Or "classes".

    @property
    def host(self) -> str:
        return "localhost" if self.server[:1] == "/" else self.server.removesuffix(f":{_IPP_PORT}")

    @property
    def path(self) -> str:
        return f"/{self.kind}/{quote(self.name)}"

    def uri(self, scheme: str = "ipp") -> str:
        return f"{scheme}://{self.host}{self.path}"

    def __str__(self) -> str:
        return f"{self.name} on {self.host}"

    def ppd(self) -> bytes:
        """Empty if the queue has none, or does not exist."""
        return self._exchange("GET", f"{self.path}.ppd")

    def attributes(self, *names: str) -> ipp.Group:
        return self.ask(ipp.GET_PRINTER_ATTRIBUTES, [wanted(*names)])[0]

    def ask(
        self,
        operation: int,
        about: Iterable[ipp.Attribute],
        job: Sequence[ipp.Attribute] = (),
        document: BinaryIO | None = None,
    ) -> list[ipp.Group]:
        """The answer's groups, of which there is at least an empty one."""
        request = ipp.request(
            operation, [ipp.Attribute(ipp.URI, "printer-uri", [self.uri()]), *about], job
        )
        try:
            response = ipp.parse(self._exchange("POST", self.path, request, document))
        except ValueError as error:
            raise UnreachableError(f"Cannot reach {self}: {error}.") from None
        if response.status >= _FIRST_ERROR:
            raise RefusedError(response)
        return response.groups or [ipp.Group()]

    def _exchange(
        self, method: str, path: str, head: bytes = b"", document: BinaryIO | None = None
    ) -> bytes:
        rest = document or io.BytesIO()
        size = len(head) + rest.seek(0, os.SEEK_END)
        rest.seek(0)
        body = itertools.chain([head], iter(lambda: rest.read(_CHUNK_BYTES), b""))
        headers = {"Content-Type": "application/ipp", "Content-Length": str(size)} if size else {}
        try:
            status, reason, answer = self._http(method, path, body if size else None, headers)
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise UnreachableError(f"Cannot reach {self}: {cause}.") from None
        if status not in (http.HTTPStatus.OK, http.HTTPStatus.NOT_FOUND):
            raise UnreachableError(f"Cannot reach {self}: {_HTTP_CAUSES.get(status, reason)}.")
        return answer if status == http.HTTPStatus.OK else b""

    def _http(
        self, method: str, path: str, body: Iterable[bytes] | None, headers: dict[str, str]
    ) -> tuple[int, str, bytes]:
        is_socket = self.server.startswith("/")
        connection = http.client.HTTPConnection(
            "localhost" if is_socket else self.server, timeout=_PATIENCE_SECONDS
        )
        try:
            if is_socket:
                connection.sock = socket.socket(socket.AF_UNIX)
                connection.sock.settimeout(_PATIENCE_SECONDS)
                connection.sock.connect(self.server)
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.reason, response.read(_LONGEST_ANSWER_BYTES)
        finally:
            connection.close()


def at(uri: str) -> CupsQueue | None:
    """The queue that an ipp: or tillroll: URI names, if it has the form that CUPS gives them."""
    parts = _URI.fullmatch(uri)
    if not parts or not 0 < (port := int((parts["port"] or f":{_IPP_PORT}")[1:])) < 65536:
        return None
    return CupsQueue(f"{parts['host']}:{port}", unquote(parts["name"]), parts["kind"])


def wanted(*names: str) -> ipp.Attribute:
    return ipp.Attribute(ipp.KEYWORD, "requested-attributes", names)
