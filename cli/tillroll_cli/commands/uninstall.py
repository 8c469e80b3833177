import os

from tillroll_cli import installation, service
from tillroll_cli.commands.install import DataDir, ServerBin
from tillroll_protocol.errors import TillrollError


def run(serverbin: ServerBin = None, datadir: DataDir = None) -> None:
    """Remove what `tillroll install` put in place.

    Queues, configuration and the audit log stay. Given folders, it touches nothing outside them.

    Example: sudo tillroll uninstall
    """
    if serverbin is None and datadir is None:
        if os.geteuid() != 0:
            raise TillrollError("Only root can remove tillroll from CUPS. Run this with sudo.")
        serverbin, datadir = installation.system_serverbin(), installation.SYSTEM_DATADIR
        service.remove()
    if serverbin is not None:
        installation.remove_programs(serverbin)
        print(f"Removed the filter and the backend from {serverbin}.")
    if datadir is not None:
        installation.remove_ppds(datadir)
        print(f"Removed the PPDs from {datadir}.")
