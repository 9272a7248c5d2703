from dataclasses import replace

import numpy as np
import pytest

from common.errors import ConfigError, InputError
from filter import BallFilter, FilterConfig, Observation
from tests.support import main_camera, simulated_observations

both_models = pytest.mark.parametrize("make", [FilterConfig, FilterConfig.published], ids=["default", "paper"])


@pytest.fixture(scope="module")
def play():
    return simulated_observations(20)


def results_of(observations, config=None):
    return list(BallFilter(config).run(observations))


def errors(results, balls):
    positions = np.array([r.state.position or [np.nan] * 3 for r in results])
    return np.nan_to_num(np.linalg.norm(positions - balls, axis=1), nan=99)


@pytest.mark.parametrize("fps", [25, 30, 50, 60])
def test_the_ball_is_found_in_3d_at_every_frame_rate(fps):
    observations, balls, _ = simulated_observations(fps=fps)
    error = errors(results_of(observations, FilterConfig(latency=2 * fps)), balls)
    assert (error < 1).mean() > 0.88 and (error[balls[:, 2] > 1] < 1).mean() > 0.8


def test_the_published_filter_works_and_the_default_beats_it(play):
    published = results_of(play[0], FilterConfig.published())
    assert {r.state.mode for r in published} >= {"J", "P", "W"}
    assert sum(e.type == "kick" for r in published for e in r.events) >= 3
    assert 0.5 < (errors(published, play[1]) < 2).mean() < (errors(results_of(play[0]), play[1]) < 2).mean()


def test_hindsight_corrects_the_flight(play):
    airborne = play[1][:, 2] > 1
    at_once, offline = (errors(results_of(play[0], FilterConfig(latency=n)), play[1])[airborne] for n in (0, "offline"))
    assert offline.mean() < 0.5 * at_once.mean()


@both_models
@pytest.mark.parametrize("latency", [0, 1, 10, 50])
@pytest.mark.slow
def test_no_output_depends_on_input_more_than_the_latency_later(play, make, latency):
    observations, other = play[0][:220], simulated_observations(seed=1)[0]
    whole = results_of(observations, make(latency=latency))
    for cut in (90, 150):
        changed = results_of(observations[:cut] + other[cut:220], make(latency=latency))
        assert changed[: cut - latency] == whole[: cut - latency] and changed != whole


@both_models
def test_results_come_exactly_the_latency_later(play, make):
    balls = BallFilter(make(latency=5))
    assert [[r.state.frame for r in balls.update(seen)] for seen in play[0][:8]] == [[]] * 5 + [[0], [1], [2]]
    assert [r.state.frame for r in balls.flush()] == [3, 4, 5, 6, 7]


def test_events(play):
    events = [event for result in results_of(play[0]) for event in result.events]
    kind = {name: [e for e in events if e.type == name] for name in ("kick", "out", "bounce", "pass")}
    for name in ("kick", "out"):
        true = [time_s for time_s, what in play[2].events if what == name and time_s < 19.5]
        found = np.abs(np.subtract.outer(true, [e.time_s for e in kind[name]])).min(1) < 0.3
        assert found.mean() >= 0.8 and len(kind[name]) <= len(true) + 1
    lob = max(kind["pass"], key=lambda event: event.peak_height)
    assert (lob.track_id, lob.to_track_id, lob.completed) == (7, 9, True)
    assert lob.peak_height == pytest.approx(play[1][:, 2].max(), abs=0.4)
    assert any(lob.start_frame < bounce.frame < lob.frame for bounce in kind["bounce"])


def shot_at(y):
    camera, observations = main_camera((44, 0, 0)), []
    for frame in range(75):
        t = max(frame - 25, 0) / 25
        ball = np.array([38.4, 0, 0.11]) + np.array([14.1, y, 0]) * min(t * 1.3, 1.15)
        candidates = np.array([[*camera.project(ball), 0.22 * camera.fx / camera.depth(ball), 0.8]])
        observations.append(Observation(frame, frame / 25, camera, candidates, np.array([[9, 38, 0]])))
    return {event.type: event for result in results_of(observations) for event in result.events}


@pytest.mark.parametrize(("y", "goal"), [(2, True), (-5.5, False)])
def test_a_shot_and_its_goal_line_crossing(y, goal):
    events = shot_at(y)
    assert (events["shot"].track_id, events["shot"].completed, events["goal_line"].completed) == (9, goal, goal)
    assert events["shot"].speed == pytest.approx(19, abs=4)


@pytest.mark.parametrize("seed", range(4))
def test_a_shot_is_followed_although_its_candidates_lie_anywhere_on_its_streak(seed):
    camera, rng = main_camera((40, 0, 0), 3.0, (1920, 1080)), np.random.default_rng(seed)

    def place(time_s):
        flown_s = max(time_s - 1, 0)
        metres = np.log1p(0.012 * 28 * flown_s) / 0.012
        return np.array([29 + metres, 0, 0.11 + 6 * flown_s - 4.9 * flown_s**2])

    observations = []
    for frame in range(46):
        candidate = [*camera.project(place(frame / 25 + rng.uniform(-0.012, 0.012))), np.nan, 0.6]
        observations.append(Observation(frame, frame / 25, camera, np.array([candidate]), np.array([[9, 28.6, 0]])))
    results = results_of(observations)
    assert errors(results, [place(frame / 25) for frame in range(46)]).max() < 1.5
    kicks = [event.speed for result in results for event in result.events if event.type == "kick"]
    assert kicks == [pytest.approx(28, abs=2.5)]


def test_sigma_covers_the_error(play):
    results = results_of(play[0])
    sigma = np.array([r.state.sigma or np.nan for r in results])
    assert (errors(results, play[1]) <= 2 * sigma).mean() > 0.9 and np.nanmedian(sigma) < 0.7


def test_the_forecast_beats_the_latest_estimate(play):
    results = results_of(play[0], FilterConfig(latency=0))[10:-3]
    ahead, now = (np.array([getattr(r.state, name) for r in results]) for name in ("forecast", "position"))
    assert np.median(np.linalg.norm(ahead - play[1][13:], axis=1)) < 0.6 * np.median(
        np.linalg.norm(now - play[1][13:], axis=1)
    )


def test_it_starts_in_mid_flight(play):
    first = int(play[1][:, 2].argmax()) - 8
    results, balls = results_of(play[0][first : first + 60]), play[1][first : first + 60]
    assert np.median(errors(results, balls)[5:25]) < 1.5
    assert [r.state.position[2] for r in results[:30]] == pytest.approx(balls[:30, 2], abs=1.5)
    assert np.median(errors(results, balls)[33:]) < 1  # the bounce settles the depth


@both_models
def test_nothing_is_carried_across_a_cut(play, make):
    after = [replace(seen, shot=1, candidates=np.empty((0, 4)), players=np.empty((0, 3))) for seen in play[0][60:70]]
    assert all(r.state.position is None for r in results_of(play[0][:60] + after, make())[60:])


def test_the_ball_is_unknown_during_a_long_loss_of_camera_and_found_after_it(play):
    blind = [replace(seen, camera=None) if 50 <= seen.frame < 150 else seen for seen in play[0][:250]]
    results = results_of(blind)
    assert all(r.state.position is None for r in results[80:150])
    assert np.median(errors(results, play[1][:250])[165:]) < 0.5


@pytest.mark.parametrize("decoy", ["spare ball", "score banner"])
def test_something_that_never_moves_is_not_the_ball(play, decoy):
    def place(seen):
        return seen.camera.project(np.array([-8, 36.5, 0.11])) if decoy == "spare ball" else (300, 60)

    observations = [replace(s, candidates=np.r_[s.candidates, [[*place(s), 7, 0.85]]]) for s in play[0][:300]]
    assert (errors(results_of(observations), play[1][:300])[25:] < 1.5).mean() > 0.85


def test_limits_are_refused():
    for options in ({"beam": 10**6}, {"latency": -1}, {"latency": 10**5}, {"latency": "soon"}):
        with pytest.raises(ConfigError):
            FilterConfig(**options)
    for name, columns in (("candidates", 4), ("players", 3)):
        with pytest.raises(InputError, match="at most the best 200"):
            BallFilter().update(Observation(0, 0, main_camera(), **{name: np.ones((201, columns))}))


def test_an_assistants_flag_is_not_the_ball_and_officials_do_not_hold_it(play):
    def with_assistant(seen):
        x = -10 + 2 * seen.time_s
        flag = [*seen.camera.project(np.array([x + 0.4, -34.5, 0.7])), 12, 0.6]
        people = np.r_[seen.players, [[99, x, -34.5]]]
        return replace(seen, candidates=np.r_[seen.candidates, [flag]], players=people, officials={99})

    results = results_of([with_assistant(seen) for seen in play[0][:300]])
    assert (errors(results, play[1][:300]) < 1.5).mean() > 0.9 and 99 not in {r.state.track_id for r in results}
