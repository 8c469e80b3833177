import pytest
from hypothesis import given
from hypothesis import strategies as st

from tillroll_protocol.frames import SIGNATURE, BrokenFrameError, Frame, Kind, Unpacker

FRAMES = st.lists(st.builds(Frame, st.sampled_from(Kind), st.binary()))


@given(FRAMES, st.integers(1, 40))
def test_frames_survive_being_split_anywhere(frames, step):
    data, unpacker = b"".join(frame.pack() for frame in frames), Unpacker()
    pieces = (data[at : at + step] for at in range(0, len(data), step))
    assert [frame for piece in pieces for frame in unpacker.feed(piece)] == frames


def test_the_next_document_cannot_fill_up_a_torn_frame():
    torn = Frame(Kind.COMMANDS, bytes(20)).pack()[:-10]
    with pytest.raises(BrokenFrameError):
        Unpacker().feed(torn + SIGNATURE)
