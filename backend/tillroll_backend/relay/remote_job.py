"""A job on the server. Any step may be repeated after a lost answer, and it still prints once."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence

from tillroll_core import ipp
from tillroll_core.cups_queue import CupsQueue, wanted
from tillroll_core.ipp import Attribute
from tillroll_core.parcels import Document

# IPP's job states
HELD, STOPPED, _CANCELLED, _ABORTED, COMPLETED = 4, 6, 7, 8, 9

# cupsd mixes these facts about a job in with its options. The server keeps its own.
_FACTS = ("job-", "time-at-", "date-time-at-", "document-", "copies")
_LONGEST_NAME_BYTES = 255
_NEW_JOB_SECONDS = 2  # No till has lost its power and started again in that time.


class RemoteJob:
    def __init__(self, queue: CupsQueue, user: str) -> None:
        self.queue = queue
        self.id = 0  # Until the server has made the job.
        self._user = Attribute(ipp.NAME, "requesting-user-name", [user])

    def submit(
        self, title: str, copies: int, options: Mapping[str, str], documents: Sequence[Document]
    ) -> None:
        self.id = self.id or self._made_earlier(options)
        if self.id:
            known = self.facts("document-format-supplied", "job-state")
        else:
            named = [self._user, Attribute(ipp.NAME, "job-name", [title])]
            made = self.queue.ask(ipp.CREATE_JOB, named, list(_attributes(copies, options)))
            # Before it, there may be a group of the attributes that the server ignored.
            self.id, known = made[-1].number("job-id"), ipp.Group()
        sent = len(known.get("document-format-supplied", []))  # Job sheets have none.
        for number, document in enumerate(documents[sent:], sent + 1):
            about = [
                Attribute(ipp.MIME_TYPE, "document-format", [document.mime_type]),
                Attribute(ipp.BOOLEAN, "last-document", [number == len(documents)]),
            ]
            if document.name and _is_valid("document-name", document.name):
                about.append(Attribute(ipp.NAME, "document-name", [document.name]))
            self.queue.ask(ipp.SEND_DOCUMENT, [*self._this(), *about], document=document.file)
        if sent >= len(documents) and known.number("job-state") == HELD:
            self.queue.ask(ipp.RELEASE_JOB, self._this())  # Somebody has released it on the till.

    def facts(self, *names: str) -> ipp.Group:
        return self.queue.ask(ipp.GET_JOB_ATTRIBUTES, [*self._this(), wanted(*names)])[0]

    def cancel(self) -> None:
        if self.id:
            self.queue.ask(ipp.CANCEL_JOB, self._this())

    def _this(self) -> list[Attribute]:
        return [Attribute(ipp.INTEGER, "job-id", [self.id]), self._user]

    def _made_earlier(self, options: Mapping[str, str]) -> int:
        """The job that an earlier run made, before a hold or the loss of the till's power."""
        # The server reads its whole history from the disk to answer, so a new job does not ask.
        which = "all" if _may_have_printed_unseen(options) else "not-completed"
        about = [self._user, Attribute(ipp.KEYWORD, "which-jobs", [which])]
        for job in self.queue.ask(
            ipp.GET_JOBS, [*about, wanted("job-id", "job-state", "job-uuid")]
        ):
            is_same = job.text("job-uuid") == options.get("job-uuid")
            if is_same and job.number("job-state") not in (_CANCELLED, _ABORTED):
                return job.number("job-id")
        return 0


def _may_have_printed_unseen(options: Mapping[str, str]) -> bool:
    if "time-at-completed" in options:  # The till saw it end, and somebody wants it again.
        return False
    created = options.get("time-at-creation", "")
    return created.isdecimal() and abs(time.time() - int(created)) > _NEW_JOB_SECONDS


def _attributes(copies: int, options: Mapping[str, str]) -> Iterator[Attribute]:
    """Our filter and backend read every option as text, so only cupsd's own need a type."""
    if copies > 1:
        yield Attribute(ipp.INTEGER, "copies", [copies])
    for name, value in options.items():
        if name == "job-uuid":
            yield Attribute(ipp.URI, name, [value])
        elif name == "job-priority" and value.isdecimal():
            yield Attribute(ipp.INTEGER, name, [int(value)])
        elif name == "job-sheets":
            # lp sends the till's default of none, which must not undo the server's.
            if set(sheets := value.split(",")) != {"none"}:
                yield Attribute(ipp.NAME, name, sheets)
        elif not name.startswith(_FACTS) and _is_valid(name, value):
            yield Attribute(ipp.NAME, name, [value])


def _is_valid(name: str, value: str) -> bool:
    """The server would refuse the whole job for one application's odd note among the options."""
    is_short = len(value.encode(errors="replace")) <= _LONGEST_NAME_BYTES
    return bool(re.fullmatch(r"[a-z0-9._-]{1,255}", name)) and value.isprintable() and is_short
