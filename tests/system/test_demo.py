from kit.samples import ORDER
from rig import demo
from rig.cups import PrivateCups
from tillroll_emulator.tcp import TcpPrinter


def test_the_demo_says_why_its_job_sticks(monkeypatch):
    def without_paper(profile):
        device = TcpPrinter(profile)
        device.printer.inject("paper-out")
        return device

    monkeypatch.setattr(demo, "TcpPrinter", without_paper)
    wait = PrivateCups.wait
    monkeypatch.setattr(PrivateCups, "wait", lambda cups, job, *_, **__: wait(cups, job, 0))
    assert demo.main(ORDER).startswith("The job is stuck")
