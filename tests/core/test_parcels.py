import io

import pytest

from kit.documents import write
from tillroll_core import parcels
from tillroll_protocol.errors import TillrollError

FILES = [("text/plain", b"tillroll-parcel 1 a/b 0 last\n"), ("application/pdf", bytes(range(256)))]


@pytest.fixture
def stream(tmp_path):
    pipe = io.BytesIO()
    for number, (mime_type, content) in enumerate(FILES, 1):
        with open(write(tmp_path, content), "rb") as file:
            parcels.write(pipe, parcels.Document(mime_type, file), is_last=number == len(FILES))
    return pipe.getvalue()


def test_files_come_through_with_their_types(stream):
    documents = parcels.read(io.BytesIO(stream))
    for document in documents:
        document.file.seek(0)
    assert [(document.mime_type, document.file.read()) for document in documents] == FILES


def test_a_job_that_is_cut_off_anywhere_is_refused(stream):
    for size in range(len(stream)):
        with pytest.raises(TillrollError, match="did not come whole"):
            parcels.read(io.BytesIO(stream[:size]))
