"""Questions for a person at a terminal."""

import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

import typer

from tillroll_cli.terminal import visible
from tillroll_protocol.errors import TillrollError

Answer = TypeVar("Answer")


def has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def ask(question: str, understand: Callable[[str], Answer], default: str | None = None) -> Answer:
    """Asks again for as long as `understand` raises a TillrollError."""
    while True:
        try:
            return understand(typer.prompt(question, default).strip())
        except TillrollError as error:
            print(visible(str(error)))


def choose(question: str, choices: Sequence[tuple[str, Answer]]) -> Answer:
    print(question)
    for number, (label, _) in enumerate(choices, 1):
        print(f"  {number}. {visible(label)}")
    by_number = {str(number): answer for number, (_, answer) in enumerate(choices, 1)}

    def understand(text: str) -> Answer:
        if text not in by_number:
            raise TillrollError(f"Type a number from 1 to {len(choices)}.")
        return by_number[text]

    return ask("Number", understand, "1")
