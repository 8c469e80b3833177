"""A client queue: one that hands its jobs to a tillroll queue on another machine."""

from typing import NamedTuple

from tillroll_cli import queues
from tillroll_cli.setting_up import making
from tillroll_cli.setting_up.making import Existing
from tillroll_core.cups_queue import CupsQueue
from tillroll_core.scheme import RELAY_SCHEME
from tillroll_ppd import client_ppd, generate, queue_ppd
from tillroll_protocol.errors import TillrollError

# cupsd would otherwise cancel a job that has waited three hours for paper.
_NO_TIME_LIMIT = "job-cancel-after-default=2000000000"


class NoTillrollQueueError(TillrollError):
    """The server answers, but tillroll does not drive that queue."""


class Offer(NamedTuple):
    """What a server has for its clients."""

    queue: CupsQueue
    model_id: str
    ppd: str  # For the client.


def offer_of(queue: CupsQueue) -> Offer:
    ppd = queue.ppd()
    model_id = queue_ppd.parse(ppd).model_id
    if model_id is None:
        raise NoTillrollQueueError(
            f"{queue.host} has no tillroll queue named {queue.name}. "
            f"To list its queues: lpstat -h {queue.server} -v"
        )
    own_lines = list(generate.filter_lines())
    return Offer(queue, model_id, client_ppd.from_servers(ppd.decode(errors="replace"), own_lines))


def set_up(name: str, offer: Offer, old: Existing | None) -> bool:
    if old and _uuid(queues.on_this_server(name)) == _uuid(offer.queue):
        raise TillrollError(f"{offer.queue} is this very queue. Run this on the other till.")
    flags = ["-D", f"Receipt printer {offer.queue}", "-o", _NO_TIME_LIMIT]
    if old and old.is_client:
        flags = []
    return making.set_up(name, offer.queue.uri(RELAY_SCHEME), offer.ppd, old, flags)


def _uuid(queue: CupsQueue) -> str:
    return queue.attributes("printer-uuid").text("printer-uuid")


def trouble(queue: CupsQueue) -> tuple[bool, str]:
    """Whether jobs are held up on the server, and what it says is amiss, if anything."""
    facts = queue.attributes(
        "printer-is-accepting-jobs",
        "printer-is-shared",
        "printer-state-message",
        "printer-state-reasons",
    )
    reasons = [str(reason) for reason in facts.get("printer-state-reasons", []) if reason != "none"]
    if not facts.number("printer-is-accepting-jobs"):
        return True, f"{queue} refuses jobs. There, run: sudo cupsaccept {queue.name}"
    if "paused" in reasons:
        return True, f"{queue} is paused. There, run: sudo cupsenable {queue.name}"
    if not facts.number("printer-is-shared"):
        return True, f"{queue} is not shared. There, run: sudo tillroll add {queue.name} --share"
    if not reasons:
        return False, ""
    message = facts.text("printer-state-message") or ", ".join(reasons)
    return any(reason.endswith("-error") for reason in reasons), f"{queue} says: {message}"
