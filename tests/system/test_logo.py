import numpy as np
import pytest
from PIL import Image

from kit.encoding import cropped, ink_of
from kit.samples import sample
from tillroll_core import logos
from tillroll_emulator.faults import Fault
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol import catalog


def checkers(folder, squares=5):
    """Returns the file and its ink."""
    ink = np.kron(np.indices((squares, squares)).sum(axis=0) % 2 == 0, np.ones((16, 16), bool))
    Image.fromarray(~ink).save(folder / "logo.png")
    return folder / "logo.png", ink


def top_of_a_receipt(cups, queue, server, rows):
    assert cups.wait(cups.lp(queue, sample("order.txt"), Logo="Top")).state == "completed"
    assert server.printer.complaints == []
    return cropped(ink_of(server.printer.receipts()[-1])[:rows])


@pytest.mark.parametrize(("model", "writes"), [("weihuang-u04", 1), ("generic-58", 0)])
def test_a_logo_is_written_once_and_tops_the_receipt(cups, tmp_path, model, writes):
    path, ink = checkers(tmp_path)
    with TcpPrinter(catalog.load(model)) as server:
        queue = cups.add_queue(server.uri, model)
        cups.tillroll("logo", queue, path)
        cups.tillroll("logo", queue.upper(), path)
        assert np.array_equal(top_of_a_receipt(cups, queue, server, len(ink)), ink)
    assert server.printer.nv_writes == writes
    assert (b"\x1cp\x01\x00" in server.printer.received) == bool(writes)


def test_force_writes_again_but_never_an_eleventh_time(cups, tmp_path, monkeypatch):
    monkeypatch.setenv("TILLROLL_HOME", str(cups.home))
    path, ink = checkers(tmp_path)
    with TcpPrinter(catalog.load("hprt-hm-e300")) as server:
        queue = cups.add_queue(server.uri, "hprt-hm-e300")

        server.printer.inject(Fault.PAPER_OUT)  # This attempt must not count.
        refused = cups.tillroll("logo", queue, path, check=False)
        assert refused.returncode and "paper" in refused.stderr
        server.printer.mend()

        for _ in range(9):
            logos.begin_write(logos.load(queue))
        logos.end_write(logos.load(queue))
        assert "has stored it" in cups.tillroll("logo", queue, path, "--force").stdout

        path, ink = checkers(tmp_path, 7)
        refused = cups.tillroll("logo", queue, path, check=False)
        assert refused.returncode and "10 times within a day" in refused.stderr
        assert np.array_equal(top_of_a_receipt(cups, queue, server, len(ink)), ink)
    assert server.printer.nv_writes == 1


def test_a_file_that_cannot_be_read_leaves_the_old_logo(cups, tmp_path, monkeypatch):
    monkeypatch.setenv("TILLROLL_HOME", str(cups.home))
    with TcpPrinter(catalog.load("generic-58")) as server:
        queue = cups.add_queue(server.uri, "generic-58")
        cups.tillroll("logo", queue, checkers(tmp_path)[0])
        before = logos.load(queue)
        refused = cups.tillroll("logo", queue, sample("bad-password.pdf"), check=False)
    assert refused.returncode and "password" in refused.stderr
    assert logos.load(queue) == before is not None
