import json
import math
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Annotated, get_args

import typer

from tillroll_cli.terminal import complain, visible, warn
from tillroll_core import models
from tillroll_emulator import faults
from tillroll_emulator.finishing import Pulse
from tillroll_emulator.printer import Options, Printer
from tillroll_emulator.pty import Flow, PtyPrinter
from tillroll_emulator.reporter import Complaint, Display, Event, Reporter, Saved, State
from tillroll_emulator.server import Server
from tillroll_emulator.tcp import TcpPrinter
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

_USUAL_PORT = 9100
_ENDINGS = {signal.SIGINT, signal.SIGTERM}
_MAX_LINE_BYTES = 200


def run(
    model: Annotated[str, typer.Option(metavar="ID", help="From `tillroll models`.")],
    out: Annotated[str, typer.Option(metavar="DIR", help="Where the pictures go.")] = "receipts",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="On loopback: 9100, or 0 for any."),
    ] = None,
    pty: Annotated[bool, typer.Option("--pty", help="Be a serial printer instead.")] = False,
    baud: Annotated[int | None, typer.Option(min=1, metavar="N", help="With --pty.")] = None,
    flow: Annotated[
        str | None, typer.Option(metavar="KIND", help="With --pty: none, rtscts or xonxoff.")
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[@BYTE][+SECONDS]", help=f"One of {', '.join(faults.Fault)}."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(min=1, metavar="MM", help="Print this far in a second.")
    ] = None,
    buffer: Annotated[
        int | None, typer.Option(min=64, metavar="BYTES", help="The receive buffer's size.")
    ] = None,
    sheet: Annotated[
        float | None, typer.Option(min=5, metavar="MM", help="Load labels or forms this long.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write a JSON object a line.")] = False,
) -> None:
    """Run a virtual printer, and save each receipt as a PNG.

    Its first line is the device URI. While it runs, type a fault's name to cause it, and
    "mend" or "mend NAME" to mend it.

    Example: tillroll emulate --model epson-tm-t20iii --fault paper-out@20000
    """
    if not all(map(math.isfinite, (speed or 0, sheet or 0))):
        raise TillrollError("--speed and --sheet take a number of millimetres.")
    options = Options(speed_mm_s=speed, buffer_bytes=buffer, sheet_mm=sheet)
    server = _server(models.load(model), port, pty, baud, flow, options)
    server.printer.advance(time.monotonic())  # From where a fault's seconds count.
    for text in fault or ():
        server.printer.inject(*faults.parse(text))
    os.makedirs(out, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise TillrollError(f"Cannot write into {out}. Give another folder with --out.")
    _serve(server, Reporter(server, out), as_json)


def _server(
    profile: Profile,
    port: int | None,
    pty: bool,
    baud: int | None,
    flow: str | None,
    options: Options,
) -> Server:
    if not pty:
        if baud or flow:
            raise TillrollError("--baud and --flow are for a serial printer. Add --pty.")
        return TcpPrinter(profile, _USUAL_PORT if port is None else port, **options)
    if port is not None:
        raise TillrollError("Give --port or --pty, not both.")
    for kind in (None, *get_args(Flow)):
        if flow == kind:
            return PtyPrinter(profile, baud, kind, **options)
    raise TillrollError(f"A pty has no flow {flow!r}. Use {', '.join(get_args(Flow))}.")


def _serve(server: Server, reporter: Reporter, as_json: bool) -> None:
    ending = threading.Event()

    def await_ending() -> None:
        signal.sigwait(_ENDINGS)
        ending.set()
        server.active.set()

    signal.pthread_sigmask(signal.SIG_BLOCK, _ENDINGS)  # So that no picture is left half written.
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # In the background, reading fails instead.
    with server:
        _say(json.dumps({"event": "ready", "uri": server.uri}) if as_json else server.uri)
        threading.Thread(target=await_ending, daemon=True).start()
        if sys.stdin:
            threading.Thread(target=_take_orders, args=[server.printer], daemon=True).start()
        while not ending.is_set():
            reporter.wait()
            for event in reporter.events():
                _tell(event, as_json)
    reporter.end_job()
    for event in reporter.events():
        _tell(event, as_json)


def _take_orders(printer: Printer) -> None:
    # Unbuffered, because Python cannot exit while a thread holds a buffered stream's lock.
    with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as keyboard:
        while line := keyboard.readline(_MAX_LINE_BYTES):
            try:
                _obey(printer, line.decode(errors="replace").lower().split())
            except TillrollError as error:
                complain(f'{error} "mend" mends them.')


def _obey(printer: Printer, words: list[str]) -> None:
    if words[:1] == ["mend"]:
        printer.mend(*map(faults.named, words[1:]))
        return
    for fault, after_bytes, seconds in [faults.parse(word) for word in words]:
        printer.inject(fault, printer.received_count + (after_bytes or 0), seconds)


def _tell(event: Event, as_json: bool) -> None:
    facts, sentence = _describe(event)
    if as_json:
        _say(json.dumps(facts))
    elif isinstance(event, Complaint):
        warn(sentence)
    else:
        _say(sentence)


def _describe(event: Event) -> tuple[dict[str, object], str]:
    match event:
        case Saved(path, receipt):
            length_mm = round(receipt.length_mm, 1)
            cut = f"{receipt.cut.lower()} cut" if receipt.cut else "not cut"
            facts = {"event": "receipt", "path": path, "length_mm": length_mm, "cut": receipt.cut}
            return {**facts}, f"Receipt of {length_mm:.0f} mm, {cut}: {path}"
        case Pulse(pin, on_ms):
            return {"event": "pulse", "pin": pin, "ms": on_ms}, f"Pulse on pin {pin}, {on_ms} ms"
        case Display(text):
            return {"event": "display", "text": text}, f"Customer display: {visible(text)}"
        case State(present):
            return {"event": "state", "faults": present}, f"State: {', '.join(present) or 'ready'}"
        case Complaint(text):
            kind, _, message = text.partition(": ")
            return {"event": "complaint", "kind": kind, "message": message}, text
    return {"event": "beep"}, "Beep"


def _say(line: str) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:  # A script may want only the URI.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
