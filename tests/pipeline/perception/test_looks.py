import numpy as np
import pandas as pd
import pytest

from common.timing import is_due
from tests.support import run


@pytest.mark.parametrize(("fps", "frames"), [(25, 3), (30000 / 1001, 4), (50, 6)])
def test_times_that_were_rounded_do_not_delay_what_is_due(fps, frames):
    times_s = np.round(np.arange(200) / fps, 3)
    assert all(is_due(*pair, 0.12, early_share=0) for pair in zip(times_s, times_s[frames:], strict=False))
    assert not any(is_due(*pair, 0.12) for pair in zip(times_s, times_s[frames - 1 :], strict=False))


@pytest.mark.slow
def test_fast_searches_every_second_frame_and_places_the_ball_in_the_others_too(clip, tmp_path):
    assert run(f"video={clip}", f"out={tmp_path / 'out'}", "preset=fast", "overlay=false")
    cameras, candidates, ball = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("camera", "ball_candidates", "ball")
    )
    left_out = cameras.frame[cameras.searched == 0]
    assert 0.4 < len(left_out) / len(cameras) < 0.6 and not candidates.frame.isin(left_out).any()
    assert cameras.valid[left_out].all() and ball.x[left_out].notna().mean() > 0.8
