"""PostScript and EPS."""

import subprocess
import tempfile

from tillroll_filter.printout import Printout, Task
from tillroll_filter.readers import pdf


def read(path: str, task: Task) -> Printout:
    with tempfile.NamedTemporaryFile() as out:
        command = ["gs", "-q", "-dSAFER", "-sDEVICE=pdfwrite", "-o", out.name, "-f", path]
        subprocess.run(command, check=True, capture_output=True, timeout=task.limits.seconds)
        return pdf.read(out.name, task)
