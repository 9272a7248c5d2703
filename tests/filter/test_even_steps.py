import numpy as np
import pytest

from filter import BallFilter, FilterConfig, Observation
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
