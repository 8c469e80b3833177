import sys
from typing import Annotated, NamedTuple

import typer

from tillroll_cli import prompts, queues, working
from tillroll_cli.setting_up import client, locating, making, recognising, sharing
from tillroll_cli.setting_up.client import Offer
from tillroll_cli.setting_up.making import Existing
from tillroll_cli.terminal import AsJson, print_json, visible, warn
from tillroll_core import cups_queue, models, scheme
from tillroll_ppd import generate
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile


def run(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name for the queue.")],
    uri: Annotated[
        str | None,
        typer.Option("--uri", metavar="URI", help="The printer's URI, network address or device."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="ID", help="An id from `tillroll models`.")
    ] = None,
    test_page: Annotated[bool, typer.Option("--test-page", help="Print a test page.")] = False,
    share: Annotated[
        bool, typer.Option("--share", help="Offer the queue to the local network.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Make a queue for a printer, or bring one up to date.

    Without flags it finds the printer and asks what it cannot know. With any flag, or without a
    terminal, it asks nothing. Running it again is safe: the queue keeps its options.

    To print through another machine's queue, give --uri ipp://HOST/printers/QUEUE.

    Example: sudo tillroll add till --uri escpos://192.0.2.50 --model generic-80
    """
    has_flags = uri is not None or model is not None or test_page or share or as_json
    asks = prompts.has_terminal() and not has_flags
    making.check_name(name)
    taken = queues.device_uris()
    queues.refuse_class(name)
    old = making.existing(name, taken)
    name = old.name if old else name
    if offer := _offer(uri, model, old):
        made = _make_client(name, offer, model, old, share)
    else:
        made = _make_own(name, uri, model, old, taken, asks, share)
    if as_json:
        print_json(
            {"queue": name, "uri": made.uri, "model": made.model_id, "changed": made.changed}
        )
    else:
        verb = "Added" if old is None else "Changed" if made.changed else "Unchanged"
        print(visible(f"{verb}: {name} {made.what}"))
    if share:
        for sentence in sharing.who_may(name):
            print(visible(sentence), file=sys.stderr if as_json else sys.stdout)
    if made.changed:
        _warn_if_not_ready(name, offer)
    if test_page or (asks and typer.confirm("Print a test page?", default=True)):
        making.print_test_page(name)
    if old is None and not as_json:
        print(f"To print: lp -d {name} FILE")


class _Made(NamedTuple):
    uri: str
    model_id: str
    changed: bool
    what: str  # The rest of a sentence that starts with the queue's name.


def _offer(uri: str | None, model: str | None, old: Existing | None) -> Offer | None:
    """What the server offers, if this is to be a client queue."""
    if old and old.is_client:
        if server := cups_queue.at(uri or old.uri):
            return client.offer_of(server)
        raise TillrollError(
            f"{old.name} is a client queue, which CUPS cannot turn into another kind. "
            f"Remove it first: sudo lpadmin -x {old.name}"
        )
    server, must_be_client = cups_queue.at(uri or ""), scheme.is_relay(uri or "")
    if server is None:
        if must_be_client:
            raise TillrollError("Give the server's queue as ipp://HOST/printers/QUEUE.")
        return None
    try:
        return client.offer_of(server)
    except TillrollError as error:
        # With a model, we can draw the pages here for any IPP server that takes ESC/POS.
        if must_be_client or not (model or (old and old.model_id)):
            raise
        if not isinstance(error, client.NoTillrollQueueError):
            warn(f"{error} If that is a tillroll queue, run this again once it answers.")
        return None


def _make_client(
    name: str, offer: Offer, model: str | None, old: Existing | None, share: bool
) -> _Made:
    if share:
        raise TillrollError(f"Only {offer.queue.host}, which has the printer, can share it.")
    if model not in (None, offer.model_id):
        warn(f"Ignored --model {model}: {offer.queue.host} has the printer as {offer.model_id}.")
    changed = client.set_up(name, offer, old)
    what = f"prints through {offer.queue} ({offer.model_id})"
    return _Made(offer.queue.uri(), offer.model_id, changed, what)


def _make_own(
    name: str,
    uri: str | None,
    model: str | None,
    old: Existing | None,
    taken: dict[str, str],
    asks: bool,
    share: bool,
) -> _Made:
    profile = None if model is None else models.load(model)
    uri = _find(old, taken, asks) if uri is None else locating.as_uri(uri)
    profile = profile or _recognise(uri, old, asks)
    description = [] if old else ["-D", profile.name]
    changed = making.set_up(name, uri, generate.ppd(profile), old, description)
    if share:
        changed |= sharing.share(name, profile)
    return _Made(uri, profile.id, changed, f"is the {profile.name} ({profile.id}) at {uri}")


def _find(old: Existing | None, taken: dict[str, str], asks: bool) -> str:
    if old is None:
        return locating.ask(taken) if asks else locating.the_only_one(taken)
    if old.model_id or scheme.is_ours(old.uri):
        return old.uri
    if asks and typer.confirm(f"{old.name} has another driver. Replace it?"):
        return locating.ask(taken)
    raise TillrollError(
        f"{old.name} is a queue with another driver, at {old.uri}. "
        "Choose another name, or give --uri to replace it."
    )


def _recognise(uri: str, old: Existing | None, asks: bool) -> Profile:
    if old and old.model_id:  # Somebody chose it, or calibrated it.
        return models.load(old.model_id)
    return recognising.recognise(uri, asks)


def _warn_if_not_ready(name: str, offer: Offer | None) -> None:
    """The queue stands either way: jobs wait for a printer that is not there yet."""
    try:
        if offer:
            _, trouble = client.trouble(offer.queue)
        else:
            [report] = working.status(name)
            trouble = report["message"] if report["reasons"] else ""
    except TillrollError as error:
        trouble = f"The printer was not tried. {error}"
    if trouble:
        warn(trouble)
