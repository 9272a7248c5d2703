import numpy as np
import pytest

from calibration.pitch import Pitch
from filter import BallFilter, FilterConfig, Observation
from filter.config import EventConfig
from filter.events.story import LiveStory
from tests.stories import frames_of, path_through, told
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
    since_s = (np.arange(2 * fps) / fps - 1).clip(0)  # the ball slows down
    path = np.outer(20 * since_s - 5 * since_s**2, [1, 0, 0]) + [0, 0, 0.11]
    (kick,) = told(frames_of(path, {7: (-0.4, 0)}, fps=fps), "kick")
    assert kick.speed == pytest.approx(19.4, abs=0.1)


@pytest.mark.parametrize("latency", [0, 1, 10])
def test_a_kick_that_shows_late_for_want_of_hindsight_has_its_kicker(latency):
    frames = frames_of(path_through((-4, 0), ((-4, 0), 1), ((16, 0), 1)), {7: (-4.4, 0), 8: (0, 2)})
    live = LiveStory(EventConfig(), Pitch())
    rows = [
        row for k, frame in enumerate(frames) for row in live.events_at(frame, lambda k=k: frames[k + 1 :][:latency])
    ]
    assert [(row.track_id, row.frame) for row in rows if row.type == "kick"] == [(7, pytest.approx(28, abs=4))]


def test_a_shots_speed_is_as_sure_as_its_flight():
    path = path_through((35, 4), ((35, 4), 1), ((54.3, 2), 0.72), ((54.3, 2), 1.5))

    def speed_sigma(sigma):
        (shot,) = told([frame._replace(sigma=sigma) for frame in frames_of(path, {7: (34.6, 4)})], "shot")
        return shot.speed_sigma

    assert speed_sigma(0.3) == pytest.approx(0.3 * 2**0.5 / 0.6, rel=0.1)
    assert speed_sigma(1.2) == pytest.approx(4 * speed_sigma(0.3)) and speed_sigma(None) is None
