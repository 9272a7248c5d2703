from itertools import islice

import pytest

from pipeline.store.run import read_frames
from pipeline.tables import reading
from tests.support import RELEASED_RUN


@pytest.mark.parametrize("block", [1, 300, 5000])
def test_reading_from_a_late_frame_gives_the_same_frames(monkeypatch, block):
    monkeypatch.setattr(reading, "SKIPPED_BLOCK", block)
    whole = list(read_frames(RELEASED_RUN))
    for first in (1, len(whole) // 2, len(whole) - 1, len(whole)):
        assert list(islice(read_frames(RELEASED_RUN, first), 3)) == whole[first : first + 3]
