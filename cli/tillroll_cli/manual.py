"""Make the man pages and the shells' completion files from the command's own help."""

import inspect
from collections.abc import Iterator
from typing import Any

import typer
import typer.testing

from tillroll_cli import app
from tillroll_core.version import VERSION

_ENVIRONMENT = {
    "CUPS_SERVER": "The CUPS server to work with.",
    "TILLROLL_HOME": "One folder for configuration, state and sockets, in place of those below.",
}
_FILES = {
    "/etc/tillroll/tillroll.toml": "The configuration, which is optional.",
    "/etc/tillroll/profiles": "The administrator's own printer profiles.",
    "/var/lib/tillroll": "The journal of jobs and the cash drawer's audit log.",
    "/run/tillroll": "Sockets and locks.",
}
COMPLETIONS = {
    "bash": "bash-completion/completions/tillroll",
    "fish": "fish/vendor_completions.d/tillroll.fish",
    "zsh": "zsh/site-functions/_tillroll",
}


def files() -> dict[str, str]:
    """The text of each, by its path below /usr/share or /usr/local/share."""
    whole = app.build(app.names())
    found = {f"man/man1/{name}.1": text for name, text in _pages(typer.main.get_command(whole))}
    for shell, path in COMPLETIONS.items():
        asking = {"_TILLROLL_COMPLETE": f"source_{shell}"}
        answer = typer.testing.CliRunner().invoke(whole, env=asking, prog_name="tillroll")
        found[path] = answer.stdout.lstrip()
    # zsh runs the file on the first Tab, and expects that one to be answered too.
    found[COMPLETIONS["zsh"]] += '_tillroll_completion "$@"\n'
    return found


def _pages(group: Any) -> Iterator[tuple[str, str]]:
    commands = {f"tillroll-{name}(1)": _summary(each) for name, each in group.commands.items()}
    more = [
        *_list("COMMANDS", commands),
        *_list("ENVIRONMENT", _ENVIRONMENT),
        *_list("FILES", _FILES),
    ]
    yield "tillroll", _page("tillroll", group, more, "lp(1), lpadmin(8)")
    for name, command in group.commands.items():
        yield f"tillroll-{name}", _page(f"tillroll {name}", command, [], "tillroll(1)")


def _page(call: str, command: Any, more: list[str], see_also: str) -> str:
    name = call.replace(" ", "-")
    context = typer.Context(command, info_name=call)
    prose, _, examples = inspect.cleandoc(command.help).partition("\nExample")
    records = filter(None, (param.get_help_record(context) for param in command.params))
    lines = [
        f'.TH {name.upper()} 1 "" "tillroll {VERSION}" "User Commands"',
        ".nh\n.ad l",
        f".SH NAME\n{_roff(name)} \\- {_roff(_summary(command))}",
        f".SH SYNOPSIS\n.B {call}\n{_roff(' '.join(command.collect_usage_pieces(context)))}",
        ".SH DESCRIPTION",
        "\n.PP\n".join(map(_roff, prose.strip().split("\n\n"))),
        *_list("OPTIONS", dict(records)),
        *more,
        f".SH EXAMPLE\n.nf\n{_roff(examples.partition(':')[2].strip())}\n.fi",
        f".SH SEE ALSO\n{see_also}",
    ]
    return "\n".join(lines) + "\n"


def _summary(command: Any) -> str:
    first = " ".join(command.help.split("\n\n")[0].split()).partition(". ")[0]
    return first[0].lower() + first[1:].removesuffix(".")


def _list(heading: str, entries: dict[str, str]) -> list[str]:
    items = [f".TP\n\\fB{_roff(term)}\\fR\n{_roff(text)}" for term, text in entries.items()]
    return [f".SH {heading}", *items] if items else []


def _roff(text: str) -> str:
    """Text that roff shows as it stands, so that an example can be copied."""
    for plain, escaped in (("\b", ""), ("\\", "\\e"), ("-", "\\-"), ("'", "\\(aq"), ("`", "\\(ga")):
        text = text.replace(plain, escaped)
    lines = (line.strip() for line in text.strip().split("\n"))
    return "\n".join(f"\\&{line}" if line[:1] in ("", ".") else line for line in lines)
