"""Start other processes: this checkout's code, or a server that needs a port."""

import os
import socket
import subprocess
import sys

COMMAND = [sys.executable, "-m", "tillroll_cli"]


def environment(**more):
    """In which another Python imports what this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), **more}


def tillroll(*arguments, **more):
    """Run the command, without CUPS. Its output is bytes."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, env=environment(), capture_output=True, **more)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def bluez_says(*command):
    """Its input is a pipe, because BlueZ's tools say nothing when it is /dev/null."""
    return subprocess.run(command, input="", capture_output=True, text=True, timeout=60).stdout
