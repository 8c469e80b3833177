"""The two things that we read back from a queue's PPD: the model, and the defaults.

All else comes from the profile, which is why the PPD of an old queue keeps working.
"""

from typing import NamedTuple

from tillroll_protocol.errors import TillrollError

MODEL_KEYWORD = "TillrollModel"


class QueuePpd(NamedTuple):
    model_id: str | None  # None: not ours.
    defaults: dict[str, str]


def load(path: str) -> QueuePpd:
    try:
        with open(path, "rb") as file:
            return parse(file.read())
    except FileNotFoundError:  # A raw queue.
        return QueuePpd(None, {})
    except OSError as error:
        raise TillrollError(f"Cannot read the queue's PPD, {path}: {error.strerror}.") from None


def parse(ppd: bytes) -> QueuePpd:
    model_id, defaults = None, {}
    for line in ppd.decode("latin-1").split("\n"):
        if line.startswith(("*Default", f"*{MODEL_KEYWORD}:")):
            keyword, _, value = line[1:].partition(":")
            if keyword == MODEL_KEYWORD:
                model_id = value.strip().strip('"')
            else:
                defaults[keyword.removeprefix("Default")] = value.strip()
    return QueuePpd(model_id, defaults)
