"""A cupsd of our own, on a socket in a temporary folder. It works as root or not.

Anyone who can open the socket is its administrator, so it is for tests and demos only.
"""

import itertools
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import cups

from rig.code import open_folder

T = TypeVar("T")

_STOCK = Path("/usr/lib/cups")
_JOB_STATES = dict(
    enumerate(("pending", "held", "processing", "stopped", "cancelled", "aborted", "completed"), 3)
)
_QUEUE_STATES = dict(enumerate(("idle", "processing", "stopped"), 3))

_FILES_CONF = """\
ServerRoot {0}/etc
ServerBin {0}/bin
DataDir {0}/data
RequestRoot {0}/spool
TempDir {0}/spool/tmp
CacheDir {0}/cache
StateDir {0}/state
ServerKeychain {0}/etc/ssl
Printcap {0}/state/printcap
AccessLog {0}/log/access_log
ErrorLog {0}/log/error_log
PageLog {0}/log/page_log
SetEnv TILLROLL_HOME {0}/home
"""
_CUPSD_CONF = """\
Listen {0}/cups.sock
ServerName localhost
Browsing No
WebInterface No
LogLevel info
MaxLogSize 0
MaxJobs 0
DefaultAuthType None
<Location />
  Order allow,deny
  Allow localhost
</Location>
<Policy default>
  JobPrivateAccess all
  JobPrivateValues none
  SubscriptionPrivateAccess all
  SubscriptionPrivateValues none
  <Limit All>
    Order deny,allow
  </Limit>
</Policy>
"""


class Job(NamedTuple):
    state: str  # pending, held, processing, stopped, cancelled, aborted or completed
    message: str
    pages: int


class QueueState(NamedTuple):
    state: str  # idle, processing or stopped
    reasons: list[str]
    message: str


def until(condition: Callable[[], T | None], seconds: float = 60, what: str = "") -> T:
    """Wait for `condition` to return something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what or condition}")
        time.sleep(0.02)
    return result


class PrivateCups:
    def __init__(self, folder: Path, code: Path | None, extra_conf: str = "") -> None:
        """`code` is from `readable_code`. Without it, nothing of tillroll's is installed."""
        self.folder = folder
        self.home = folder / "home"  # TILLROLL_HOME
        self.socket = folder / "cups.sock"
        self.env = os.environ | {
            "CUPS_SERVER": str(self.socket),
            "CUPS_SERVERROOT": str(folder / "etc"),
            "CUPS_STATEDIR": str(folder / "state"),
            # A dead address keeps cupsd (colord) and its clients (Avahi) off the system bus.
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/no-bus",
            "HOME": str(folder / "user"),  # Or lpoptions would write to the real one.
            "LC_ALL": "C.UTF-8",
            "PATH": f"{os.environ['PATH']}:/usr/sbin",
            "TILLROLL_HOME": str(self.home),
        }
        self.process: subprocess.Popen[bytes] | None = None
        self._names = (f"till{n}" for n in itertools.count(1))
        self._lay_out(extra_conf)
        if code:
            self.env["PYTHONPATH"] = str(code)
            self.tillroll("install", "--serverbin", folder / "bin", "--datadir", folder / "data")

    def _lay_out(self, extra_conf: str) -> None:
        umask = os.umask(0o022)
        own = "etc/ppd etc/ssl bin/backend bin/daemon bin/driver bin/filter bin/notifier"
        for name in f"{own} data/model data/drv spool/tmp cache state log home user".split():
            (self.folder / name).mkdir(parents=True)
        for program in (*_STOCK.glob("daemon/cups-*"), *_STOCK.glob("filter/*")):
            if program.name != "tillroll":
                (self.folder / "bin" / program.relative_to(_STOCK)).symlink_to(program)
        for name in ("mime", "data", "banners", "charsets"):
            (self.folder / "data" / name).symlink_to(f"/usr/share/cups/{name}")
        users = "User lp\nGroup lp\nSystemGroup root\n" if os.geteuid() == 0 else ""
        (self.folder / "etc/cups-files.conf").write_text(users + _FILES_CONF.format(self.folder))
        (self.folder / "etc/cupsd.conf").write_text(_CUPSD_CONF.format(self.folder) + extra_conf)
        os.umask(umask)

    @contextmanager
    def stock_backend(self, name: str) -> Iterator[None]:
        """Lend one of CUPS's own. None stays: `lpinfo -v` would have it search for printers."""
        link = self.folder / "bin/backend" / name
        link.symlink_to(_STOCK / "backend" / name)
        try:
            yield
        finally:
            link.unlink()

    def start(self, *wrapper: str) -> None:
        """`wrapper` is a command that runs cupsd, such as `unshare --net`."""
        etc = self.folder / "etc"
        with open(self.folder / "log/stdout", "ab") as log:
            self.process = subprocess.Popen(
                [*wrapper, "cupsd", "-f", "-c", etc / "cupsd.conf", "-s", etc / "cups-files.conf"],
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        until(self._is_up, what="cupsd to start")

    def _is_up(self) -> bool:
        if self.process is None or self.process.poll() is not None:
            raise RuntimeError(f"cupsd did not start: {(self.folder / 'log/stdout').read_text()}")
        return self.socket.exists() and "is running" in self.run("lpstat", "-r", check=False).stdout

    def stop(self) -> None:
        if self.process:
            self.process.terminate()
            self.process.wait()
            self.process = None

    def restart(self) -> None:
        self.stop()
        self.start()

    def run(
        self, *command: object, check: bool = True, **more: Any
    ) -> subprocess.CompletedProcess[str]:
        """Run any command against this cupsd."""
        words = [str(word) for word in command]
        if "input" not in more:
            more.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run(words, env=self.env, capture_output=True, text=True, **more)
        if check and done.returncode:
            raise RuntimeError(f"{' '.join(words)} failed: {done.stdout}{done.stderr}")
        return done

    def tillroll(self, *arguments: object, **more: Any) -> subprocess.CompletedProcess[str]:
        return self.run(sys.executable, "-m", "tillroll_cli", *arguments, **more)

    def configure(self, toml: str) -> None:
        """Write tillroll.toml."""
        (self.home / "tillroll.toml").write_text(toml)
        (self.home / "tillroll.toml").chmod(0o644)

    def add_queue(
        self, uri: str, model: str | None = "generic-80", name: str = "", **defaults: object
    ) -> str:
        """With no model, a raw queue. Returns the name."""
        name = name or next(self._names)
        # -P spares cupsd the reading of every PPD that -m would cost.
        driver = ["-P", self.folder / f"data/model/tillroll/{model}.ppd"] if model else []
        self.run("lpadmin", "-p", name, "-E", "-v", uri, *driver, *_flags(defaults))
        return name

    def lp(self, queue: str, *arguments: object, **options: object) -> int:
        """`arguments` are files and flags; `options` go after -o. Returns the job's id."""
        said = self.run("lp", "-d", queue, *_flags(options), *arguments).stdout
        return int(re.findall(r"-(\d+) \(", said)[0])

    def connection(self) -> cups.Connection:
        return cups.Connection(host=str(self.socket))

    def job(self, job_id: int) -> Job:
        facts = self.connection().getJobAttributes(job_id)
        return Job(
            _JOB_STATES[facts["job-state"]],
            facts.get("job-printer-state-message", ""),
            facts.get("job-media-sheets-completed", 0),
        )

    def wait(self, job_id: int, seconds: float = 60) -> Job:
        """Until the job has ended, well or badly."""
        try:
            until(lambda: self.job(job_id).state not in ("pending", "processing", "held"), seconds)
        except TimeoutError:
            raise TimeoutError(f"{self.job(job_id)}\n{self.log()[-3000:]}") from None
        return self.job(job_id)

    def queue(self, name: str) -> QueueState:
        wanted = ["printer-state", "printer-state-reasons", "printer-state-message"]
        facts = self.connection().getPrinterAttributes(name, requested_attributes=wanted)
        reasons = [reason for reason in facts["printer-state-reasons"] if reason != "none"]
        return QueueState(_QUEUE_STATES[facts["printer-state"]], reasons, facts[wanted[2]])

    def defaults(self, name: str) -> dict[str, str]:
        """Each option's choice, as a print dialog would show it."""
        lines = self.run("lpoptions", "-p", name, "-l").stdout.splitlines()
        return {line.split("/")[0]: line.split("*")[1].split()[0] for line in lines if "*" in line}

    def log(self) -> str:
        return (self.folder / "log/error_log").read_text(errors="replace")

    def pid_of(self, program: str, job_id: int) -> int:
        """Of the job's latest "filter" or "backend", as cupsd logged it."""
        pattern = rf"\[Job {job_id}\] Started {program} \S+ \(PID (\d+)\)"
        return int(until(lambda: re.findall(pattern, self.log()), what=pattern)[-1])


def _flags(options: dict[str, object]) -> list[str]:
    return [word for name, value in options.items() for word in ("-o", f"{name}={value}")]


@contextmanager
def private_cups(code: Path | None, extra_conf: str = "") -> Iterator[PrivateCups]:
    with open_folder() as folder:
        server = PrivateCups(folder, code, extra_conf)
        try:
            server.start()
            yield server
        finally:
            server.stop()
