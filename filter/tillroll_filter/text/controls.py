"""Leave only what can be drawn, with newlines, tabs and form feeds."""

import re
from collections.abc import Callable

from tillroll_core.settings import Settings
from tillroll_filter.text import encodings

STRAYS = bytes((*range(0x09), *range(0x0E, 0x20)))  # The controls that text has no use for.
COMMAND_START = rb"[\x10\x12\x1b-\x1d]"

_LINE_ENDS = ("\r\r\n", "\r\n", "\n\r", "\r", "\v", "\x85", "\u2028", "\u2029")
_CONTROL = "[\0-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff]"
_PADDING = "\0\x1a"  # What fills a buffer, and DOS's end-of-file mark.
_OVERSTRUCK = r"_\x08|(.)\x08(?=\1)"  # Underline and bold, as a typewriter does them.


def count_strays(data: bytes) -> int:
    return len(data) - len(data.translate(None, STRAYS))


def text_of(data: bytes, settings: Settings, warn: Callable[[str], None]) -> str:
    """A text file, decoded and cleaned."""
    command = re.search(COMMAND_START, data)
    if not command or encodings.is_utf8(data) or encodings.wide_form(data, settings.text_encoding):
        return clean(encodings.decode(data, settings, warn), warn)
    # A command's parameters are in no encoding, so they must go before the text is decoded.
    from tillroll_filter.text import printer_commands

    _warn_of_control(data[: command.end()].decode("latin-1"), warn)
    words = printer_commands.without(data)
    is_known = settings.text_encoding != "Auto" or encodings.is_utf8(words)
    text = None if is_known else printer_commands.in_chosen_pages(data)
    return clean(text or encodings.decode(words, settings, warn), lambda _: None)


def clean(text: str, warn: Callable[[str], None]) -> str:
    if control := re.search(_CONTROL, text.rstrip(_PADDING)):
        _warn_of_control(text[: control.end()], warn)
        if re.search(COMMAND_START.decode(), text):
            from tillroll_filter.text import printer_commands

            data = text.encode(errors="ignore")
            text = printer_commands.without(data, is_utf8=True).decode()
        if "\b" in text:
            text = re.sub(_OVERSTRUCK, "", text)
        text = re.sub(_CONTROL, "", text)
    return _with_newlines(text.rstrip(_PADDING)).replace("\ufeff", "")


def _warn_of_control(text_up_to_it: str, warn: Callable[[str], None]) -> None:
    line = _with_newlines(text_up_to_it).count("\n") + 1
    warn(
        f"Control bytes were left out of the text, such as {ord(text_up_to_it[-1]):02X} on line "
        f"{line}. If they are a till program's commands, set TextCommands=Obey or print the file "
        "with `-o raw`."
    )


def _with_newlines(text: str) -> str:
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    return text
