"""How a client queue's filter hands its backend a job's files, unchanged, through their one pipe.

Each file follows a line with its type, its size, and whether it is the job's last.
"""

import os
import re
import shutil
import tempfile
from typing import BinaryIO, NamedTuple

from tillroll_protocol.errors import TillrollError

_LABEL = re.compile(rb"tillroll-parcel 1 ([\w.+/-]+) (\d+) (more|last)\n")
_CHUNK_BYTES = 64 * 1024


class Document(NamedTuple):
    mime_type: str
    file: BinaryIO
    name: str = ""  # It does not travel in the pipe, since cupsd tells the backend.


def write(pipe: BinaryIO, document: Document, *, is_last: bool) -> None:
    size = os.fstat(document.file.fileno()).st_size
    place = "last" if is_last else "more"
    pipe.write(f"tillroll-parcel 1 {document.mime_type} {size} {place}\n".encode())
    shutil.copyfileobj(document.file, pipe)


def read(pipe: BinaryIO) -> list[Document]:
    """All of a job's files. A filter that was killed must not leave the server part of a job."""
    documents, is_whole = [], False
    while label := _LABEL.fullmatch(pipe.readline(512)):
        copy, missing = tempfile.TemporaryFile(), int(label[2])  # noqa: SIM115 (it is returned)
        while chunk := pipe.read(min(missing, _CHUNK_BYTES)):
            missing -= copy.write(chunk)
        documents.append(Document(label[1].decode(), copy))
        is_whole = label[3] == b"last" and not missing
    if not is_whole:
        raise TillrollError(
            "The job did not come whole from tillroll's filter. Check the queue: tillroll doctor"
        )
    return documents
