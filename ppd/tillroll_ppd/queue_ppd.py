"""The two things that we read back from a queue's PPD: the model, and the defaults.

All else comes from the profile, which is why the PPD of an old queue keeps working.
"""

from typing import NamedTuple

from tillroll_protocol.errors import TillrollError

MODEL_KEYWORD = "TillrollModel"
# A client queue's PPD has these instead.
SERVER_MODEL_KEYWORD, SERVER_DEFAULT = "TillrollServerModel", "TillrollServerDefault"


class QueuePpd(NamedTuple):
    model_id: str | None  # None: not ours, or a client queue's.
    defaults: dict[str, str]
    server_model_id: str | None
    server_defaults: dict[str, str]  # As they were when the client queue was made.


def load(path: str) -> QueuePpd:
    try:
        with open(path, "rb") as file:
            return parse(file.read())
    except FileNotFoundError:  # A raw queue.
        return parse(b"")
    except OSError as error:
        raise TillrollError(f"Cannot read the queue's PPD, {path}: {error.strerror}.") from None


def parse(ppd: bytes) -> QueuePpd:
    model_ids, defaults, server_defaults = {}, {}, {}
    for line in ppd.decode("latin-1").split("\n"):
        if line.startswith(("*Default", "*Tillroll")):
            keyword, _, value = line[1:].partition(":")
            if keyword.startswith("Default"):
                defaults[keyword.removeprefix("Default")] = value.strip()
            elif keyword.startswith(SERVER_DEFAULT):
                server_defaults[keyword.removeprefix(SERVER_DEFAULT)] = value.strip()
            else:
                model_ids[keyword] = value.strip().strip('"')
    own, servers = model_ids.get(MODEL_KEYWORD), model_ids.get(SERVER_MODEL_KEYWORD)
    return QueuePpd(own, defaults, servers, server_defaults)
