"""The lines of a PPD from which cupsd tells phones and other IPP clients what a queue can do.

cupsd turns a job's `finishings` and `print-quality` into our options before the filter sees them.
"""

from collections.abc import Iterator
from typing import NamedTuple

from tillroll_ppd.options import Label
from tillroll_protocol.profile import Profile

# 3, "none", must stay out: lp sends it with every job, which would then never be cut.
_FINISHINGS = {
    "11/trim": "EndOfJob",
    "60/trim-after-pages": "EndOfPage",
    "61/trim-after-documents": "EndOfJob",
    "62/trim-after-copies": "EndOfJob",
    "63/trim-after-job": "EndOfJob",
}


class Preset(NamedTuple):
    name: str
    label: Label
    choices: dict[str, str]
    # By this property cupsd picks the preset for a print-quality, and macOS lists it.
    kind: str


def finishings(profile: Profile) -> Iterator[str]:
    if profile.cutter.kinds:
        for value, choice in _FINISHINGS.items():
            yield f'*cupsIPPFinishings {value}: "*CutMedia {choice}"'


def presets(profile: Profile) -> list[Preset]:
    """None is for normal quality, which most jobs ask for, and which keeps the queue's defaults."""
    fast, slow = ({"Speed": speed} if profile.speed.levels else {} for speed in ("Fast", "Slow"))
    return [
        Preset("Draft", Label("Draft", "草稿"), {"Dither": "Threshold", **fast}, "quality low"),
        Preset("Best", Label("Best", "最佳"), {"Dither": "Auto", **slow}, "quality high"),
        Preset("Photo", Label("Photo", "照片"), {"Dither": "Diffusion"}, "graphicsType Photo"),
    ]


def preset_line(preset: Preset) -> str:
    choices = " ".join(f"*{option} {choice}" for option, choice in preset.choices.items())
    code = f"{choices} com.apple.print.preset.{preset.kind}"
    return f'*APPrinterPreset {preset.name}/{preset.label.english}: "{code}"'
