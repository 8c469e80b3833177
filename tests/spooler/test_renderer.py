import os
import pwd
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from kit import sample, until
from rig.code import readable_code
from rig.cups import private_cups
from rig.daemon import private_daemon


@pytest.fixture
def warm(cups):
    with private_daemon(cups) as daemon:
        daemon.await_warmth()
        yield daemon


def run_filter(cups, name, options="", **more):
    """As cupsd would. Python's list of imports shows whether the launcher did the work itself."""
    launcher = cups.folder / "bin/filter/tillroll"
    environment = cups.env | {"PPD": str(cups.folder / "data/model/tillroll/generic-80.ppd")}
    python = [sys.executable, "-IS", "-X", "importtime", launcher]
    files = [] if "stdin" in more else [cups.folder / "user" / name]
    for file in files:
        file.write_bytes(sample(name).read_bytes())
        file.chmod(0o644)
    done = subprocess.run(
        [*python, "1", "ann", "title", "1", options, *files],
        env=environment,
        capture_output=True,
        **more,
    )
    return done.stdout, done.returncode, "cold" if b"tillroll_ppd" in done.stderr else "warm"


def forks_of(pid):
    return [int(n) for n in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def fork_at_work(cups, daemon, till, device):
    """A job too long for the pipes, on a printer out of paper."""
    device.printer.inject("paper-out")
    job = cups.lp(till, "-n", "50", sample("receipt-80.pdf"))
    launcher_output = os.readlink(f"/proc/{cups.pid_of('filter', job)}/fd/1")

    def find():
        for pid in forks_of(daemon.warm_pid("renderer")):
            if os.path.realpath(f"/proc/{pid}/fd/1").endswith(launcher_output):
                return pid
        return None

    return job, until(find)


def test_the_output_is_byte_for_byte_that_of_the_cold_path(cups):
    jobs = [
        ("receipt-80.pdf", "CashDrawer=After"),
        ("order-enscript-a4.ps", ""),
        ("order-many-scripts.txt", ""),
        ("photo-exif-rotated.jpg", "Dither=Ordered"),
        ("bad-password.pdf", ""),
        ("order.txt", "cpi=12"),
    ]
    cold = [run_filter(cups, *job) for job in jobs]
    with private_daemon(cups) as daemon:
        daemon.await_warmth()
        warm = [run_filter(cups, *job) for job in jobs]
        with sample("receipt-80.pdf").open("rb") as stdin:
            piped = run_filter(cups, *jobs[0], stdin=stdin)
    assert [(*result[:2], "cold") for result in warm] == cold
    assert {result[2] for result in warm} == {"warm"}
    assert piped == warm[0]


def test_it_runs_unprivileged_and_only_cups_and_root_can_reach_it(cups, warm):
    uid = pwd.getpwnam("lp").pw_uid if os.geteuid() == 0 else os.getuid()
    status = Path(f"/proc/{warm.warm_pid('renderer')}/status").read_text()
    assert f"Uid:\t{uid}\t{uid}\t{uid}\t{uid}\n" in status
    assert "CapEff:\t0000000000000000" in status
    if os.geteuid() == 0:  # Only root can try as someone else: here, one in CUPS's group too.
        greeting = (
            "import socket, sys; s = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET);"
            "s.connect(sys.argv[1]); sys.exit(not s.recv(4096))"
        )
        command = [sys.executable, "-IS", "-c", greeting, cups.home / "run/renderer.sock"]
        for user, group, is_greeted in (("lp", "lp", 1), ("nobody", "lp", 0), ("nobody", 65534, 0)):
            done = subprocess.run(command, user=user, group=group, capture_output=True)
            assert (done.returncode == 0) == is_greeted


def test_a_cancel_reaches_the_fork(cups, warm, till, device):
    job, fork = fork_at_work(cups, warm, till, device)
    cups.run("cancel", job)
    until(lambda: fork not in forks_of(warm.warm_pid("renderer")))


def test_a_crash_fails_one_job_visibly(cups, warm, till, device):
    job, fork = fork_at_work(cups, warm, till, device)
    os.kill(fork, signal.SIGKILL)
    until(lambda: "renderer crashed" in cups.log().rpartition(f"[Job {job}] Started filter")[2])
    device.printer.mend()
    assert cups.wait(job).state != "completed"
    assert cups.wait(cups.lp(till, sample("order.txt"))).state == "completed"


def test_the_limits_hold_in_a_fork(cups, warm):
    cups.configure("[limits]\npaper_mm = 10")
    assert run_filter(cups, "receipt-80.pdf") == (b"", 1, "warm")


def test_when_it_is_stuck_or_dead_the_filter_does_the_work_and_it_is_replaced(cups, warm):
    expected, _, _ = run_filter(cups, "order.txt")
    os.kill(warm.warm_pid("renderer"), signal.SIGSTOP)
    assert run_filter(cups, "order.txt") == (expected, 0, "cold")
    warm.warm_pid("renderer", 2)
    assert run_filter(cups, "order.txt") == (expected, 0, "warm")


def test_after_an_upgrade_the_old_renderer_does_no_more_jobs():
    with readable_code() as code, private_cups(code) as cups, private_daemon(cups) as daemon:
        daemon.await_warmth()
        outputs = code / "tillroll_filter/outputs.py"
        outputs.write_text(outputs.read_text() + "\nPlain.begin = lambda self: b'new'\n")
        assert run_filter(cups, "order.txt")[0].startswith(b"new")
        daemon.warm_pid("renderer", 2)
        output, _, path = run_filter(cups, "order.txt")
        assert output.startswith(b"new") and path == "warm"


def test_it_ends_with_a_daemon_that_is_killed(cups, warm):
    warm.process.kill()

    def is_gone():
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as probe:
            return probe.connect_ex(str(cups.home / "run/renderer.sock"))

    until(is_gone)
    assert run_filter(cups, "order.txt")[1:] == (0, "cold")
