"""A network printer: one connection at a time, on a loopback port."""

import socket
import struct
from contextlib import suppress
from typing import Unpack

from tillroll_emulator.printer import Options, Printer
from tillroll_emulator.server import READ, WRITE, Server
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

HOST = "127.0.0.1"
_WINDOW_BYTES = 8192  # Small, as on a printer, so that a stall soon reaches the sender.
_BACKLOG = 16  # These connect at once and then wait their turn: a connect proves nothing.


class TcpPrinter(Server):
    def __init__(self, profile: Profile, port: int = 0, **options: Unpack[Options]) -> None:
        super().__init__(Printer(profile, **options))
        self.port = port
        self.connections = 0  # How many it has served.
        self._port: socket.socket
        self._is_listening = False
        self._client: socket.socket | None = None
        self._has_said_all = False
        self._unsent = b""
        self._link_losses = 0

    def _open(self) -> None:
        try:
            self._bind()
            self._listen()
        except OSError as error:
            self._port.close()
            raise TillrollError(
                f"Cannot listen on port {self.port}: {error.strerror}. "
                "Give another with --port, or 0 for any that is free."
            ) from None
        self.uri = f"escpos://{HOST}:{self.port}"

    def _bind(self) -> None:
        """Linux lets go of a number that it chose itself when listening stops, so we name it."""
        self._port = socket.socket()
        self._port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _WINDOW_BYTES)
        self._port.setblocking(False)
        with socket.socket() as placeholder:
            if not self.port:
                placeholder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                placeholder.bind((HOST, 0))
                self.port = placeholder.getsockname()[1]
            self._port.bind((HOST, self.port))

    def _listen(self) -> None:
        self._port.listen(_BACKLOG)
        self._is_listening = True

    def _close(self) -> None:
        self._hang_up()
        self._port.close()

    def _serve(self, now: float) -> tuple[dict[int, int], float | None]:
        self._follow_link()
        if self._client is None and self._is_listening:
            self._accept()
        if self._client:
            try:
                self._exchange(self._client, now)
            except OSError:  # The host has gone; what it sent before stays in the buffer.
                self._end_job()
            self._follow_link()
        if self._client is None:
            self.printer.take_replies()  # Nobody hears them.
            return {self._port.fileno(): READ if self._is_listening else 0}, None
        reads = READ if self.printer.room and not self._has_said_all else 0
        return {self._client.fileno(): reads | (WRITE if self._unsent else 0)}, None

    def _follow_link(self) -> None:
        if self._link_losses != self.printer.link_losses:
            self._link_losses = self.printer.link_losses
            if self._is_listening and not self.printer.is_linked:
                # Connections are now refused, and the number stays ours. Closing would not do:
                # a process that is just being started holds a copy of the socket.
                self._port.shutdown(socket.SHUT_RDWR)
                self._is_listening = False
            self._hang_up(abruptly=True)
        if self.printer.is_linked and not self._is_listening:
            self._listen()

    def _accept(self) -> None:
        with suppress(BlockingIOError, ConnectionAbortedError):
            self._client, _ = self._port.accept()
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.connections += 1
            self.printer.take_replies()

    def _exchange(self, client: socket.socket, now: float) -> None:
        if self.printer.room and not self._has_said_all:
            with suppress(BlockingIOError):
                data = client.recv(self.printer.bytes_before_fault(self.printer.room))
                self._has_said_all = not data
                self.printer.receive(data, now)
        self._unsent = self._unsent or self.printer.take_replies()
        if self._unsent:
            # A host that has closed may still have data on the way, so keep reading.
            try:
                self._unsent = self._unsent[client.send(self._unsent) :]
            except BlockingIOError:
                return
            except ConnectionError:
                self._unsent = b""
                self.printer.drop_replies()  # Late ones that repeat would hold the port for ever.
        if self._has_said_all and not self._unsent and not self.printer.is_working:
            self._end_job()

    def _end_job(self) -> None:
        if self.on_job_end and self.printer.is_idle and self.printer.is_linked:
            self.on_job_end()
        self._hang_up()

    def _hang_up(self, *, abruptly: bool = False) -> None:
        if self._client:
            if abruptly:
                self._client.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
            self._client.close()
        self._client, self._has_said_all, self._unsent = None, False, b""
