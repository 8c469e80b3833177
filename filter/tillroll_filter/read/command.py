"""CUPS command jobs: a few lines of text that ask for the status or for a self-test."""

from tillroll_filter.printout import Printout, Task
from tillroll_protocol.errors import TillrollError

_REPORTS = ("reportstatus", "reportlevels")  # The backend reports on every job, even a blank one.
_SELF_TEST = "printselftestpage"


def read(path: str, task: Task) -> Printout:
    with open(path, encoding="utf-8", errors="replace") as file:
        lines = file.read(64 * 1024).splitlines()
    asked = [line.split()[0] for line in lines if line.strip() and not line.startswith("#")]
    for command in asked:
        if command.lower() not in (*_REPORTS, _SELF_TEST):
            raise TillrollError(
                f"Unknown printer command {command}: use ReportStatus or PrintSelfTestPage."
            )
    if _SELF_TEST in map(str.lower, asked):
        from tillroll_filter.read import banner

        return banner.test_page(task)
    return Printout(0.0, iter(()))
