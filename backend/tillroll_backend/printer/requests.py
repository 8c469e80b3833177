"""Work a printer outside a job. If a job has the printer, its backend does the work.

Each call allows `seconds` for its turn and as much for the printer. It holds no port afterwards,
and may come from any thread. What cannot be done now is refused with a TillrollError, and is then
never done later. The drawer's policy and log are the caller's business.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from time import monotonic
from typing import NamedTuple

from tillroll_backend.device import lease as leases
from tillroll_backend.device.lease import Lease, Message
from tillroll_backend.device.uri import Address
from tillroll_backend.printer import state
from tillroll_backend.printer.record import RecordFile
from tillroll_backend.printer.session import Session
from tillroll_backend.printer.state import PrinterState
from tillroll_backend.transports.base import LinkError, WokenError, poll
from tillroll_core import finishing
from tillroll_core.settings import Settings
from tillroll_protocol import commands, status
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile, Status

_PATIENCE_SECONDS = 3.0
_REPLY_SECONDS = 0.5  # For a holder to tell us what it decided at the deadline.
_HANDOVER_SECONDS = 0.002
IN_A_JOB = "The printer is in the middle of a job. Try again when it has ended."


class PrintingError(TillrollError):
    """A job has the printer, and this request is one that must not interrupt it."""


class Identity(NamedTuple):
    maker: str
    model: str


def read_state(address: Address, profile: Profile, seconds: float = 2.0) -> PrinterState:
    """It gives way at once to a job or a request. Raises only for what no waiting will mend."""
    deadline = monotonic() + seconds
    try:
        with closing(Lease(address.device)) as lease:
            if reply := _take_or_ask(lease, deadline, leases.STATE):
                return PrinterState(*reply)
            with closing(Session(lease, address, profile, seconds, yields=True)) as session:
                return session.greet(patient=True)
    except (WokenError, PrintingError):
        return state.UNKNOWN
    except LinkError as error:
        return state.absent(str(error))


def open_drawer(
    address: Address, profile: Profile, settings: Settings, seconds: float = _PATIENCE_SECONDS
) -> None:
    """With the pin and the pulse length of `settings`."""
    pulse = finishing.drawer_pulse(profile, settings)
    if not pulse:
        raise TillrollError(f"The {profile.name} has no drawer on pin {settings.drawer_pin}.")
    realtime = finishing.realtime_drawer_pulse(profile, settings)
    send(address, profile, pulse, seconds, realtime=realtime)


def send(
    address: Address,
    profile: Profile,
    data: bytes,
    seconds: float = _PATIENCE_SECONDS,
    *,
    realtime: bytes = b"",
    only_if_idle: bool = False,
) -> None:
    """A few whole commands: a cut, a feed, a beep. A printer that has stopped gets `realtime`."""
    deadline = monotonic() + seconds
    with closing(Lease(address.device)) as lease:
        if only_if_idle:
            _take_if_idle(lease, deadline)
        elif reply := _take_or_ask(lease, deadline, leases.SEND, deadline, data, realtime):
            if why_not := reply[0]:
                raise TillrollError(why_not)
            return
        # A job that was cut short may have left real-time commands off.
        realtime = b"" if RecordFile(lease.key, str(address.device)).record.torn else realtime
        with closing(Session(lease, address, profile, seconds, yields=False)) as session:
            now = session.greet()
            if now.contact == "silent" or (now.stopped and not realtime):
                raise TillrollError(now.message)
            dialogue = session.dialogue
            # Another program may have left a customer display selected.
            select = commands.select_printer(profile) if address.status else b""
            session.write(realtime if now.stopped else select + data)
            # Its answer brings TCP's acknowledgement along, which could otherwise take 40 ms.
            session.write(dialogue.poll(monotonic()) if dialogue.polls else b"")
            if not session.arrived():
                raise TillrollError(state.SILENT.message)


def write_memory(
    address: Address, profile: Profile, data: bytes, quiet_seconds: float, seconds: float = 120.0
) -> bool:
    """Store a logo or a setting, then leave the printer in peace. Says whether it confirmed."""
    with idle_session(address, profile) as session:
        now = session.greet()
        if now.contact == "silent" or now.stopped:
            raise TillrollError(now.message)
        session.deadline += seconds + quiet_seconds
        session.expect_a_kill(padding=len(data))
        session.write(data)
        if not session.arrived():
            raise TillrollError(state.SILENT.message)
        session.listen(lambda: False, quiet_seconds)
        dialogue = session.dialogue
        session.write(dialogue.ask_barrier(monotonic()))
        session.listen(lambda: not dialogue.is_waiting, _PATIENCE_SECONDS)
        return dialogue.confirms and not dialogue.is_waiting


def identify(address: Address, seconds: float = _PATIENCE_SECONDS) -> Identity | None:
    """What a printer of unknown model says to GS I, if anything. It prints nothing.

    One that lacks GS I would print the "B" of GS I 66, so it must answer GS I 1 first.
    """
    profile = Profile("unknown", commands=("GS I",), status=Status(barrier="GS I"))
    with idle_session(address, profile, seconds) as session:
        dialogue = session.dialogue
        session.greet(patient=True)
        if not dialogue.confirms or dialogue.is_waiting:
            return None
        session.write(status.ASK_MAKER + status.ASK_MODEL)
        if not session.listen(lambda: len(dialogue.texts) >= 2):
            return None
        return Identity(*(text.decode(errors="replace").strip() for text in dialogue.texts[:2]))


@contextmanager
def idle_session(
    address: Address, profile: Profile, seconds: float = _PATIENCE_SECONDS
) -> Iterator[Session]:
    """Raises PrintingError if a job has the printer."""
    with closing(Lease(address.device)) as lease:
        _take_if_idle(lease, monotonic() + seconds)
        with closing(Session(lease, address, profile, seconds, yields=False)) as session:
            yield session


def _take_if_idle(lease: Lease, deadline: float) -> None:
    if _take_or_ask(lease, deadline, leases.IF_IDLE):
        raise PrintingError(IN_A_JOB)


def _take_or_ask(lease: Lease, deadline: float, *message: object) -> Message | None:
    """The reply of the job that holds the lease, or None once the lease is ours."""
    while not lease.take():
        if monotonic() >= deadline:
            raise PrintingError("The printer is busy. Try again.")
        call = lease.call_holder(*message)
        if call is None:
            poll({}, (), _HANDOVER_SECONDS)
            continue
        with closing(call):
            poll({}, [call.descriptor], deadline + _REPLY_SECONDS - monotonic())
            call.listen()
            if call.message:
                return call.message
    return None
