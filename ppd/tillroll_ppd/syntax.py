"""CUPS's way of writing options on one line, as in argv[5] and after `lp -o`."""

from collections.abc import Iterator


def parse(line: str) -> dict[str, str]:
    """A bare `Name` means true and `noName` false. Of a name given twice, the last counts."""
    options = {}
    for word in _words(line):
        name, equals, value = word.partition("=")
        if not equals:
            name, value = (name[2:], "false") if name.lower().startswith("no") else (name, "true")
        options[name.lower()] = value
    return options


def every_value(line: str, name: str) -> tuple[str, ...]:
    """Of an attribute that cupsd repeats, once for each of a job's files."""
    start = f"{name}="
    return tuple(word.removeprefix(start) for word in _words(line) if word.startswith(start))


def _words(line: str) -> Iterator[str]:
    """Split at spaces that are neither escaped nor in quotes.

    Braces mean nothing here: we read no collection, and cupsd leaves a title's braces unescaped.
    """
    word, quote = "", ""
    characters = iter(line)
    for character in characters:
        if character == "\\":
            word += next(characters, "")
        elif character == quote:
            quote = ""
        elif quote:
            word += character
        elif character in "'\"":
            quote = character
        elif character in " \t\n":
            if word:
                yield word
            word = ""
        else:
            word += character
    if word:
        yield word
