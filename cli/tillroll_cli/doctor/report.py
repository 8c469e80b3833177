"""What a printer answers, as a file for a bug report or a new profile.

It is meant to be published, so it holds no document, user, queue name, address or serial number.
"""

import json
import platform
from typing import Any

from tillroll_backend.device import discovery, uri
from tillroll_backend.printer import survey
from tillroll_backend.transports import sysfs
from tillroll_backend.transports.devices import Device, Node
from tillroll_cli import queues
from tillroll_cli.setting_up import server
from tillroll_core.version import VERSION
from tillroll_protocol.errors import TillrollError
from tillroll_spooler.queue import Queue

FORMAT = 1
_PUBLIC_ID_FIELDS = ("MFG", "MDL", "CMD", "CLS")


def save(name: str, path: str) -> None:
    queue = queues.find(name)
    if not (queue.has_our_backend and server.is_on_this_machine()):
        raise TillrollError("A report needs a queue on this machine with an escpos: URI.")
    text = json.dumps(_report(queue), indent=2)
    with open(path, "w") as file:
        print(text, file=file)


def _report(queue: Queue) -> dict[str, Any]:
    address, profile = uri.parse(queue.uri), queue.profile
    link = _link(address.device)  # First, since usblp forgets the ids while we have the printer.
    return {
        "format": FORMAT,
        "versions": {
            "tillroll": VERSION,
            "cups": queues.cups_version(queue.name),
            "python": platform.python_version(),
            "kernel": platform.release(),
            "machine": platform.machine(),
        },
        # A calibrated profile is named for its queue.
        "model": "local" if profile.id.startswith("local-") else profile.id,
        "head": profile.head._asdict(),
        "link": link,
        "questions": list(map(_exchange, survey.ask_everything(address, profile))),
    }


def _link(device: Device) -> dict[str, Any]:
    link: dict[str, Any] = {"kind": type(device).__name__.lower()}
    if isinstance(device, Node):
        link |= {"baud": device.baud or None, "flow": device.flow or None}
    if unit := sysfs.unit_of(device):
        fields = discovery.device_id_fields(max(unit.of_interfaces("ieee1284_id"), default=""))
        link |= {
            "usb_id": unit.ids,
            "usb_maker": unit.maker,
            "usb_product": unit.product,
            "ieee1284_id": {key: fields[key] for key in _PUBLIC_ID_FIELDS if key in fields},
        }
    return link


def _exchange(exchange: survey.Exchange) -> dict[str, Any]:
    data, delay_seconds = exchange.answer
    is_text = data.startswith(b"_")
    return {
        "question": exchange.name,
        "sent": exchange.question.hex(" "),
        "answer": data.hex(" "),
        "text": data[1:].partition(b"\0")[0].decode(errors="replace") if is_text else None,
        "delay_ms": None if delay_seconds is None else round(delay_seconds * 1000),
    }
