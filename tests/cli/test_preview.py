import os

from PIL import Image

from kit.printing import convert
from kit.running import tillroll
from kit.samples import RECEIPT, sample


def test_preview_shows_a_document_and_its_capture_alike(tmp_path):
    (tmp_path / "capture.bin").write_bytes(convert(RECEIPT))
    pictures = []
    for file in (RECEIPT, tmp_path / "capture.bin"):
        done = tillroll("preview", file, "--model", "generic-80", "--png", tmp_path / "out.png")
        assert (done.returncode, done.stderr) == (0, b"")
        pictures.append(Image.open(tmp_path / "out.png").copy())
    assert pictures[0] == pictures[1] and pictures[0].height > 1000


def test_preview_writes_nothing_for_a_bad_document(tmp_path):
    out = tmp_path / "out.png"
    done = tillroll("preview", sample("bad-truncated.pdf"), "--model", "generic-80", "--png", out)
    assert done.returncode == 1 and not os.path.exists(out)
