from typing import Annotated

import typer

from tillroll_cli import prompts, queues, working
from tillroll_cli.setting_up import locating, making, recognising
from tillroll_cli.setting_up.making import Existing
from tillroll_cli.terminal import AsJson, print_json, visible, warn
from tillroll_core import models, scheme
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
    as_json: AsJson = False,
) -> None:
    """Make a queue for a printer, or bring one up to date.

    Without flags it finds the printer and asks what it cannot know. With any flag, or without a
    terminal, it asks nothing. Running it again is safe: the queue keeps its options.

    Example: sudo tillroll add till --uri escpos://192.0.2.50 --model generic-80
    """
    asks = prompts.has_terminal() and uri is None and model is None and not (test_page or as_json)
    making.check_name(name)
    profile = None if model is None else models.load(model)
    taken = queues.device_uris()
    queues.refuse_class(name)
    old = making.existing(name, taken)
    name = old.name if old else name
    uri = _find(old, taken, asks) if uri is None else locating.as_uri(uri)
    profile = profile or _recognise(uri, old, asks)
    changed = making.set_up(name, uri, profile, old)
    if as_json:
        print_json({"queue": name, "uri": uri, "model": profile.id, "changed": changed})
    else:
        verb = "Added" if old is None else "Changed" if changed else "Unchanged"
        print(visible(f"{verb}: {name} is the {profile.name} ({profile.id}) at {uri}"))
    if changed:
        _warn_if_not_ready(name)
    if test_page or (asks and typer.confirm("Print a test page?", default=True)):
        making.print_test_page(name)
    if old is None and not as_json:
        print(f"To print: lp -d {name} FILE")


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
    try:
        found = recognising.candidates(uri)
    except TillrollError as error:
        if not asks:
            raise TillrollError(f"{error}\n{recognising.NAME_THE_MODEL}") from None
        print(visible(str(error)))
        return recognising.ask_by_paper()
    if asks:
        return recognising.ask_which(found)
    if others := [profile.id for profile in found[1:]]:
        warn(f"Taking it for {found[0].id}. If it is {' or '.join(others)}, say so with --model.")
    return found[0]


def _warn_if_not_ready(name: str) -> None:
    """The queue stands either way: jobs wait for a printer that is not there yet."""
    try:
        [report] = working.status(name)
    except TillrollError as error:
        warn(f"The printer was not tried. {error}")
        return
    if report["reasons"]:
        warn(report["message"])
