from kit.samples import ORDER
from rig import demo
from tillroll_emulator.tcp import TcpPrinter


def test_the_demo_says_why_its_job_sticks(monkeypatch):
    def without_paper(profile):
        device = TcpPrinter(profile)
        device.printer.inject("paper-out")
        return device

    monkeypatch.setattr(demo, "TcpPrinter", without_paper)
    assert demo.main(ORDER, seconds=0).startswith("The job has not ended")
