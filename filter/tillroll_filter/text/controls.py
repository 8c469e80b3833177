"""Leave only what can be drawn, with newlines, tabs and form feeds."""

import re
from collections.abc import Callable

_LINE_ENDS = ("\r\r\n", "\r\n", "\n\r", "\r", "\v", "\x85", "\u2028", "\u2029")
_CONTROL = "[\0-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff]"
# Common commands go whole, or their letters would be left in the text as litter. A lone ESC or GS
# must not take a word's first letters with it, so each asks for a likely parameter.
_COMMANDS = (
    r"\x1b\[[0-9;]{0,20}[mK]",  # A terminal's colours.
    r"(?s:\x1bp[\0\x0101]..|\x1dV[AB][\0-\x1f]|[\x1b\x1d]!.|\x1b[3Jd][\0-\x1f])",
    r"\x1b@|\x1b[2im](?![a-z0-9])|\x1b[-EGMa][012]|\x1d[BV][01]",
    r"[\x1b-\x1d][-A-Za-z{][\0-\x08\x0e-\x1a]",
)
_OVERSTRUCK = r"_\x08|(.)\x08(?=\1)"  # Underline and bold, as a typewriter does them.


def clean(text: str, warn: Callable[[str], None]) -> str:
    text = text.rstrip("\0\x1a")  # Padding, and DOS's end-of-file mark.
    if control := re.search(_CONTROL, text):
        line = _with_newlines(text[: control.start()]).count("\n") + 1
        warn(
            f"Control bytes were left out of the text; the first is {ord(control[0]):02X} on line "
            f"{line}. If they are printer commands, print the file with `-o raw`."
        )
        if "\b" in text:
            text = re.sub(_OVERSTRUCK, "", text)
        if re.search("[\x1b-\x1d]", text):
            text = re.sub("|".join(_COMMANDS), "", text)
        text = re.sub(_CONTROL, "", text)
    return _with_newlines(text).replace("\ufeff", "")


def _with_newlines(text: str) -> str:
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    return text
