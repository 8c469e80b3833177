"""A network printer's raw port."""

import _socket
import fcntl
import struct
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic

from tillroll_backend.transports import hosts
from tillroll_backend.transports.base import AbsentError, LinkLostError
from tillroll_backend.transports.descriptor import OUTPUT_QUEUE, DescriptorTransport
from tillroll_backend.transports.devices import Tcp
from tillroll_backend.transports.sockets import dial

UNSENT_BYTES = 4096  # Left alone, the kernel would take megabytes.
SILENCE_SECONDS = 20  # A printer whose network card says nothing for this long has gone.

_TRIES = 3  # One lost packet on Wi-Fi must not print a receipt twice.
_UNSENT_QUEUE = 0x894B  # SIOCOUTQNSD
_TCP_RTO_MAX_MS = 44  # Since Linux 6.15.
# From struct tcp_info: retransmits, probes, last_data_sent and last_ack_recv (ms ago).
_TCP_INFO = "2xBB40xI8xI"


def connect(device: Tcp, seconds: float, others: Sequence[int]) -> "TcpTransport":
    deadline = monotonic() + seconds
    endpoints = hosts.look_up(device, seconds, others)
    failures = []
    for index, endpoint in enumerate(endpoints):
        share = (deadline - monotonic()) / (len(endpoints) - index)
        try:
            link = _socket.socket(endpoint.family, _socket.SOCK_STREAM)
            dial(link, endpoint.address, share, others)
            return TcpTransport(link, str(device))
        except OSError as error:
            failures.append(error)
    if isinstance(failures[0], ConnectionRefusedError):
        raise AbsentError(
            f"The printer at {device} refuses the connection. "
            "Check the port in the URI, and that no other till keeps the printer to itself."
        )
    raise AbsentError(
        f"Cannot reach the printer at {device}: {str(failures[0].strerror).lower()}. "
        "Check its power, its network cable and its address."
    )


class TcpTransport(DescriptorTransport):
    def __init__(self, link: _socket.socket, name: str) -> None:
        super().__init__(link.fileno(), name)
        self._socket = link
        self._opened_at = monotonic()
        link.setsockopt(_socket.SOL_SOCKET, _socket.SO_KEEPALIVE, 1)
        for option, value in (
            (_socket.TCP_NODELAY, 1),  # A question must not wait for an acknowledgement.
            (_socket.TCP_NOTSENT_LOWAT, UNSENT_BYTES),
            (_socket.TCP_KEEPIDLE, SILENCE_SECONDS // (_TRIES + 1)),
            (_socket.TCP_KEEPINTVL, SILENCE_SECONDS // (_TRIES + 1)),
            (_socket.TCP_KEEPCNT, _TRIES),
        ):
            link.setsockopt(_socket.IPPROTO_TCP, option, value)
        # Older kernels let two minutes pass between probes of a closed window.
        with suppress(OSError):
            link.setsockopt(_socket.IPPROTO_TCP, _TCP_RTO_MAX_MS, SILENCE_SECONDS * 250)
        # An emulated processor may not count the unsent bytes. Those that the printer has not
        # acknowledged then stand in for them, which is slower but never takes too many.
        self._counts_unsent = False
        with suppress(OSError):
            fcntl.ioctl(link.fileno(), _UNSENT_QUEUE, bytes(4))
            self._counts_unsent = True

    def queued(self) -> int:
        return self._ask(OUTPUT_QUEUE)

    def _room(self) -> int:
        return UNSENT_BYTES - self._ask(_UNSENT_QUEUE if self._counts_unsent else OUTPUT_QUEUE)

    def _write_delay(self) -> float:
        # TCP_NOTSENT_LOWAT has the kernel wake us, but it goes by the unsent bytes.
        return 0.0 if self._counts_unsent else super()._write_delay()

    def _check(self) -> None:
        """Keepalive rests while bytes are queued, and then the kernel tries for 15 minutes.

        TCP_USER_TIMEOUT would shorten that, but it also drops a printer that is out of paper and
        keeps its window closed. Such a printer still answers each probe; a dead one does not.
        """
        if monotonic() - self._opened_at < SILENCE_SECONDS:
            return
        size = struct.calcsize(_TCP_INFO)
        info = b""
        with suppress(OSError):
            info = self._socket.getsockopt(_socket.IPPROTO_TCP, _socket.TCP_INFO, size)
        if len(info) < size:  # A sandbox or an emulated processor may tell less, or nothing.
            return
        resent, probes, sent_ms_ago, heard_ms_ago = struct.unpack(_TCP_INFO, info)
        ignored = probes > _TRIES or (resent >= _TRIES and 500 < sent_ms_ago < heard_ms_ago - 500)
        if ignored and heard_ms_ago > SILENCE_SECONDS * 1000:
            raise self._lost("it no longer answers")

    def _drain(self, deadline: float, others: Sequence[int]) -> bool:
        """Half-close and read to the end.

        A reply that meets a closed socket resets the connection, and the printer then drops
        whatever it has not yet read.
        """
        try:
            self._socket.shutdown(_socket.SHUT_WR)
            while True:
                ready = self.wait(deadline - monotonic(), others=others)
                said = self._socket.recv(65536) if ready.readable else b""
                self._note_last_words(said)
                if not said or ready.others or monotonic() >= deadline:
                    return self.queued() <= 1  # Our FIN counts as a byte.
        except (OSError, LinkLostError):
            return False

    def _release(self) -> None:
        self._socket.close()
