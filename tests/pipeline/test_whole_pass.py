"""Any edit of ordinary footage runs to its end, as a file and as a stream. Here, any unexpected error fails."""

from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pipeline import api

pytestmark = pytest.mark.slow
PLAY, REPEAT, CUT, BLANK, GAP = "play", "repeat", "cut", "blank", "gap"
EDITS = st.lists(st.tuples(st.sampled_from([PLAY, PLAY, REPEAT, CUT, BLANK, GAP]), st.integers(1, 8)), max_size=10)
GAP_FRAMES = 7  # for each step of a gap's length, so that gaps fall on both sides of the stages' one-second limits


@pytest.fixture(scope="module")
def footage(clip):
    with av.open(str(clip)) as container:
        return [frame.to_ndarray(format="bgr24") for frame in container.decode(video=0)]


def edited(footage, edits):
    """Each frame's number on the clock, and its picture. A cut leads to a mirrored view at another moment."""
    tick, at, mirrored = 0, 0, False
    for kind, length in [(PLAY, 3), *edits]:
        if kind == GAP:
            tick += GAP_FRAMES * length
        elif kind == CUT:
            at, mirrored = at + 5 * length, not mirrored
        for _ in range(1 if kind in (GAP, CUT) else length):
            at += kind != REPEAT
            picture = footage[at % len(footage)][:, :: -1 if mirrored else 1]
            yield tick, np.full_like(picture, 255 * (length % 2)) if kind == BLANK else np.ascontiguousarray(picture)
            tick += 1


def encode(frames, fps, path):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", fps, {"crf": "12", "preset": "ultrafast"}, width=640, height=360)
        for tick, picture in frames:
            frame = av.VideoFrame.from_ndarray(picture, "bgr24")
            frame.pts, frame.time_base = tick, Fraction(1, fps)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


@settings(max_examples=8)
@given(edits=EDITS, fps=st.sampled_from([25, 30, 50]), latency=st.sampled_from([0, 3, 50]))
@example(edits=[(PLAY, 8), (REPEAT, 1), (PLAY, 4), (REPEAT, 2), (CUT, 3), (PLAY, 5), (BLANK, 2)], fps=30, latency=3)
@example(edits=[(PLAY, 4), (GAP, 8), (REPEAT, 2), (BLANK, 3), (GAP, 1), (PLAY, 6), (CUT, 1)], fps=25, latency=50)
def test_repeats_cuts_blank_frames_and_gaps(footage, tmp_path_factory, edits, fps, latency):
    folder, frames = tmp_path_factory.mktemp("edited"), list(edited(footage, edits))
    encode(frames, fps, folder / "video.mkv")
    options = "preset=fast", f"filter.latency={latency}", "runtime.threads=1", "checkpoint_s=0.5"
    run = api.process(folder / "video.mkv", *options, out=folder / "out")
    for results in (list(run.frames()), list(api.stream(folder / "video.mkv", *options))):
        assert [result.frame for result in results] == [result.ball.frame for result in results]
        assert [result.time_s for result in results] == pytest.approx([tick / fps for tick, _ in frames], abs=2e-3)
        assert [result.shot for result in results] == sorted(result.shot for result in results)
        assert results[0].camera is not None
        shot_of = {}
        for result in results:
            ids = [person.track_id for person in result.people]
            assert len(ids) == len(set(ids))
            assert all(shot_of.setdefault(track, result.shot) == result.shot for track in ids)
            assert np.isfinite([*(result.ball.position or ()), *(result.ball.velocity or ())]).all()
            assert result.camera or not any(person.place for person in result.people)
