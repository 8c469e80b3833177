import importlib.util
from typing import Annotated

import typer

from tillroll_cli import installation, launchers, service
from tillroll_cli.terminal import warn
from tillroll_protocol.errors import TillrollError

ServerBin = Annotated[
    str | None, typer.Option(metavar="DIR", help="CUPS's folder of filters and backends.")
]
DataDir = Annotated[str | None, typer.Option(metavar="DIR", help="CUPS's data folder, for PPDs.")]


def run(serverbin: ServerBin = None, datadir: DataDir = None) -> None:
    """Put the filter, the backend and the PPDs into CUPS, and set up the daemon.

    Run it again after an upgrade. Given folders, it touches nothing outside them.

    Example: sudo tillroll install
    """
    runtime = launchers.this_runtime()
    obstacle = launchers.obstacle(runtime)
    system = serverbin is None and datadir is None
    if system:
        if obstacle:
            raise TillrollError(obstacle)
        serverbin, datadir = installation.system_serverbin(), installation.SYSTEM_DATADIR
    elif obstacle:  # The folders may be for a cupsd that is not root's, or for another machine.
        warn(obstacle)
    if serverbin is not None:
        installation.install_programs(serverbin, runtime)
        print(f"Installed the filter and the backend in {serverbin}.")
    if datadir is not None:
        print(f"Installed {installation.install_ppds(datadir)} PPDs in {datadir}.")
    if system:
        _set_up_system(runtime)


def _set_up_system(runtime: launchers.Runtime) -> None:
    for path in launchers.foreign_owned(runtime):
        warn(f"The backend runs as root, but others can change {path}. `chown -R root:` it.")
    has_pycups = importlib.util.find_spec("cups") is not None
    service.install(with_daemon=has_pycups)
    if not has_pycups:
        warn("The daemon needs pycups: install tillroll's extra `cups`. Printing works without it.")
    print("Next: sudo tillroll add NAME")
