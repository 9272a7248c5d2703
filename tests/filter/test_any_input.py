from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration import Camera
from common.errors import InputError
from filter import BallFilter, FilterConfig, Observation
from tests.support import main_camera

both_models = pytest.mark.parametrize("make", [FilterConfig, FilterConfig.published], ids=["default", "paper"])
CAMERA = main_camera()

anything = st.floats() | st.floats(-100, 2000)
track_ids = st.integers(-2, 5) | st.integers(-(2**63), 2**63)
triples = st.tuples(anything, anything, anything)
FIELDS = {
    "frame": st.integers(),
    "time_s": st.sampled_from([0, 0.02, 0.04]) | st.floats(0, 2),  # the step from the frame before
    "camera": st.none()
    | st.just(CAMERA)
    | st.builds(
        lambda focal, k1, turn, move: Camera(1280, 720, focal, focal, 640, 360, k1, turn, move),
        *(anything.map(abs), anything, triples, triples),
    ),
    "candidates": st.lists(st.tuples(*[anything] * 4), max_size=4).map(np.array),
    "players": st.lists(st.tuples(track_ids, anything, anything), max_size=4).map(lambda rows: np.array(rows, float)),
    "shot": st.integers(0, 1),
    "teams": st.dictionaries(track_ids, st.integers(-1, 2), max_size=4),
    "officials": st.sets(track_ids, max_size=4),
    "keepers": st.sets(track_ids, max_size=2),
    "left_team": st.sampled_from([None, 0, 1]),
    **dict.fromkeys(["clock_s", "score_left", "score_right"], st.none() | st.integers(0, 9)),
    "searched": st.booleans(),
    "view": st.sampled_from([None, "play", "replay", "other", "graphic"]),
    "period": st.none() | st.integers(1, 4),
    "fit_error": st.none() | anything,
    "action_s": st.none() | anything,
}


def rolling_ball(frame, decoys=1):
    """The ball is the last candidate."""
    ball = np.array([0.2 * frame, 0, 0.11])
    pixels = np.array([*[(100 + 37 * frame, 600 - 90 * k) for k in range(decoys)], CAMERA.project(ball)])
    sizes = np.full(decoys + 1, 0.22 * CAMERA.fx / CAMERA.depth(ball))
    candidates = np.c_[pixels, sizes, [0.2] * decoys + [0.9]]
    return Observation(frame, frame / 25, CAMERA, candidates, np.array([[0, 0, 0], [1, 5, 0.3]]))


def assert_finite_results(config, observations):
    balls, results = BallFilter(config), []
    for seen in observations:
        results += balls.update(seen)
        assert np.isfinite(balls.forecast() or 0).all()
    results += balls.flush()
    assert [r.state.frame for r in results] == [seen.frame for seen in observations]
    for state in (r.state for r in results):
        vectors = state.position, state.velocity, state.forecast, state.forecast_velocity, state.pixel
        assert np.isfinite([state.sigma or 0, *(value for known in vectors for value in known or ())]).all()
    for event in (event for r in results for event in r.events):
        assert np.isfinite([*event.position, event.speed or 0, event.peak_height or 0]).all()


def test_every_field_is_varied():
    assert set(FIELDS) == {field.name for field in fields(Observation)}


@both_models
@given(st.lists(st.fixed_dictionaries(FIELDS), min_size=1, max_size=12), st.sampled_from([0, 3]))
def test_any_input_gives_finite_output(make, frames, latency):
    times = np.cumsum([frame["time_s"] for frame in frames])
    observations = [Observation(**frame | {"time_s": time_s}) for frame, time_s in zip(frames, times, strict=True)]
    assert_finite_results(make(latency=latency), observations)


@pytest.mark.slow
@both_models
@given(st.lists(st.tuples(st.integers(0, 3), st.fixed_dictionaries({}, optional=FIELDS)), min_size=1, max_size=8))
def test_any_change_to_a_followed_ball_gives_finite_output(make, changes):
    """Random input alone seldom gets the filter as far as following a ball."""
    observations = [rolling_ball(frame, decoys=3) for frame in range(10)]
    for decoys, changed in changes:
        time_s = observations[-1].time_s + changed.get("time_s", 0.04)
        observations.append(replace(rolling_ball(len(observations), decoys), **changed | {"time_s": time_s}))
    assert_finite_results(make(latency=3), observations)


@both_models
def test_a_frame_that_was_not_searched_may_have_fewer_candidates(make):
    repeated = replace(rolling_ball(30), candidates=np.array([[50, 50, 8, 0.3]]), searched=False)
    results = list(BallFilter(make()).run([*map(rolling_ball, range(30)), repeated]))
    assert results[-1].state.position == pytest.approx((6, 0, 0.11), abs=1.2)


@pytest.mark.parametrize("time_s", [np.nan, np.inf])
def test_a_frame_without_a_time_is_refused(time_s):
    with pytest.raises(InputError, match="time_s"):
        BallFilter().update(replace(rolling_ball(0), time_s=time_s))
