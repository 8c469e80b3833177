"""Who is at the other end of a local socket, as the kernel knows it."""

import os
import socket
import struct

_CREDENTIALS = struct.Struct("iII")  # pid, uid, gid


def peer_uid(connection: socket.socket) -> int:
    raw = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return int(_CREDENTIALS.unpack(raw)[1])


def listen(path: str, kind: int, mode: int, group: int = -1) -> socket.socket:
    """The socket appears under its name only once it has its group and mode."""
    draft = f"{path}.new"
    if os.path.lexists(draft):
        os.unlink(draft)
    listener = socket.socket(socket.AF_UNIX, kind)
    listener.bind(draft)
    os.chmod(draft, mode)
    os.chown(draft, -1, group)
    listener.listen(socket.SOMAXCONN)
    os.replace(draft, path)
    return listener
