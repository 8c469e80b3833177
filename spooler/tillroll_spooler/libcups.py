"""The one request that pycups lacks: setting a queue's state reasons and message.

lpadmin could send it, but it may also rewrite the queue's PPD, which restarts a printing job.
"""

import ctypes
import socket
from collections.abc import Sequence
from ctypes import c_char_p, c_int, c_void_p
from urllib.parse import quote

from tillroll_protocol.errors import TillrollError

_ADD_MODIFY_PRINTER = 0x4003
_OPERATION, _PRINTER = 0x01, 0x04
_TEXT, _NAME, _KEYWORD, _URI = 0x41, 0x42, 0x44, 0x45
_FIRST_ERROR = 0x0400
_CONNECT_MS = 5000

_lib = ctypes.CDLL("libcups.so.2")
_lib.ippNewRequest.restype = _lib.cupsDoRequest.restype = c_void_p
_lib.httpConnect2.restype = c_void_p
_lib.cupsServer.restype = _lib.cupsUser.restype = _lib.cupsLastErrorString.restype = c_char_p
_lib.ippAddStrings.argtypes = (c_void_p, c_int, c_int, c_char_p, c_int, c_char_p, c_void_p)
_lib.cupsDoRequest.argtypes = (c_void_p, c_void_p, c_char_p)
_lib.ippDelete.argtypes = _lib.httpClose.argtypes = (c_void_p,)
_NO_PASSWORD = ctypes.CFUNCTYPE(c_void_p, c_char_p)(lambda _prompt: None)


def set_state(queue: str, reasons: Sequence[str], message: str) -> None:
    """Replaces the whole list, and creates the queue if there is none of that name."""
    # libcups's default connection would stay open for each thread, and use up cupsd's clients.
    place = (_lib.cupsServer(), _lib.ippPort(), None, socket.AF_UNSPEC, _lib.cupsEncryption())
    if not (cupsd := _lib.httpConnect2(*place, True, _CONNECT_MS, None)):
        raise TillrollError("CUPS does not answer.")
    request = _lib.ippNewRequest(_ADD_MODIFY_PRINTER)

    def add(group: int, tag: int, name: bytes, *values: str) -> None:
        array = (c_char_p * len(values))(*(value.encode() for value in values))
        _lib.ippAddStrings(request, group, tag, name, len(values), None, array)

    add(_OPERATION, _URI, b"printer-uri", f"ipp://localhost/printers/{quote(queue)}")
    add(_OPERATION, _NAME, b"requesting-user-name", _lib.cupsUser().decode())
    add(_PRINTER, _KEYWORD, b"printer-state-reasons", *(reasons or ["none"]))
    add(_PRINTER, _TEXT, b"printer-state-message", message)
    _lib.cupsSetPasswordCB(_NO_PASSWORD)  # Kept for each thread apart.
    _lib.ippDelete(_lib.cupsDoRequest(cupsd, request, b"/admin/"))
    _lib.httpClose(cupsd)
    if _lib.cupsLastError() >= _FIRST_ERROR:
        why = _lib.cupsLastErrorString().decode(errors="replace")
        raise TillrollError(f"CUPS will not let us set the state ({why}). Run the daemon as root.")
