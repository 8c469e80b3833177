"""Run this checkout's code in another process."""

import os
import subprocess
import sys

from rig.code import CHECKOUT


def tillroll(*arguments, **more):
    """Run the command, without CUPS. Its output is bytes."""
    packages = os.pathsep.join(str(path.parent) for path in CHECKOUT.glob("*/tillroll_*/"))
    command = [sys.executable, "-m", "tillroll_cli", *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | {"PYTHONPATH": packages}, capture_output=True, **more
    )
