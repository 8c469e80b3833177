"""Checks of one queue, from CUPS's side to the printer's."""

import os
from collections.abc import Iterator
from contextlib import suppress

from tillroll_backend.device import uri
from tillroll_backend.transports import node, sysfs
from tillroll_backend.transports.devices import Device, Node, Usb
from tillroll_cli import queues, working
from tillroll_cli.doctor import clients
from tillroll_cli.doctor.finding import Finding
from tillroll_cli.setting_up import making, server
from tillroll_core import cups_queue, cupsd_conf, scheme
from tillroll_ppd import generate, queue_ppd
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.queue import Queue

_IPP_OVER_USB = "04"  # The protocol of an interface of the printer class.
_LONG_ENOUGH_SECONDS = 30 * 86_400
_SLOW_BAUD = 57_600
_RECEIPT_BITS = 370_000  # Of an ordinary 80 mm receipt with a logo, drawn.


def ours(uris: dict[str, str]) -> list[str]:
    return [
        name
        for name, device in uris.items()
        if scheme.is_ours(device)
        or scheme.is_relay(device)
        or queue_ppd.parse(queues.ppd_of(name)).model_id
    ]


def examine(name: str) -> list[Finding]:
    try:
        findings = _of_client(name) or _of_own(queues.find(name))
    except TillrollError as error:
        fix = f"sudo tillroll add {name} --uri URI --model ID"
        findings = [Finding("queue", "problem", str(error), fix)]
    return [finding._replace(queue=name) for finding in findings]


def _of_client(name: str) -> list[Finding]:
    """Empty for any other kind of queue."""
    found = making.existing(name, queues.device_uris())
    if not (found and found.is_client and (remote := cups_queue.at(found.uri))):
        return []
    in_cups = _hindrances(found.name) or [Finding("queue", "ok", f"It prints through {remote}.")]
    return [*in_cups, *clients.relaying(found.name, remote, found.ppd)]


def _of_own(queue: Queue) -> list[Finding]:
    return [*_in_cups(queue), *_time_limit(queue), *_slow_line(queue), *_link(queue)]


def _hindrances(name: str) -> list[Finding]:
    faults = []
    if queues.run_cups("lpstat", "-p", name).startswith(f"printer {name} disabled"):
        faults.append(Finding("queue", "problem", "It is paused.", f"sudo cupsenable {name}"))
    if queues.run_cups("lpstat", "-a", name).startswith(f"{name} not accepting"):
        faults.append(Finding("queue", "problem", "It refuses jobs.", f"sudo cupsaccept {name}"))
    return faults


def _in_cups(queue: Queue) -> Iterator[Finding]:
    name = queue.name
    faults = _hindrances(name)
    ppd = queues.ppd_of(name)
    if queue_ppd.parse(ppd).model_id and not making.is_current(
        ppd.decode(errors="replace"), generate.ppd(queue.profile)
    ):
        message = "Its PPD is out of date, so print dialogs may lack options."
        faults.append(Finding("queue", "warning", message, f"sudo tillroll add {name}"))
    yield from faults or [Finding("queue", "ok", f"{queue.profile.name} at {queue.uri}")]


def _time_limit(queue: Queue) -> Iterator[Finding]:
    """Our backend renews the limit in time, unless the queue has a shorter one of its own."""
    seconds = queues.job_limit_seconds(queue.name)
    is_renewed = queue.has_our_backend and seconds > cupsd_conf.read().renewal_seconds
    if 0 < seconds < _LONG_ENOUGH_SECONDS and not is_renewed:
        message = f"CUPS cancels a job that has waited {seconds} s for the printer, as for paper."
        fix = f"sudo lpadmin -p {queue.name} -o job-cancel-after-default=2000000000"
        yield Finding("time limit", "warning", message, fix)


def _slow_line(queue: Queue) -> Iterator[Finding]:
    is_drawn = queue.profile.head.kind == "thermal" and queue.settings.text_font == "Auto"
    baud = _baud(queue) if is_drawn and queue.has_our_backend else 0
    if seconds := round(_RECEIPT_BITS / baud if 0 < baud <= _SLOW_BAUD else 0):
        message = f"At {baud} baud a drawn receipt takes about {seconds} s. Typed text is quicker."
        fix = f"sudo lpadmin -p {queue.name} -o TextFont=Printer"
        yield Finding("speed", "warning", message, fix)


def _baud(queue: Queue) -> int:
    """0 for a link that is no serial line."""
    device = uri.parse(queue.uri).device
    if not isinstance(device, Node):
        return 0
    with suppress(OSError):
        if node.kind_of(os.path.realpath(device.path)) in ("serial", "usb-serial"):
            return device.baud or queue.profile.link.baud
    return device.baud


def _link(queue: Queue) -> Iterator[Finding]:
    remote = cups_queue.at(queue.uri)
    if remote and (finding := clients.rendering_here(queue.name, remote)):
        yield finding
    elif not queue.has_our_backend:
        message = "With another backend, a job counts as printed even when the paper is out."
        fix = f"sudo tillroll add {queue.name} --uri URI, with an escpos: URI"
        yield Finding("link", "warning", message, fix)
    elif server.is_on_this_machine():
        yield from usb(uri.parse(queue.uri).device)
        yield from _status(queue)


def usb(device: Device) -> Iterator[Finding]:
    """Who else wants the printer."""
    if isinstance(device, Node) and device.path.startswith("/dev/usb/lp"):
        if not sysfs.behind_node(device.path):
            message = f"No printer is {device.path}: it is off, or usblp is not loaded."
            fix = "sudo modprobe usblp, or use the URI that `tillroll discover` shows."
            yield Finding("usb", "warning", message, fix)
    elif isinstance(device, Usb):
        yield from map(_holder, sysfs.matching(device))


def _holder(unit: sysfs.UsbUnit) -> Finding:
    if "usbfs" not in unit.drivers:
        how = "usblp has it, and lends it for each job" if unit.usblp_node else "It is free"
        return Finding("usb", "ok", f"{how}.")
    if _IPP_OVER_USB in unit.of_interfaces("bInterfaceProtocol"):
        message = "ipp-usb seems to have taken the printer."
        fix = "sudo systemctl mask --now ipp-usb (other USB printers may need it)"
        return Finding("usb", "problem", message, fix)
    message = "A program has the printer: a job, or else a till program or a virtual machine."
    fix = f"To see which: sudo fuser -v /dev/bus/usb/{unit.bus:03}/{unit.address:03}"
    return Finding("usb", "warning", message, fix)


def _status(queue: Queue) -> Iterator[Finding]:
    try:
        [report] = working.status(queue.name)
    except TillrollError as error:
        yield Finding("link", "warning", f"The printer was not tried. {error}")
        return
    state, message = report["state"], report["message"]
    if state == "absent":
        yield Finding("link", "problem", message)
        return
    yield Finding("link", "ok", "The printer can be reached.")
    if state in ("stopped", "silent"):
        yield Finding("status", "problem", message)
    elif state == "unknown":
        yield Finding("status", "warning", f"{message} A job may complete with the paper out.")
    else:
        yield Finding("status", "warning" if report["reasons"] else "ok", message)
