import numpy as np
import pytest

from calibration.pitch import Pitch
from filter import BallFilter, FilterConfig, Observation
from filter.events.kicks import kicker_near, launch_velocity
from filter.events.line_up import LineUp
from filter.events.moment import Moment
from filter.types import Estimate
from tests.support import main_camera


@pytest.mark.parametrize("extra_s", [[], [1.06], [0.98], [1.02, 1.1]])
def test_a_kicks_speed_does_not_depend_on_where_a_repeated_frame_falls(extra_s):
    camera, observations = main_camera(), []
    for frame, time_s in enumerate(sorted([*np.arange(50) / 25, *extra_s])):
        ball = np.array([-6 + 15 * max(time_s - 1, 0), 0, 0.11])
        is_new = time_s not in extra_s
        candidates = np.array([[*camera.project(ball), 6.6, 0.9]] * is_new).reshape(-1, 4)
        observations.append(Observation(frame, time_s, camera, candidates, np.array([[7, -6.4, 0]]), searched=is_new))
    results = BallFilter(FilterConfig(latency=25)).run(observations)
    speeds = [event.speed for result in results for event in result.events if event.type == "kick"]
    assert speeds == pytest.approx([15], rel=0.05)


@pytest.mark.parametrize("fps", [25, 30, 50, 60])
def test_a_launch_is_measured_over_the_same_span_at_any_frame_rate(fps):
    since_s = np.arange(1, fps) / fps  # since the last frame before the kick; the ball slows, and begins with a jolt
    path = np.outer(20 * since_s - 5 * since_s**2 - 0.2 * (since_s < 0.03), [1, 0, 0])
    ball = Estimate(position=tuple(path[0]), velocity=(20, 0, 0), ahead=path)
    now = Moment(Observation(0, 0, None), ball, ball.position, 1 / fps)
    assert launch_velocity(now) == pytest.approx((19, 0, 0), abs=0.1)


@pytest.mark.parametrize(("frames_ahead", "kicker"), [(1, 7), (10, None)])
def test_a_kick_that_shows_late_for_want_of_hindsight_has_its_kicker(frames_ahead, kicker):
    seen = Observation(0, 0, None, players=np.array([[7, -4.0, 0], [8, 4, 0]]))
    ball = Estimate((0, 0, 0), (20, 0, 0), ahead=np.outer(np.arange(frames_ahead + 1), [0.8, 0, 0]))
    assert kicker_near(Moment(seen, ball, ball.position, 0.04), LineUp.of(seen, Pitch()), 2.5) == kicker
