"""Time tillroll against CUPS's stock chain, through one real cupsd. scripts/bench runs this."""

import argparse
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from statistics import median

from rig import documents, stock
from rig.code import readable_code
from rig.cups import PrivateCups, private_cups
from rig.daemon import private_daemon
from rig.documents import INVOICE, RECEIPT, SAMPLES
from tillroll_core import models
from tillroll_emulator.pty import PtyPrinter
from tillroll_emulator.tcp import TcpPrinter

MODEL = "epson-tm-t20iii"
_STATUS_BYTES = 200  # More than the backend sends before the first band.
_BURST = 200
_LP = "/usr/bin/lp"
# A child's peak memory starts from its parent's, so a small process must stand between.
_PEAK = (
    "import os, sys; child = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]);"
    "_, status, usage = os.wait4(child, 0); assert status == 0;"
    "print(usage.ru_maxrss, file=sys.stderr)"
)


class Bench:
    def __init__(self, cups: PrivateCups, device: TcpPrinter, rounds: int) -> None:
        self.cups, self.device, self.rounds = cups, device, rounds
        self._job_ended = threading.Event()
        device.on_job_end = self._job_ended.set
        self.sink = stock.Sink(self._job_ended.set)
        self.folder = cups.folder / "user"
        (self.folder / "stock.ppd").write_text(stock.PPD)
        cups.add_queue(device.uri, MODEL, "ours")
        cups.run(
            "lpadmin", "-p", "stock", "-E", "-v", self.sink.uri, "-P", self.folder / "stock.ppd"
        )

    def _print(self, queue: str, document: Path) -> float:
        """When lp was started. CUPS is left in peace until the printer has the whole job."""
        time.sleep(0.3)  # The job before has tidied up, and the next fork is ready.
        self._job_ended.clear()
        quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        started = time.monotonic()
        lp = os.posix_spawn(_LP, [_LP, "-d", queue, document], self.cups.env, file_actions=quiet)
        assert self._job_ended.wait(120) and os.waitpid(lp, 0)[1] == 0
        job = max(self.cups.connection().getJobs(which_jobs="all", requested_attributes=["job-id"]))
        assert self.cups.wait(job).state == "completed", self.cups.job(job)
        return started

    def ours_ms(self, document: Path, first_band: bool = False) -> float:
        printer = self.device.printer
        enough = printer.received_count + _STATUS_BYTES
        printer.arrivals.clear()
        started = self._print("ours", document)
        printer.take_receipts(last_too=True)
        times = [when for when, count in printer.arrivals if count > enough]
        return (times[0 if first_band else -1] - started) * 1000

    def stock_ms(self, document: Path) -> float:
        started = self._print("stock", document)
        return (self.sink.last_byte_at - started) * 1000

    def compare(self, what: str, *sides: Callable[[], float], rounds: int = 0) -> None:
        """The two sides take turns. The first round only fills the caches."""
        samples = [[side() for side in sides] for _ in range(1 + (rounds or self.rounds))][1:]
        first, second = map(median, zip(*samples, strict=True))
        print(
            f"{what:<58}{first:8.0f} ms {second:8.0f} ms   ratio {first / second:.2f}", flush=True
        )

    def against_stock(self, document: Path, how: str, rounds: int = 0) -> None:
        self.compare(
            f"{document.name} {how}, and the stock chain",
            lambda: self.ours_ms(document),
            lambda: self.stock_ms(document),
            rounds=rounds,
        )

    # The parts.

    def cold(self) -> None:
        self.against_stock(RECEIPT, "without the daemon")

    def warm(self) -> None:
        self.against_stock(RECEIPT, "with the daemon")

    def text(self) -> None:
        self.against_stock(SAMPLES / "order.txt", "with the daemon")

    def invoice(self) -> None:
        self.against_stock(INVOICE, "with the daemon", rounds=15)
        many, few = (documents.many_pages(self.folder, count, INVOICE) for count in (100, 10))
        self.compare(
            f"100 pages of {INVOICE.name}, and 10",
            lambda: self.ours_ms(many),
            lambda: self.ours_ms(few),
            rounds=3,
        )

    def line(self) -> None:
        """From lp to the cut, which is the last that the printer is sent."""
        for font in ("Raster", "Printer"):
            with PtyPrinter(models.load(MODEL), baud=9600) as device:
                queue = self.cups.add_queue(device.uri, MODEL)
                self.cups.run("lpadmin", "-p", queue, "-o", f"TextFont={font}")
                started = time.monotonic()
                assert self.cups.wait(self.cups.lp(queue, RECEIPT), 120).state == "completed"
                assert device.printer.receipts()[0].cut
                seconds, count = device.printer.arrivals[-1]
            print(
                f"{RECEIPT.name} at 9,600 baud with TextFont={font}: "
                f"{seconds - started:.1f} s to the cut, {count:,} bytes"
            )

    def postscript(self) -> None:
        self.against_stock(documents.as_postscript(self.folder), "with the daemon", rounds=5)

    def pages(self) -> None:
        many = documents.many_pages(self.folder, 100)
        self.compare(
            "First band of 100 pages, and of one",
            lambda: self.ours_ms(many, first_band=True),
            lambda: self.ours_ms(RECEIPT, first_band=True),
            rounds=7,
        )

    def length(self) -> None:
        long, short = (documents.long_page(self.folder, metres) for metres in (10, 1))
        self.compare(
            "10 m, and 1 m", lambda: self.ours_ms(long), lambda: self.ours_ms(short), rounds=5
        )

    def memory(self) -> None:
        launcher = self.cups.folder / "bin/filter/tillroll"
        paths = [documents.long_page(self.folder, metres) for metres in (10, 1)]
        for path in (*paths, documents.many_pages(self.folder, 100, INVOICE)):
            ppd = f"PPD={self.cups.folder}/etc/ppd/ours.ppd"
            job = [1, "user", "title", 1, "", path]
            command = ["env", ppd, sys.executable, "-IS", "-c", _PEAK, launcher, *job]
            kilobytes = self.cups.run(*command, errors="ignore").stderr.split()[-1]
            print(f"The filter's peak memory for {path.name}: {int(kilobytes) / 1024:.0f} MB")

    def size(self) -> None:
        for model in (MODEL, "generic-80"):
            with TcpPrinter(models.load(model)) as device:
                self.cups.wait(self.cups.lp(self.cups.add_queue(device.uri, model), RECEIPT))
            print(f"{RECEIPT.name} on {model}: {device.printer.received_count:,} bytes")

    def burst(self) -> None:
        printer = self.device.printer
        printer.take_receipts(last_too=True)
        started = self._submit_many("ours")
        ours = _BURST / (printer.arrivals[-1][0] - started)
        lengths = [receipt.length_mm for receipt in printer.take_receipts(last_too=True)]
        assert len(lengths) == _BURST and lengths == sorted(set(lengths)), "lost or out of order"
        started = self._submit_many("stock")
        theirs = _BURST / (self.sink.last_byte_at - started)
        print(
            f"{_BURST} receipts at once, all in order: {ours:.1f} a second, "
            f"the stock chain {theirs:.1f}   ratio {ours / theirs:.2f}"
        )

    def _submit_many(self, queue: str) -> float:
        """Each feeds a little more than the one before, so that the paper shows their order."""
        connection, started = self.cups.connection(), time.monotonic()
        for number in range(_BURST):
            last = connection.printFile(queue, str(RECEIPT), "", {"FeedAfter": str(number / 4)})
        while self.cups.job(last).state in ("pending", "processing"):
            time.sleep(0.5)
        return started


WITHOUT_DAEMON = ("cold", "memory", "size")
WITH_DAEMON = ("warm", "text", "invoice", "postscript", "pages", "length", "burst", "line")


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench", description="Reports medians and ratios.")
    parser.add_argument("parts", nargs="*", help=", ".join(WITHOUT_DAEMON + WITH_DAEMON))
    parser.add_argument("--rounds", type=int, default=31)
    asked = parser.parse_args()
    if unknown := set(asked.parts).difference(WITHOUT_DAEMON + WITH_DAEMON):
        parser.error(f"there is no part {unknown.pop()}")
    print(f"{MODEL}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    with (
        readable_code() as code,
        private_cups(code) as cups,
        cups.stock_backend("socket"),
        # Like the stock chain's printer, it takes bytes as fast as they come.
        TcpPrinter(models.load(MODEL), buffer_bytes=1 << 20) as device,
    ):
        cups.configure("[daemon]\npoll_seconds = 0")  # A poll would count as a job's bytes.
        bench = Bench(cups, device, asked.rounds)
        for parts in (WITHOUT_DAEMON, WITH_DAEMON):
            with private_daemon(cups) if parts is WITH_DAEMON else nullcontext() as daemon:
                if daemon:
                    daemon.await_warmth()
                for part in parts:
                    if part in (asked.parts or parts):
                        getattr(bench, part)()


if __name__ == "__main__":
    main()
