"""An administrator's mistake must lose no job."""

import pytest

from kit.profiles import GENERIC
from kit.samples import ORDER
from rig.cups import until
from tillroll_core import files


def test_a_bad_uri_stops_the_queue_and_keeps_the_job(cups):
    queue = cups.add_queue("escpos://127.0.0.1:9/?staus=off")
    job = cups.lp(queue, ORDER)
    until(lambda: cups.queue(queue).state == "stopped")
    assert "has no staus" in cups.queue(queue).message
    assert cups.job(job).state == "pending"


@pytest.mark.parametrize("fault", ["misspelt", "unreadable"])
def test_a_slip_in_the_configuration_costs_no_receipt(set_up, fault):
    till = set_up()
    till.cups.configure("[daemon]\npol_seconds = 1")
    if fault == "unreadable":
        (till.cups.home / "tillroll.toml").chmod(0)
    plain, sale = till.print(ORDER), till.print(ORDER, CashDrawer="After")
    assert plain.state == sale.state == "completed"
    assert "tillroll.toml" in plain.message and "default limits" in plain.message
    assert (till.printed(ORDER), till.printer.pulses) == ([0, 0], [])


def test_a_slip_in_a_local_profile_stops_the_queue_and_keeps_the_job(set_up):
    till = set_up(GENERIC)
    path = till.cups.home / f"profiles/{GENERIC}.toml"
    files.write(str(path), f'format = 1\ninherits = "{GENERIC}"\npaper.exit_gap = 12')
    try:
        job = till.lp(ORDER)
        until(lambda: till.cups.queue(till.queue).state == "stopped")
        assert "paper.exit_gap is not a known key" in till.cups.queue(till.queue).message
    finally:
        path.unlink()
    till.cups.run("cupsenable", till.queue)
    assert (till.cups.wait(job).state, till.printed(ORDER)) == ("completed", [0])
