"""Print one document through real CUPS to the emulator. scripts/demo runs this."""

import signal
import sys
import tempfile
from pathlib import Path

from rig.code import CHECKOUT, readable_code
from rig.cups import private_cups
from rig.daemon import private_daemon
from tillroll_core import models
from tillroll_emulator.preview import picture
from tillroll_emulator.tcp import TcpPrinter

MODEL = "generic-80"
_JOB_SECONDS = 120


def main(document: Path) -> str | None:
    with (
        readable_code() as code,
        private_cups(code) as cups,
        private_daemon(cups),
        TcpPrinter(models.load(MODEL)) as device,
    ):
        queue = cups.add_queue(device.uri, MODEL, "demo")
        print(f"A private cupsd has the queue {queue}, on a virtual {MODEL} at {device.uri}.")
        print(f"$ lp -d {queue} {document}", flush=True)
        try:
            job = cups.wait(cups.lp(queue, document), _JOB_SECONDS)
        except RuntimeError as error:
            return str(error)
        except TimeoutError:
            return f"The job is stuck. {cups.queue(queue).message}".strip()
        if job.state != "completed":
            return f"The job did not print: {job.message}"
        print(f"The printer has confirmed the job. {job.message}".strip())
        print(f"$ tillroll status\n{cups.tillroll('status').stdout}", end="")
        out = Path(tempfile.mkdtemp(prefix="tillroll-demo-")) / "receipt.png"
        picture(device.printer).save(out)
    print(f"The picture is {out}")
    return None


if __name__ == "__main__":
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda *_: sys.exit(1))  # So that it cleans up.
    given = Path(sys.argv[1]).absolute() if sys.argv[1:] else None
    sys.exit(main(given or CHECKOUT / "tests/samples/receipt-80.pdf"))
