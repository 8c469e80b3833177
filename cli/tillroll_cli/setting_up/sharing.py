"""Offer a queue to the local network, through CUPS's own sharing."""

import socket
import time

from tillroll_cli import queues
from tillroll_cli.setting_up import making
from tillroll_core import config
from tillroll_ppd import queue_ppd, sizes
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

# cupsd tells phones that a size is loaded if its name is in this one setting, for all queues.
_READY = "ReadyPaperSizes"
# What cupsd takes to be loaded while that setting is absent, in Europe and in America.
_OFFICE_SIZES = ("A4", "A3", "A5", "A6", "EnvDL", "Letter", "Legal", "Tabloid", "4x6", "Env10")
_RESTART_SECONDS = 30


def share(name: str, profile: Profile) -> bool:
    """Says whether anything changed. A change of cupsd's settings restarts it, so none is idle."""
    lines = queues.run_cups("cupsctl").splitlines()
    settings = {key: value for key, _, value in (line.partition("=") for line in lines)}
    changes = [] if settings.get("_share_printers") == "1" else ["--share-printers"]
    ready = [size for size in settings.get(_READY, "").split(",") if size]
    if (roll := next(iter(sizes.listed(profile)))) not in ready:
        others = ready or (_OFFICE_SIZES if _has_other_printers() else ())
        changes.append(f"{_READY}={','.join([roll, *others])}")
    if changes:
        _reconfigure(changes)
    if not changes and _is_shared(name):
        return False
    # cupsd reads the loaded sizes along with a PPD, and may otherwise keep what it read before.
    making.change(name, ["-o", "printer-is-shared=true"], queues.ppd_of(name).decode())
    return True


def _has_other_printers() -> bool:
    ppds = (queue_ppd.parse(queues.ppd_of(name)) for name in queues.device_uris())
    return any(ppd.defaults and not (ppd.model_id or ppd.server_model_id) for ppd in ppds)


def _is_shared(name: str) -> bool:
    facts = queues.on_this_server(name).attributes("printer-is-shared")
    return bool(facts.number("printer-is-shared"))


def _reconfigure(changes: list[str]) -> None:
    for name in queues.device_uris():
        making.let_job_end(name)
    try:
        queues.run_cups("cupsctl", *changes)
    except TillrollError as error:
        raise TillrollError(f"CUPS did not turn sharing on. Run this with sudo. {error}") from None
    deadline = time.monotonic() + _RESTART_SECONDS
    while time.monotonic() < deadline:
        time.sleep(0.5)
        if "is running" in queues.run_cups("lpstat", "-r"):
            return
    raise TillrollError("CUPS did not come back after sharing was turned on. See its error_log.")


def who_may(name: str) -> list[str]:
    """What sharing lets others do, and how they join, in sentences."""
    queue = queues.find(name)
    who = "Anyone on the local network"
    if queue.allowed:
        who += f" who gives the name of an allowed user ({', '.join(queue.allowed)})"
    elif queue.denied:
        who += f" who does not give the name of a denied user ({', '.join(queue.denied)})"
    said = [f"{who} can now print on {name}, with no password."]
    if queue.profile.drawer.pins:
        said.append(_who_opens_the_drawer(name))
    if others := [other for other in queues.device_uris() if other != name and _is_shared(other)]:
        said.append(
            f"CUPS also offers {', '.join(others)}. "
            "To withdraw one: sudo lpadmin -p NAME -o printer-is-shared=false"
        )
    uri = queues.on_this_server(name)._replace(server=socket.gethostname()).uri()
    command = f"sudo tillroll add {name} --uri {uri}"
    return [*said, f"On another till, with this machine's name or its address: {command}"]


def _who_opens_the_drawer(name: str) -> str:
    try:
        rules = config.load().rules(name)
    except TillrollError as error:
        return f"Nobody can open the cash drawer until the configuration is mended. {error}"
    if rules.drawer_users is None and rules.drawer_groups is None:
        return "They can open the cash drawer too, unless you set drawer_users in tillroll.toml."
    names = [*(rules.drawer_users or ()), *(f"@{group}" for group in rules.drawer_groups or ())]
    if not names:
        return "Nobody can open the cash drawer."
    return f"The cash drawer opens for jobs from {', '.join(names)}, but a job can claim any name."
