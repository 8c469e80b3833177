"""One attempt to connect, in a thread: it can take seconds, and the job must stay awake."""

import _thread
import os

from tillroll_backend.transports.base import Transport
from tillroll_backend.transports.connect import connect
from tillroll_backend.transports.devices import Device
from tillroll_protocol.profile import Profile


class Connector:
    def __init__(self, device: Device, profile: Profile) -> None:
        # Each side closes its end of the pipe when it is done.
        self.descriptor, done = os.pipe()
        self._results: list[Transport | Exception] = []
        self._lock = _thread.allocate_lock()
        self._abandoned = False
        _thread.start_new_thread(self._connect, (device, profile, done))

    def _connect(self, device: Device, profile: Profile, done: int) -> None:
        try:
            result: Transport | Exception = connect(device, profile)
        except Exception as error:
            result = error
        with self._lock:
            self._results.append(result)
            if self._abandoned:
                self._drop()
        os.close(done)

    def result(self) -> Transport:
        """Once `descriptor` is readable. Raises what `connect` raised."""
        os.close(self.descriptor)
        result = self._results.pop()
        if isinstance(result, Exception):
            raise result
        return result

    def abandon(self) -> None:
        os.close(self.descriptor)
        with self._lock:
            self._abandoned = True
            self._drop()

    def _drop(self) -> None:
        if self._results and isinstance(link := self._results.pop(), Transport):
            link.close(0)
