"""The drawer and the buzzer in a simulated delivery."""

import pytest

from kit.profiles import EPSON, GENERIC
from kit.simulation import Till, job, known, printed, receipts, strike
from rig.receipts import document
from tillroll_backend.job.outcome import Outcome
from tillroll_core import audit, finishing, models


def test_the_drawer_opens_after_the_receipt_is_confirmed_and_no_sooner():
    till = known()
    strike(till, "paper-out", receipts()[0].size - 100)
    till.start(job(GENERIC, 1), cash_drawer="After")
    till.wait(10)
    assert (b"\x1bp\x002\xc8" in till.printer.received, list(audit.events())) == (False, [])
    till.printer.mend()
    assert till.finish() is Outcome.PRINTED
    assert len(till.printer.pulses) == 1


def test_the_drawer_stays_shut_when_its_opening_cannot_be_recorded(home):
    (home / "state").write_text("not a folder")
    till = Till()
    assert till.print(job(), cash_drawer="After") is Outcome.PRINTED
    assert (printed(till), till.printer.pulses) == ([0, 1, 2], [])
    assert "the drawer stays shut" in till.warnings[0]


def test_a_buzzer_on_a_drawer_pin_falls_under_the_policy():
    model = next(p.id for p in models.load_all() if p.buzzer.command == "pin 5")
    till = Till(model)
    for refusal in ("no.", None):
        till.print(job(model, 1, 8), buzzer="After", refusal=refusal)
    assert [event.action for event in audit.events()] == ["refused", "opened"]
    assert till.printer.received.count(finishing.buzz(till.profile)) == 1


@pytest.mark.parametrize("when", ["Before", "After"])
def test_a_blank_job_opens_the_drawer_and_uses_no_paper(when):
    till = Till()
    assert till.print(document([]), cash_drawer=when) is Outcome.PRINTED
    assert (len(till.printer.pulses), till.printer.receipts()) == (1, [])


@pytest.mark.parametrize(
    ("model", "drawer", "outcome", "pulses"),
    [
        (GENERIC, "None", Outcome.PRINTED, 0),
        (GENERIC, "After", Outcome.FAILED, 0),
        (EPSON, "After", Outcome.PRINTED, 1),
    ],
)
def test_a_blank_job_does_not_wait_for_paper(model, drawer, outcome, pulses):
    till = known(model)
    till.printer.inject("paper-out")
    assert till.print(document([]), cash_drawer=drawer) is outcome
    assert till.delivery.printer_state.reasons == ("media-empty-error",)
    till.printer.mend()
    assert len(till.printer.pulses) == pulses
