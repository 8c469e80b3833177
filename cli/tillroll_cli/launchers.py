"""The programs that cupsd runs, and whether CUPS's user will be able to run them.

They are real files, because AppArmor frees only what resolves into CUPS's own folders. They start
Python with -IS and name the code's folders themselves, which saves a third of its start-up.
"""

import importlib.util
import os
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple

from tillroll_core import accounts
from tillroll_protocol.errors import TillrollError

MARK = "# Written by `tillroll install`."

_OURS = ("protocol", "core", "ppd", "filter", "backend")
_LIBRARIES = ("numpy", "PIL", "pypdfium2", "pypdfium2_raw", "zxingcpp", "usb", "serial")
_PACKAGES = (*(f"tillroll_{name}" for name in _OURS), *_LIBRARIES)


class Runtime(NamedTuple):
    python: str
    folders: Sequence[str]  # Added to the module search path.


def this_runtime() -> Runtime:
    folders = []
    for package in _PACKAGES:
        spec = importlib.util.find_spec(package)
        if spec is None or spec.origin is None:
            raise TillrollError(f"The Python package {package} is missing. Install tillroll again.")
        folder = os.path.dirname(spec.origin)
        folders.append(os.path.dirname(folder) if spec.submodule_search_locations else folder)
    # Under -S a virtual environment's python is its base's, whose path is the plainer.
    return Runtime(getattr(sys, "_base_executable", sys.executable), list(dict.fromkeys(folders)))


def filter_program(runtime: Runtime) -> str:
    cold_path = "from tillroll_filter.cups_main import main\n\nmain(sys.argv)\n"
    return _program(runtime, _offer_to("renderer") + cold_path)


def backend_program(runtime: Runtime) -> str:
    cold_path = (
        "import os\n\nfrom tillroll_backend.cups_main import main\n\n"
        "status = main(sys.argv)\nsys.stdout.flush()\nos._exit(status)\n"
    )
    return _program(runtime, _offer_to("backend") + cold_path)


def relay_program(runtime: Runtime) -> str:
    return _program(
        runtime, "from tillroll_backend.relay.cups_main import main\n\nsys.exit(main(sys.argv))\n"
    )


def _offer_to(warm_program: str) -> str:
    return f"from tillroll_core.handover import offer\n\noffer({warm_program!r})\n"


def _program(runtime: Runtime, body: str) -> str:
    if len(runtime.python.split()) != 1:
        raise TillrollError(
            f"CUPS cannot start a Python with a space in its path: {runtime.python}"
        )
    return f"#!{runtime.python} -IS\n{MARK}\n{_preamble(runtime)}{body}"


def _preamble(runtime: Runtime) -> str:
    return (
        "import gc\nimport sys\n\n"
        "gc.set_threshold(100_000)  # Importing makes many objects and no garbage.\n"
        f"sys.path += {list(runtime.folders)!r}\n"
    )


def obstacle(runtime: Runtime) -> str | None:
    """Why filters would fail under a cupsd run by root, if they would. Only root can find out."""
    if os.geteuid() != 0:
        return None
    user = accounts.cups_user()
    trial = _preamble(runtime) + "import tillroll_filter.cups_main, PIL.Image, pypdfium2_raw"
    try:
        subprocess.run(
            [runtime.python, "-IS", "-c", trial],
            cwd="/",
            capture_output=True,
            check=True,
            **accounts.run_as(user),
        )
    except OSError:
        what = f"cannot run this Python, {runtime.python}"
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        what = f"cannot load tillroll from {', '.join(runtime.folders)} ({cause})"
    else:
        return None
    return (
        f"CUPS runs filters as the user {user.pw_name}, who {what}. Nothing would print.\n"
        "Install outside any home folder, with the system's Python. From the checkout:\n"
        "  sudo /usr/bin/python3 -m venv --system-site-packages /opt/tillroll\n"
        "  sudo /opt/tillroll/bin/pip install .\n"
        "  sudo /opt/tillroll/bin/tillroll install"
    )


def foreign_owned(runtime: Runtime) -> list[str]:
    """Code that someone other than root can change, although the backend will run it as root."""
    states = {path: os.stat(path) for path in (runtime.python, *runtime.folders)}
    return [path for path, state in states.items() if state.st_uid or state.st_mode & 0o002]
