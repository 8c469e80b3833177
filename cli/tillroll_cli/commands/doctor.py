from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import typer

from tillroll_cli import queues
from tillroll_cli.doctor import machine, printers, report
from tillroll_cli.doctor.finding import Finding
from tillroll_cli.terminal import AsJson, print_json, visible
from tillroll_core import scheme
from tillroll_protocol.errors import TillrollError

_PRINTERS_AT_ONCE = 16  # An absent one takes seconds to give up on.


def run(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="The queue; all if left out.")] = "",
    as_json: AsJson = False,
    report_file: Annotated[
        str | None,
        typer.Option(
            "--report", metavar="FILE", help="Also save what the printer answers, for a bug report."
        ),
    ] = None,
) -> None:
    """Check everything between lp and the paper, and say how to mend what is wrong.

    It prints nothing and changes nothing. The exit status is 1 if a problem stops printing.

    Example: sudo tillroll doctor
    """
    if report_file is not None and not name:
        raise TillrollError("A report is of one printer. Name its queue.")
    findings = _findings(name)
    if as_json:
        print_json([finding._asdict() for finding in findings])
    else:
        for finding in findings:
            _show(finding)
    if report_file is not None:
        report.save(name, report_file)
        if not as_json:
            print(visible(f"The report is in {report_file}."))
    if any(finding.result == "problem" for finding in findings):
        raise typer.Exit(1)


def _findings(name: str) -> list[Finding]:
    of_files = list(machine.configuration())
    file_faults = [finding.message for finding in of_files if finding.result != "ok"]
    own = [
        *of_files,
        *machine.ghostscript(),
        *machine.typefaces(),
        *machine.daemon(),
    ]
    try:
        uris = queues.device_uris()
    except TillrollError as error:
        fix = "sudo apt install cups; sudo systemctl enable --now cups"
        return [Finding("cups", "problem", str(error), fix), *own]
    programs = machine.programs(file_faults, has_clients=any(map(scheme.is_relay, uris.values())))
    findings = [Finding("cups", "ok", "CUPS is running."), *programs, *own]
    names = [name] if name else printers.ours(uris)
    if not names:
        findings.append(Finding("queue", "warning", "There is no queue.", "sudo tillroll add till"))
    with ThreadPoolExecutor(_PRINTERS_AT_ONCE) as pool:
        of_queues = [each for found in pool.map(printers.examine, names) for each in found]
    return findings + [_without_repeating(file_faults, finding) for finding in of_queues]


def _without_repeating(file_faults: list[str], finding: Finding) -> Finding:
    if finding.message not in file_faults:
        return finding
    message = "It cannot print, because its profile has a fault that is reported above."
    return finding._replace(message=message, fix="Correct the profile.")


def _show(finding: Finding) -> None:
    result = finding.result if finding.result == "ok" else finding.result.upper()
    subject = f"{finding.queue} {finding.check}".strip()
    print(visible(f"{result:<8} {subject}: {finding.message}"))
    if finding.fix:
        print(visible(f"{'':<8} -> {finding.fix}"))
