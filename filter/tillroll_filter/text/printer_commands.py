"""Take printer commands out of a text, whole, so that their parameters do not print as litter."""

import re
from collections.abc import Iterator

from tillroll_filter.text.controls import COMMAND_START, STRAYS, count_strays
from tillroll_filter.text.encodings import GRAPHICS
from tillroll_protocol import syntax
from tillroll_protocol.parser import UNFINISHED, UNKNOWN, Parser
from tillroll_protocol.profile import Profile

_PARSER = Parser(Profile("any model"))
_INTRODUCERS = tuple(syntax.introducer(name) for name in syntax.COMMAND_NAMES if " " in name)
_START = re.compile(COMMAND_START)
_TERMINALS_OWN = re.compile(rb"\x1b\[[0-9;?]{0,20}[A-Za-z]|\x1b\(B")
_BEFORE_A_WORD = re.compile(rb".[A-Za-z][a-z]{2}")  # A lone ESC must not take "To" from "Total".
_LIKE_A_COMMAND = re.compile(rb"[\x1b-\x1d](?:\([A-Za-z]|[-A-Za-z{][\0-\x08\x0e-\x1a])")
_REST_OF_A_CHARACTER = re.compile(rb"[\x80-\xbf]{0,3}")
_LONGEST_HEADER = 16
_SAMPLE_BYTES = 256
# ESC t's commonest pages, as Epson and most of its clones number them.
_PAGES = {0: "cp437", 2: "cp850", 3: "cp860", 4: "cp863", 5: "cp865", 16: "cp1252", 17: "cp866"}
_PAGES |= {13: "cp857", 14: "cp737", 18: "cp852", 19: "cp858", 45: "cp1250", 46: "cp1251"}


def without(data: bytes, *, is_utf8: bool = False) -> bytes:
    return b"".join(text for text, _ in _parts(data, is_utf8))


def in_chosen_pages(data: bytes) -> str | None:
    """The text, read in the code pages that its ESC t commands choose. None if they do not tell."""
    codec, has_chosen, texts = _PAGES.get(0), False, []
    for text, command in _parts(data):
        if codec is None and not text.isascii():
            return None
        texts.append(text.decode(codec or "ascii", "replace"))
        if command.startswith(b"\x1bt") and command[2:]:
            codec, has_chosen = _PAGES.get(command[2]), True
        elif command == b"\x1c&":  # Chinese, Japanese or Korean, as the printer was sold.
            return None
    return "".join(texts) if has_chosen else None


def _parts(data: bytes, is_utf8: bool = False) -> Iterator[tuple[bytes, bytes]]:
    """Each stretch of text, with the command that follows it. The last command is b""."""
    at = 0
    while found := _START.search(data, at):
        end = _end(data, found.start())
        if is_utf8 and (rest := _REST_OF_A_CHARACTER.match(data, end)):
            end = rest.end()  # A program that writes characters makes two bytes of a parameter.
        yield data[at : found.start()], data[found.start() : end]
        at = end
    yield data[at:], b""


def _end(data: bytes, start: int) -> int:
    if terminal := _TERMINALS_OWN.match(data, start):
        return terminal.end()
    if _BEFORE_A_WORD.match(data, start):
        return start + 1
    if not data.startswith(_INTRODUCERS, start):
        unknown = _LIKE_A_COMMAND.match(data, start)
        return unknown.end() if unknown else start + 1
    name, end = _PARSER.measure(data, start)
    if name not in (UNFINISHED, UNKNOWN):
        return end
    return _end_of_broken(data, start)


def _end_of_broken(data: bytes, start: int) -> int:
    """A command that claims more bytes than there are must not take the rest of the text."""
    head = data[start : start + _LONGEST_HEADER]
    # The parser asks for one byte at a time until it has read the command's length.
    sizes = range(2, len(head) + 1)
    size = next((n for n in sizes if _PARSER.measure(head[:n], 0)[1] != n + 1), len(head))
    end = start + size
    if re.match(GRAPHICS, head):  # What there is of its dots ends where the control bytes do.
        while count_strays(sample := data[end : end + _SAMPLE_BYTES]) > 2 + len(sample) // 16:
            end += max(map(sample.rfind, STRAYS)) + 1
    return end
