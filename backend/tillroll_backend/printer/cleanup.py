"""The commands that undo what an interrupted job has left in a printer."""

from tillroll_core import finishing
from tillroll_core.settings import Settings
from tillroll_protocol import commands
from tillroll_protocol.profile import PaperKind, Profile

LEAST_PADDING = 16  # Longer than any question, cut or pulse.


def realign(profile: Profile, padding: int) -> bytes:
    """Brings the printer's parser back in step, wherever it was left.

    NULs fill up an unfinished command with white, and are ignored after it.
    """
    return bytes(padding) + commands.select_printer(profile) + reset(profile) if padding else b""


def reset(profile: Profile) -> bytes:
    """Undoes what half a receipt has set: margins, a line begun, real-time commands off."""
    return commands.reset(profile) + commands.realtime_on(profile)


def cut_off(profile: Profile, paper: PaperKind) -> bytes:
    """Parts a torn piece from the receipt that will follow it, or moves on to the next label."""
    kind = paper if paper in profile.paper.kinds else profile.paper.kinds[0]
    return finishing.end_of_receipt(profile, Settings(paper_kind=kind))
