"""Turn the answers into a profile of the administrator's own."""

import json
import os
import re
import tomllib
import zlib
from typing import Any

from tillroll_cli.calibration.answers import Answers
from tillroll_core import files, paths
from tillroll_core.names import folded
from tillroll_protocol import catalog
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import MM_PER_INCH, Profile
from tillroll_protocol.records import read_table

Table = dict[str, Any]

_HEADING = "# Written by `tillroll calibrate`, which keeps any keys that you add.\n"
_GRAPHICS_COMMANDS = {"Column": "ESC *", "Raster": "GS v 0", "Stored": "GS ( L"}
_WIDTHS_AT_180_DPI = (360, 512)  # Every other thermal head has 8 dots to the millimetre.
_ROLLS_MM = {"thermal": (58, 80, 83, 112), "impact": (58, 70, 76)}


def path_for(queue: str) -> str:
    return os.path.join(paths.profile_folder(), f"{_id_for(queue)}.toml")


def _id_for(queue: str) -> str:
    name = folded(queue)
    plain = re.sub("[^a-z0-9-]", "", name)[:40]  # A queue's name may hold more than an id may.
    return f"local-{name}" if plain == name else f"local-{plain}-{zlib.crc32(name.encode()):08x}"


def write(queue: str, current: Profile, answers: Answers) -> Profile:
    path = path_for(queue)
    if current.id == _id_for(queue):
        table = read_table(path)
    else:
        table = {
            "format": catalog.FORMAT,
            "inherits": current.id,
            "model": "calibrated printer",
            "sources": ["The calibration sheet"],
            "identity": {"usb_ids": [], "names": []},  # It fits one printer, not all of a model.
        }
    for section, facts in _facts(current, answers).items():
        table[section] = table.get(section, {}) | facts
    if missing := [command for command in _commands(answers) if not current.has(command)]:
        table["commands"] = [*table.get("commands", ()), *missing]
    text = _HEADING + "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())
    try:  # Before it is saved: the queue may be printing with this file.
        profile = catalog.build(tomllib.loads(text), path, [paths.profile_folder()])
    except ValueError as error:
        raise TillrollError(
            f"Nothing was changed, because the profile would not be valid: {error}."
        ) from None
    files.write(path, text)
    return profile


def _facts(current: Profile, answers: Answers) -> dict[str, Table]:
    facts: dict[str, Table] = {}
    if answers.width_dots and answers.width_dots != current.head.width_dots:
        facts = _for_width(current, answers.width_dots)
    if answers.graphics is not None:
        facts["graphics"] = {"modes": answers.graphics}
    if answers.exact_feed is not None:
        facts.setdefault("paper", {})["exact_feed"] = answers.exact_feed
    if answers.gap_mm is not None:
        facts.setdefault("paper", {})["exit_gap_mm"] = answers.gap_mm
    if answers.has_cutter not in (None, bool(current.cutter.kinds)):
        facts["cutter"] = {"kinds": ["Partial"] if answers.has_cutter else [], "feeds": False}
    return facts


def _for_width(current: Profile, width_dots: int) -> dict[str, Table]:
    old, font = current.head, current.font
    head = old._replace(width_dots=width_dots)
    if head.kind == "thermal":
        dpi = 180.0 if width_dots in _WIDTHS_AT_180_DPI else 8 * MM_PER_INCH
        head = head._replace(dpi_across=round(dpi, 1), dpi_down=round(dpi, 1))
    row_scale = head.row_mm / old.row_mm  # Feeds and lines count in rows, whatever their size.
    rolls_mm = [mm for mm in _ROLLS_MM[head.kind] if mm >= head.width_mm]
    return {
        "head": head._asdict(),
        "paper": {
            "width_mm": min(rolls_mm, default=round(head.width_mm) + 4),
            "feed_unit_mm": round(current.paper.feed_unit_mm * row_scale, 5),
        },
        "font": {
            "columns": width_dots // font.cell[0],
            "spacing_mm": round(font.spacing_mm * row_scale, 3),
        },
    }


def _commands(answers: Answers) -> list[str]:
    """Those that the sheet has shown to work."""
    worked = [_GRAPHICS_COMMANDS[mode] for mode in answers.graphics or ()]
    return worked + ["ESC J"] * bool(answers.exact_feed) + ["GS V"] * bool(answers.has_cutter)


def _toml(value: object) -> str:
    """All that a profile holds is spelled as in JSON, but for tables."""
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    pairs = (
        f"{key if key.isidentifier() else _toml(key)} = {_toml(item)}"
        for key, item in value.items()
    )
    return f"{{ {', '.join(pairs)} }}"
