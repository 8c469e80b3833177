"""Requests that come while a simulated delivery has the printer."""

import pytest

from kit.profiles import EPSON, GENERIC
from kit.simulation import job, known, printed, strike
from rig.receipts import document, ink, marked
from tillroll_backend.job.delivery import Request
from tillroll_backend.job.outcome import Outcome
from tillroll_core import finishing
from tillroll_core.settings import Settings


def drawer_request(profile):
    pulses = (finishing.drawer_pulse, finishing.realtime_drawer_pulse)
    return Request(*(pulse(profile, Settings()) for pulse in pulses))


def offered(till, request):
    for _ in range(150):
        if (taken := till.delivery.offer(request)) is not None:
            return taken
        till.tick()
    return False


def test_a_request_goes_between_two_commands_of_a_long_job():
    till = known(speed_mm_s=50)
    till.start(job(GENERIC, 1, 2000))
    till.wait(1)
    assert offered(till, drawer_request(till.profile))
    till.until(lambda: till.printer.pulses, seconds=1)
    assert till.finish() is Outcome.PRINTED
    assert (printed(till, 1, 2000), till.printer.complaints) == ([0], [])


def test_a_feed_in_the_middle_of_a_receipt_leaves_its_line_spacing_alone():
    till = known()
    receipt = marked(till.profile, 0, 480, "Column")
    till.start(document([receipt]), cut_media="None")
    till.until(lambda: till.printer.received_count > 9000)
    assert offered(till, Request(finishing.feed(till.profile, 3)))
    till.finish()
    assert len(ink(till.printer.receipts())) == len(receipt.ink) + 24 * till.profile.head.row_bytes


@pytest.mark.parametrize(
    ("model", "after_bytes", "opens"), [(EPSON, 0, True), (EPSON, 900, False), (GENERIC, 0, False)]
)
def test_a_stopped_printer_opens_its_drawer_at_once_or_never(model, after_bytes, opens):
    till = known(model)
    strike(till, "paper-out", after_bytes)
    till.start(job(model, 1, 24))
    till.wait(2)
    assert offered(till, drawer_request(till.profile)) is opens
    till.wait(0.1)
    assert len(till.printer.pulses) == opens
    till.printer.mend()
    till.finish()
    assert len(till.printer.pulses) == opens
