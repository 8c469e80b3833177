"""Where the filter starts: hand the job to the warm renderer, or else do the work here.

This runs for every job, so it imports only what the hand-over needs.

1. We connect. A fork of the renderer greets us with the folder that its code came from.
2. We send the arguments, the environment and our three standard descriptors. They go only now,
   because a renderer that is stuck would otherwise hold the backend's input open for ever.
3. The fork does the job and answers with one byte, our exit status. If we are cancelled or killed,
   it sees the connection close and stops.
"""

import _socket
import marshal
import os
import sys

from tillroll_core import paths

GREETING = os.fsencode(os.path.dirname(os.path.realpath(__file__)))
DECLINED = 255  # The fork has touched nothing.
_PATIENCE_SECONDS = 0.5


def main() -> int:
    status = _hand_over()
    if status == DECLINED:
        from tillroll_filter import cups_main

        cups_main.main(sys.argv)  # Ends the process.
    return status


def _hand_over() -> int:
    renderer = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    try:
        renderer.settimeout(_PATIENCE_SECONDS)
        renderer.connect(paths.renderer_socket())
        if renderer.recv(4096) != GREETING:
            raise ConnectionError
        descriptors = b"".join(fd.to_bytes(4, sys.byteorder) for fd in (0, 1, 2))
        renderer.sendmsg(
            [marshal.dumps((sys.argv, dict(os.environ)))],
            [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)],
        )
    except OSError:
        renderer.close()
        return DECLINED
    renderer.settimeout(None)
    try:
        return renderer.recv(1)[0]
    except (OSError, IndexError):
        os.write(2, b"ERROR: The renderer crashed on this document.\n")
        return 1
