from typing import Annotated

import typer

from tillroll_backend.device import uri
from tillroll_backend.printer import requests
from tillroll_cli import queues
from tillroll_cli.working import QueueName
from tillroll_protocol import commands
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_QUIET_SECONDS = 1.0  # The printer is left alone while it stores a setting.


def run(
    name: QueueName,
    learn: Annotated[
        bool, typer.Option("--learn", help="Fit the sensor to the labels. It feeds a few.")
    ] = False,
    start: Annotated[
        float | None,
        typer.Option(metavar="MM", help="How far past a black mark printing starts."),
    ] = None,
    tear: Annotated[
        float | None,
        typer.Option(metavar="MM", help="How far past a black mark the paper is torn off."),
    ] = None,
) -> None:
    """Set a printer up for its labels or its black-mark paper. The printer keeps the settings.

    A negative distance lies before the mark.

    Example: sudo tillroll marks till --start 4 --tear=-2
    """
    queue = queues.find(name)
    profile = queue.profile
    if learn and not profile.paper.learns_labels:
        raise TillrollError(f"The {profile.name} cannot be told to learn its labels.")
    offsets = [_offset(profile, mm, of_tear) for of_tear, mm in enumerate((start, tear))]
    settings = list(filter(None, [commands.LEARN_LABELS * learn, *offsets]))
    if not settings:
        raise TillrollError("Give --learn for labels, or --start or --tear for black marks.")
    if not queue.has_our_backend:
        raise TillrollError(f"This needs an escpos: URI, and {queue.name} has {queue.uri}.")
    address = uri.parse(queue.uri)
    confirmed = [requests.write_memory(address, profile, each, _QUIET_SECONDS) for each in settings]
    print("The printer has taken it." if all(confirmed) else "It was sent, but is unconfirmed.")
    if any(offsets):
        print("Switch the printer off and on: only then does it use the new distances.")


def _offset(profile: Profile, mm: float | None, of_tear: int) -> bytes:
    if mm is None:
        return b""
    if not (profile.has("GS ( F") and "BlackMark" in profile.paper.kinds):
        raise TillrollError(f"The {profile.name} has no setting for its black marks.")
    unit_mm = profile.paper.feed_unit_mm
    most_mm = int(commands.MAX_MARK_OFFSET_UNITS * unit_mm)
    if not abs(mm) <= most_mm:
        raise TillrollError(f"Give a distance from -{most_mm} to {most_mm} mm, not {mm:g}.")
    return commands.mark_offset(bool(of_tear), round(mm / unit_mm))
