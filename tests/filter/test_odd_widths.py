"""Some heads, such as Epson's 420 dots on 58 mm paper, end in the middle of a byte."""

import numpy as np
import pytest

from kit.encoding import encode, ink_of, printed, strip, white
from kit.printing import task


@pytest.mark.parametrize("mode", ["Raster", "Column", "Stored"])
@pytest.mark.parametrize("model", ["epson-tm-m10", "epson-tm-t20iii-42col"])
def test_the_last_dot_of_a_row_prints_in_its_place(model, mode):
    work = task(model)
    work = work._replace(settings=work.settings._replace(graphics=mode))
    assert work.profile.head.width_dots % 8
    for left in (0, 98):  # White on the left goes as a margin.
        ink = white(work, 48)
        ink[:, left] = ink[:, -1] = True
        (receipt,) = printed(work, encode(work, strip(ink))).receipts()
        paper = ink_of(receipt)
        assert np.array_equal(paper[paper.any(axis=1)], ink)
