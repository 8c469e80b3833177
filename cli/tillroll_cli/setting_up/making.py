"""Make or change a queue, through lpadmin."""

import re
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple

from tillroll_cli import queues
from tillroll_core import models
from tillroll_core.names import folded
from tillroll_core.scheme import RELAY_SCHEME, SCHEME, is_relay
from tillroll_ppd import client_ppd, generate, queue_ppd
from tillroll_protocol.errors import TillrollError

_TEST_PAGE = b"#PDF-BANNER\nTemplate default-testpage.pdf\n"
_JOB_SECONDS = 5.0  # A job that takes longer is likely waiting for the very change in hand.
_POLL_SECONDS = 0.1


class Existing(NamedTuple):
    name: str  # In its own letter case.
    uri: str
    ppd: str
    model_id: str | None  # None: it is a client queue, or has another driver, or none.

    @property
    def is_client(self) -> bool:
        return is_relay(self.uri)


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
        if folded(other) == folded(name):
            ppd = queues.ppd_of(other)
            return Existing(other, uri, ppd.decode(errors="replace"), queue_ppd.parse(ppd).model_id)
    return None


def set_up(name: str, uri: str, ppd: str, old: Existing | None, flags: Sequence[str] = ()) -> bool:
    """Says whether anything changed. If nothing would, CUPS is left alone."""
    if old is None:
        _lpadmin(["-p", name, "-E", "-v", uri, *flags], ppd)
        return True
    flags = [*flags, *(["-v", uri] if old.uri != uri else [])]
    new_ppd = None if is_current(old.ppd, ppd) else _with_defaults(ppd, _chosen_in(old))
    if flags or new_ppd:
        change(name, flags, new_ppd)
    return bool(flags or new_ppd)


def change(name: str, flags: Sequence[str], ppd: str | None) -> None:
    let_job_end(name)
    _lpadmin(["-p", name, *flags], ppd)


def let_job_end(name: str) -> None:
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


def _chosen_in(old: Existing) -> dict[str, str]:
    """The defaults that somebody chose."""
    if old.is_client:
        return client_ppd.chosen_on_the_till(queue_ppd.parse(old.ppd.encode()))
    if old.model_id is None:
        return {}
    try:
        unchosen = _defaults(generate.ppd(models.load(old.model_id)))
    except TillrollError:  # Its profile is gone, which may be why we are here.
        unchosen = {}
    return {
        name: value for name, value in _defaults(old.ppd).items() if value != unchosen.get(name)
    }


def _with_defaults(ppd: str, chosen: dict[str, str]) -> str:
    """With those of the choices that it offers."""
    for option, choice in chosen.items():
        is_custom = choice.startswith("Custom.") and f"\n*Custom{option} " in ppd
        is_listed = re.search(rf"\n\*{re.escape(option)} {re.escape(choice)}[/:]", ppd, re.I)
        if is_custom or is_listed:
            line = f"*Default{option}: "
            ppd = ppd.replace(f"{line}{_defaults(ppd)[option]}\n", f"{line}{choice}\n")
    return ppd


def _defaults(ppd: str) -> dict[str, str]:
    return queue_ppd.parse(ppd.encode()).defaults


def _lpadmin(arguments: Sequence[str], ppd: str | None) -> None:
    try:
        with tempfile.NamedTemporaryFile(suffix=".ppd") as file:
            file.write((ppd or "").encode())
            file.flush()
            # Unlike -m, -P serves a profile made a moment ago.
            queues.run_cups("lpadmin", *arguments, *(["-P", file.name] if ppd else []))
    except TillrollError as error:
        # The last line: CUPS first remarks on the future of PPDs.
        said = [line for line in str(error).splitlines() if "deprecated" not in line][-1]
        if re.search(f'scheme "({SCHEME}|{RELAY_SCHEME})"', said):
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
