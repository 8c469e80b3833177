"""What the backend makes of cupsd.conf."""

import time

from kit.profiles import EPSON
from kit.samples import ORDER
from rig.cups import private_cups, until
from tillroll_core import models
from tillroll_emulator.tcp import TcpPrinter


def test_a_job_waits_for_paper_beyond_max_job_time(code):
    with private_cups(code, "MaxJobTime 6\n") as cups, TcpPrinter(models.load(EPSON)) as device:
        queue = cups.add_queue(device.uri, EPSON)
        device.printer.inject("paper-out")
        job = cups.lp(queue, ORDER)
        until(lambda: cups.queue(queue).reasons == ["media-empty-error"])
        ends_at = time.monotonic() + 18  # cupsd looks at the limit every 10 s.
        until(lambda: cups.job(job).state != "processing" or time.monotonic() > ends_at)
        device.printer.mend()
        assert (cups.wait(job).state, len(device.printer.receipts())) == ("completed", 1)


def test_the_dialogue_is_logged_at_debug_level_only(code, cups):
    with private_cups(code, "LogLevel debug\n") as loud, TcpPrinter(models.load(EPSON)) as device:
        for server in (loud, cups):
            assert server.wait(server.lp(server.add_queue(device.uri, EPSON), ORDER)).pages == 1
        assert "Asked DLE EOT" in loud.log() and "Heard 16 12 12 12" in loud.log()
    assert "Asked DLE EOT" not in cups.log()
