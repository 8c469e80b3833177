import os
import pwd
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from kit.printing import paper
from kit.samples import sample
from rig.code import readable_code
from rig.cups import private_cups, until
from rig.daemon import private_daemon
from tillroll_core import files

COPIES = 4


@pytest.fixture
def warm(cups):
    with private_daemon(cups) as daemon:
        daemon.await_warmth()
        yield daemon


def filter_job(cups, *file, options="", copies=1):
    """The command and the environment with which cupsd would start the filter."""
    launcher = cups.folder / "bin/filter/tillroll"
    ppd = cups.folder / "data/model/tillroll/generic-80.ppd"
    return [launcher, "1", "ann", "title", str(copies), options, *file], cups.env | {
        "PPD": str(ppd)
    }


def spooled(cups, name):
    """A copy of the sample that CUPS's user can read."""
    path = cups.folder / "user" / name
    path.write_bytes(sample(name).read_bytes())
    path.chmod(0o644)
    return path


def run_filter(cups, name, options="", **more):
    """Python's list of imports shows whether the launcher did the work itself."""
    file = [] if "stdin" in more else [spooled(cups, name)]
    command, environment = filter_job(cups, *file, options=options)
    python = [sys.executable, "-IS", "-X", "importtime"]
    done = subprocess.run([*python, *command], env=environment, capture_output=True, **more)
    return done.stdout, done.returncode, "cold" if b"tillroll_ppd" in done.stderr else "warm"


def forks_of(pid):
    return [int(n) for n in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def backend_at_work(cups, daemon, till, device):
    """On a printer that runs out of paper in the job's second copy."""
    device.printer.inject("paper-out", at_byte=50_000)
    job = cups.lp(till, "-n", COPIES, sample("receipt-80.pdf"))
    until(lambda: "paper" in cups.job(job).message)
    forks = forks_of(daemon.warm_pid("backend"))
    [fork] = [pid for pid in forks if os.readlink(f"/proc/{pid}/fd/2").startswith("pipe:")]
    return job, fork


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


def stalled_filter(cups):
    """Its output is more than a pipe holds, and nobody reads it."""
    command, environment = filter_job(cups, spooled(cups, "receipt-80.pdf"), copies=50)
    filtering = subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    filtering.stdout.read(1)
    return filtering


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_cancel_reaches_the_renderers_fork(cups, warm, ending):
    with stalled_filter(cups) as filtering:
        filtering.send_signal(ending)
        output, _ = filtering.communicate()
    assert filtering.returncode != 0 and output.count(b"\x1dV\x01") < 50


def test_a_crash_fails_one_job_visibly(cups, warm):
    with stalled_filter(cups) as filtering:
        pipe = os.readlink(f"/proc/{filtering.pid}/fd/1")
        forks = forks_of(warm.warm_pid("renderer"))
        [fork] = [pid for pid in forks if os.readlink(f"/proc/{pid}/fd/1") == pipe]
        os.kill(fork, signal.SIGKILL)
        _, said = filtering.communicate()
    assert filtering.returncode == 1 and b"ERROR: The renderer crashed" in said
    assert run_filter(cups, "order.txt")[1:] == (0, "warm")


def test_a_backend_that_has_gone_first_does_not_turn_a_refusal_into_a_crash(cups, warm):
    command, environment = filter_job(cups, spooled(cups, "order.txt"))
    ppd = cups.folder / "user/unknown.ppd"
    files.write(str(ppd), '*TillrollModel: "no-such-model"\n')
    environment |= {"PPD": str(ppd), "DEVICE_URI": "escpos://127.0.0.1"}
    backend, output = os.pipe()
    os.close(backend)
    done = subprocess.run(command, env=environment, stdout=output, stderr=subprocess.PIPE)
    os.close(output)
    [said] = done.stderr.splitlines()
    assert done.returncode == 1 and said.startswith(b"ERROR: There is no model")


def test_a_cancel_reaches_the_backends_fork(cups, warm, till, device):
    job, fork = backend_at_work(cups, warm, till, device)
    cups.run("cancel", job)
    until(lambda: fork not in forks_of(warm.warm_pid("backend")))
    device.printer.mend()
    assert cups.wait(cups.lp(till, sample("order.txt"))).state == "completed"
    assert len(device.printer.receipts()) == 3  # The whole one, the torn one and the next.


def test_a_backends_fork_that_is_killed_completes_no_job_and_loses_no_receipt(
    cups, warm, till, device
):
    job, fork = backend_at_work(cups, warm, till, device)
    os.kill(fork, signal.SIGKILL)
    until(lambda: "backend crashed" in cups.queue(till).message)
    assert cups.job(job).state != "completed"
    device.printer.mend()
    cups.run("cupsenable", till)
    cups.run("lp", "-i", job, "-H", "resume")
    assert cups.wait(job).state == "completed"
    assert whole_receipts(device) == COPIES


def test_when_cupsd_is_killed_the_backends_fork_lets_go(own_cups, device):
    till = own_cups.add_queue(device.uri, "epson-tm-t20iii")
    with private_daemon(own_cups) as daemon:
        daemon.await_warmth()
        _, fork = backend_at_work(own_cups, daemon, till, device)
        own_cups.process.kill()
        until(lambda: fork not in forks_of(daemon.warm_pid("backend")))


def whole_receipts(device):
    [expected] = paper(sample("receipt-80.pdf"), "epson-tm-t20iii").receipts()
    return [receipt.dots for receipt in device.printer.receipts()].count(expected.dots)


def test_a_path_that_means_another_file_to_the_renderer_is_left_to_the_filter(cups, warm, tmp_path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/os-release").write_bytes(sample("order.txt").read_bytes())
    command, environment = filter_job(cups, "etc/os-release")  # The renderer's folder is /.
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True)
    assert done.stdout == run_filter(cups, "order.txt")[0]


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
