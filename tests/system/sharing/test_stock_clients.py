"""Tills that reach a shared queue with CUPS's own ipp backend."""

import pytest

from kit.printing import paper
from kit.samples import RECEIPT, sample
from kit.tills import case
from rig.cups import until


@pytest.fixture
def join(cups, share):
    def make(driver):
        shared = share("generic-80")
        cups.run("lpadmin", "-p", "remote", "-E", "-v", shared.uri, "-m", driver)
        if driver == "everywhere":
            until((cups.folder / "etc/ppd/remote.ppd").exists)
        cups.run("lpadmin", "-p", "remote", "-v", f"{shared.uri}?snmp=false")
        return shared

    with cups.stock_backend("ipp"):
        yield make


@pytest.mark.parametrize("driver", ["raw", "everywhere", "tillroll/generic-80.ppd"])
def test_a_shared_queue_renders_once_with_the_right_copies_and_options(cups, join, driver):
    shared = join(driver)
    options = {"CutType": "Full", "CashDrawer": "After"}
    assert cups.wait(cups.lp("remote", "-n", "2", RECEIPT, **options)).state == "completed"
    [expected] = paper(RECEIPT).receipts()
    assert shared.new_paper() == ([(expected.dots, "Full")] * 2, 1)


def test_a_raw_queue_passes_text_and_commands_on_as_they_are(cups, join):
    shared = join("raw")
    files = sample("order-utf16-crlf.txt"), sample("shared-text.txt"), case("text-first.bin")
    for path in files:
        shared.server.wait(shared.server.lp(shared.queue, path))
        expected = shared.new_paper()
        assert cups.wait(cups.lp("remote", path)).state == "completed"
        assert shared.new_paper() == expected
