"""Make or change a queue, through lpadmin."""

import re
import tempfile
import time
from typing import NamedTuple

from tillroll_cli import queues
from tillroll_core import models
from tillroll_core.scheme import SCHEME
from tillroll_ppd import generate, queue_ppd
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_TEST_PAGE = b"#PDF-BANNER\nTemplate default-testpage.pdf\n"
_JOB_SECONDS = 5.0  # A job that takes longer is likely waiting for the very change in hand.
_POLL_SECONDS = 0.1


class Existing(NamedTuple):
    name: str  # In its own letter case.
    uri: str
    ppd: str
    model_id: str | None  # None: it has another driver, or none.


def check_name(name: str) -> None:
    if (
        not name.isprintable()
        or re.search(r"""[ /\\?'"#@]|^-|^$""", name)
        or len(name.encode()) > 127
    ):
        raise TillrollError(
            f"{name!r} cannot be a queue's name. Use letters, digits, - and _, as in front-till."
        )


def existing(name: str, uris: dict[str, str]) -> Existing | None:
    for other, uri in uris.items():
        if other.lower() == name.lower():
            ppd = queues.ppd_of(other)
            return Existing(other, uri, ppd.decode(errors="replace"), queue_ppd.parse(ppd).model_id)
    return None


def set_up(name: str, uri: str, profile: Profile, old: Existing | None) -> bool:
    """Says whether anything changed. If nothing would, CUPS is left alone."""
    ppd = generate.ppd(profile)
    flags = [] if old else ["-E", "-D", profile.name]
    if old is None or old.uri != uri:
        flags += ["-v", uri]
    with tempfile.NamedTemporaryFile(suffix=".ppd") as file:
        if old is None or not is_current(old.ppd, ppd):
            file.write((_with_options_of(old, ppd) if old else ppd).encode())
            file.flush()
            flags += ["-P", file.name]  # Unlike -m, this serves a profile made a moment ago.
        if flags and old:
            _let_job_end(name)
        if flags:
            _lpadmin("-p", name, *flags)
    return bool(flags)


def _let_job_end(name: str) -> None:
    """A change makes CUPS kill the job in progress, and start it again some ten seconds later."""
    deadline = time.monotonic() + _JOB_SECONDS
    busy = f"printer {name} now printing"
    while time.monotonic() < deadline and queues.run_cups("lpstat", "-p", name).startswith(busy):
        time.sleep(_POLL_SECONDS)


def is_current(installed_ppd: str, fresh_ppd: str) -> bool:
    """But for the administrator's choice of defaults."""
    installed, fresh = (
        [line for line in ppd.splitlines() if not line.startswith("*Default")]
        for ppd in (installed_ppd, fresh_ppd)
    )
    return installed == fresh


def _with_options_of(old: Existing, ppd: str) -> str:
    """Carry over the defaults that somebody chose, where the new model offers them."""
    if old.model_id is None:
        return ppd
    try:
        unchosen = _defaults(generate.ppd(models.load(old.model_id)))
    except TillrollError:  # Its profile is gone, which may be why we are here.
        unchosen = {}
    for option, choice in _defaults(old.ppd).items():
        is_custom = choice.startswith("Custom.") and f"\n*Custom{option} " in ppd
        is_listed = re.search(rf"\n\*{re.escape(option)} {re.escape(choice)}[/:]", ppd, re.I)
        if choice != unchosen.get(option) and (is_custom or is_listed):
            line = f"*Default{option}: "
            ppd = ppd.replace(f"{line}{_defaults(ppd)[option]}\n", f"{line}{choice}\n")
    return ppd


def _defaults(ppd: str) -> dict[str, str]:
    return queue_ppd.parse(ppd.encode()).defaults


def _lpadmin(*arguments: str) -> None:
    try:
        queues.run_cups("lpadmin", *arguments)
    except TillrollError as error:
        # The last line: CUPS first remarks on the future of PPDs.
        said = [line for line in str(error).splitlines() if "deprecated" not in line][-1]
        if f'scheme "{SCHEME}"' in said:
            step = "CUPS lacks tillroll's backend. Run: sudo tillroll install"
        elif re.search("Forbidden|Unauthorized", said):
            step = "Only an administrator may change queues. Run this with sudo."
        else:
            step = "Nothing was changed."
        raise TillrollError(f"{said}\n{step}") from None


def print_test_page(name: str) -> None:
    submit(name, "Test page", _TEST_PAGE)


def submit(name: str, title: str, document: bytes, *options: str) -> None:
    """Once, and with the drawer left shut, whatever the queue's defaults."""
    flags = [word for option in ("CashDrawer=None", *options) for word in ("-o", option)]
    with tempfile.NamedTemporaryFile() as file:
        file.write(document)
        file.flush()
        queues.run_cups("lp", "-d", name, "-n", "1", "-t", title, *flags, file.name)
