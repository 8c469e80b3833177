"""A desktop for real applications: a screen, a cupsd on loopback, and a queue named till."""

import os
import re
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

import pytest

from kit.reading import text_read
from kit.tills import T20
from rig.code import CHECKOUT
from rig.cups import private_cups, until
from tillroll_core import models
from tillroll_emulator.preview import picture
from tillroll_emulator.tcp import TcpPrinter

STARTING_SECONDS = 180  # A browser's first start, on a busy machine.


@pytest.fixture(scope="session")
def display():
    number, report = os.pipe()
    command = f"Xvfb -displayfd {report} -screen 0 1280x1024x24 -nolisten tcp".split()
    with subprocess.Popen(command, pass_fds=[report], stderr=subprocess.DEVNULL) as server:
        os.close(report)
        with open(number) as said:
            yield f":{int(said.readline())}"
        server.terminate()


class Desktop:
    pictures = CHECKOUT / "build/apps"
    # Nothing but loopback can be reached, and nothing is looked for on the network.
    chromium_flags = (
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        *("--no-first-run", "--disable-gpu", "--disable-quic", "--password-store=basic"),
        *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
        "--disable-features=MediaRouter,DialMediaRouteProvider",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    )

    def __init__(self, cups, address, device, folder, name, stack):
        self.cups, self.address, self.device, self.folder = cups, address, device, folder
        self._name, self._stack = name, stack
        self.pictures.mkdir(parents=True, exist_ok=True)

    def example(self, heading, language, number=0):
        """A block of code from the manual."""
        page = (CHECKOUT / "docs/applications.md").read_text()
        section = page.split(f"# {heading}\n")[1].split("\n#")[0]
        return re.findall(rf"(?s)```{language}\n(.*?)```", section)[number]

    def write(self, name, content):
        (self.folder / name).write_text(content)
        return self.folder / name

    def run(self, *command):
        return self.cups.run(*command, cwd=self.folder, timeout=STARTING_SECONDS).stdout

    def start(self, *command):
        """A program with windows. It and its children are ended with the test."""
        program = subprocess.Popen(
            command, env=self.cups.env, cwd=self.folder, start_new_session=True
        )
        self._stack.callback(program.wait)
        self._stack.callback(_end_group, program.pid)

    def receipts(self):
        """Of the next job, which must print with no warning."""
        jobs = self.cups.connection().getJobs
        [job_id] = until(lambda: jobs(which_jobs="all"), STARTING_SECONDS, "a job")
        job, printer = self.cups.wait(job_id), self.device.printer
        picture(printer).save(self.pictures / f"{self._name}.png")
        assert job.state == "completed" and not printer.complaints, (job, printer.complaints)
        assert not re.findall(r"(?m)^[WE] .*\[Job \d+\].*", self.cups.log())
        return printer.receipts()

    def lines(self):
        """Each receipt's lines, as they read."""
        read = (text_read(receipt.dots).splitlines() for receipt in self.receipts())
        return [[" ".join(line.split()) for line in lines if line.strip()] for lines in read]


def _end_group(leader):
    with suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


@pytest.fixture
def bare_desktop(code, display, tmp_path, request):
    """With a printer, but no queue yet."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with ExitStack() as stack:
        cups = stack.enter_context(private_cups(code, f"Listen {address}\nWebInterface Yes\n"))
        (cups.folder / "bin/cgi-bin").symlink_to("/usr/lib/cups/cgi-bin")
        (cups.folder / "data/templates").symlink_to("/usr/share/cups/templates")
        # Given a socket, Java would ask the machine's own CUPS on port 631.
        cups.env = {k: v for k, v in cups.env.items() if not re.match(r"(?i)xdg_|.*_proxy", k)} | {
            "CUPS_SERVER": address,
            "DISPLAY": display,
            "DBUS_SESSION_BUS_ADDRESS": cups.env["DBUS_SYSTEM_BUS_ADDRESS"],
            "NO_AT_BRIDGE": "1",
        }
        device = stack.enter_context(TcpPrinter(models.load(T20)))
        name = request.node.name.removeprefix("test_")
        yield Desktop(cups, address, device, tmp_path, name, stack)


@pytest.fixture
def desktop(bare_desktop):
    bare_desktop.cups.add_queue(bare_desktop.device.uri, T20, "till")
    return bare_desktop
