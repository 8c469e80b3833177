"""Where configuration, state and sockets live. TILLROLL_HOME moves them all under one folder."""

import os


def _folder(under_home: str, system: str) -> str:
    home = os.environ.get("TILLROLL_HOME")
    return f"{home.rstrip('/')}/{under_home}" if home else system


def config_folder() -> str:
    return _folder("", "/etc/tillroll")


def state_folder() -> str:
    """What outlives a reboot: the journal, the audit log, logos."""
    return _folder("state", "/var/lib/tillroll")


def run_folder() -> str:
    """Sockets and locks."""
    return _folder("run", "/run/tillroll")


def config_file() -> str:
    return os.path.join(config_folder(), "tillroll.toml")


def profile_folder() -> str:
    """The administrator's own profiles."""
    return os.path.join(config_folder(), "profiles")


def daemon_socket() -> str:
    return os.path.join(run_folder(), "daemon.sock")


def daemon_lock() -> str:
    return os.path.join(run_folder(), "daemon.lock")


def make_folder(path: str) -> str:
    """Create a folder that CUPS's user can enter, whatever the umask: CUPS's own is 077."""
    if not os.path.isdir(path):
        make_folder(os.path.dirname(os.path.abspath(path)))
        os.makedirs(path, exist_ok=True)
        os.chmod(path, 0o755)
    return path


def can_write_in(folder: str) -> bool:
    """Makes the folder if it can."""
    try:
        return os.access(make_folder(folder), os.W_OK)
    except PermissionError:
        return False
