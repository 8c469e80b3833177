"""A file of ESC/POS, as frames. All of it is read and mended before any paper moves."""

import codecs
from collections.abc import Callable, Iterable, Iterator

from tillroll_core import finishing
from tillroll_filter.printout import LimitError, Task
from tillroll_filter.raw import images, line_ends
from tillroll_protocol import commands
from tillroll_protocol.frames import Frame, Kind
from tillroll_protocol.parser import TEXT, UNFINISHED, UNKNOWN, Command, split

_FRAME_BYTES = 32 * 1024


def frames(path: str, task: Task, *, is_guarded: bool) -> Iterator[Frame]:
    """`is_guarded` is for a job that opens with text, and so may only print."""
    with open(path, "rb") as file:
        data = file.read()
    # CUPS keeps only a job's last warning, so they all go into one.
    warnings: dict[str, None] = {}
    collecting = task._replace(warn=warnings.setdefault)
    data = _guarded(data, collecting) if is_guarded else _raw(data, collecting)
    if warnings:
        task.warn(" ".join(warnings))
    copies = task.settings.copies if data else 0
    for copy in range(1, copies + 1):
        before = _queues_signals("Before", task) if is_guarded and copy == 1 else b""
        after = _queues_signals("After", task) if is_guarded and copy == copies else b""
        whole = before + data + after
        for start in range(0, len(whole), _FRAME_BYTES):
            yield Frame(Kind.RAW, whole[start : start + _FRAME_BYTES])
        yield Frame(Kind.PAGE_END)
        yield Frame(Kind.RECEIPT_END)


def _raw(data: bytes, task: Task) -> bytes:
    mended = bytearray()
    is_lost = False  # After a command of unknown length, every boundary is a guess.
    for command in _mended(data, task, lambda job: job, is_guarded=False):
        mended += command.data
        is_lost = is_lost or (command.name == UNKNOWN and len(command.data) > 1)
        if command.name == UNFINISHED and not is_lost:
            task.warn(
                f"The job ends inside a command ({command.data[:3].hex(' ').upper()}), so some of "
                "it is missing. Check that its program sends the whole file."
            )
    return bytes(mended)


def _guarded(data: bytes, task: Task) -> bytes:
    from tillroll_filter.raw import guard

    profile = task.profile
    total_mm = guard.length_mm(split(data, profile), profile) * task.settings.copies
    if total_mm > task.limits.paper_mm:
        excess = f"The job needs about {total_mm / 1000:,.1f} m of paper"
        raise LimitError(excess, "paper_mm", task.limits)
    unsafe: dict[str, None] = {}
    unlisted: dict[str, None] = {}
    job = _mended(
        data, task, lambda job: guard.only_printing(job, unsafe.setdefault), is_guarded=True
    )
    job = guard.disarmed(guard.only_listed(job, profile, unlisted.setdefault), unsafe.setdefault)
    guarded = bytearray()
    for command in job:
        guarded += command.data
    reasons = {
        "could open the drawer or change the printer": unsafe,
        "this model's profile does not list": unlisted,
    }
    for reason, names in reasons.items():
        if names:
            task.warn(f"Commands that {reason} were left out: {', '.join(list(names)[:8])}.")
    if unsafe or unlisted:
        task.warn("If they are the till program's own, set TextCommands=Obey.")
    return bytes(guarded)


def _mended(
    data: bytes,
    task: Task,
    keep: Callable[[Iterable[Command]], Iterable[Command]],
    *,
    is_guarded: bool,
) -> Iterator[Command]:
    """The commands that `keep` lets through, with the repairs that RawRepair makes."""
    profile, settings = task.profile, task.settings
    if not settings.raw_repair:
        yield from keep(split(data, profile))
        return
    repairs: dict[str, None] = {}
    # A reset clears the mark away. Otherwise it prints as three characters.
    if data.startswith(codecs.BOM_UTF8) and not data.startswith(commands.RESET, 3):
        data = data.removeprefix(codecs.BOM_UTF8)
        repairs.setdefault("a byte-order mark was left out")
    job = line_ends.mend(keep(split(data, profile)), profile, repairs.setdefault)
    if any(name == TEXT and not run.isascii() for name, run in split(data, profile)):
        from tillroll_filter.raw import characters

        named = settings.text_encoding if is_guarded else "Auto"
        if encoding := characters.encoding_of(keep(split(data, profile)), profile, named):
            job = characters.Mender(task, encoding, repairs.setdefault).mend(job)
    trusts_profile = is_guarded or images.is_proof(profile)
    yield from images.Mender(profile, repairs.setdefault, trusts_profile).mend(job)
    if repairs:
        task.warn(f"The job was mended: {'; '.join(repairs)}. RawRepair=False turns this off.")


def _queues_signals(when: str, task: Task) -> bytes:
    """A guarded job cannot open the drawer itself, so it keeps the queue's defaults, as text does.

    What the job asked for by name, every raw job gets from the finishing rules.
    """
    profile, settings = task.profile, task.settings
    opens = settings.cash_drawer == when and "cash_drawer" not in settings.explicit
    beeps = settings.buzzer == when and "buzzer" not in settings.explicit
    return finishing.drawer_pulse(profile, settings) * opens + finishing.buzz(profile) * beeps
