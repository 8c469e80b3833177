"""Tell the variants of one model apart, where the printer can say how it is set up."""

import os

from tillroll_backend.device.uri import Address
from tillroll_backend.printer import survey
from tillroll_cli.setting_up.server import is_on_this_machine
from tillroll_cli.terminal import warn
from tillroll_core import files, models, paths
from tillroll_protocol import catalog
from tillroll_protocol.errors import TillrollError
from tillroll_protocol.profile import Profile

# The codec of each font that GS I 69 names. With any other, wide characters are drawn.
_CODECS = {
    "CHINA GB2312": "gb2312",
    "CHINA GB18030": "gb18030",
    "TAIWAN BIG-5": "big5",
    "KOREA C-5601C": "euc_kr",
}
_PROFILE = """\
# Written by `tillroll add`, for a printer whose font is not the usual one of its model.
format = {format}
inherits = "{parent}"
sources = ["The printer's answer to GS I 69"]
identity = {{ usb_ids = [], names = [] }}
font = {{ chinese = "{codec}", starts_chinese = {starts} }}
"""


def as_set_up(address: Address, profiles: list[Profile]) -> list[Profile]:
    """Those of a model's profiles that fit this printer's paper, with this printer's font."""
    try:
        setup = survey.read_setup(address, profiles[0]) if address.status else survey.Setup()
    except TillrollError:  # The queue is made all the same, and then tells of the trouble.
        return profiles
    fitting = [p for p in profiles if p.paper.width_mm == setup.paper_mm] or profiles
    if not setup.font:
        return fitting
    return [_with_font(profile, setup.font) for profile in fitting]


def _with_font(profile: Profile, font: str) -> Profile:
    codec = _CODECS.get(font, "")
    if codec == profile.font.chinese:
        return profile
    if not (is_on_this_machine() and paths.can_write_in(paths.profile_folder())):
        warn(
            f"This printer has the font {font}, which needs a profile of its own. Run this with "
            "sudo on the print server, or set TextFont=Raster."
        )
        return profile
    model_id = f"local-{profile.id}-{codec.replace('_', '-') or 'latin'}"
    path = os.path.join(paths.profile_folder(), f"{model_id}.toml")
    if not os.path.exists(path):
        starts = str(profile.font.starts_chinese and bool(codec)).lower()
        text = _PROFILE.format(format=catalog.FORMAT, parent=profile.id, codec=codec, starts=starts)
        files.write(path, text)
    return models.load(model_id)
