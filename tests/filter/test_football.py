"""Simulated scenes in which only knowing the game, or hindsight, gives the right answer."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.simulated import shots
from calibration import Pitch
from filter import BallFilter, FilterConfig, Observation
from filter.flight import fly
from filter.kalman.model import KalmanModel
from tests.support import main_camera

FPS = 25
OFFLINE = FilterConfig(latency="offline")


def path_of(start, velocity, frames, swerve=0.0):
    state, path = np.r_[start, velocity].astype(float), []
    for _ in range(frames):
        state[3:5] += swerve / FPS * np.array([-state[4], state[3]]) * (state[2] > 0.11)
        fly(state, 1 / FPS, 0.012, 0.62, 0.75)
        path.append(state[:3].copy())
    return np.array(path)


def film(balls, players, camera, hidden=(), others=lambda frame: [], seed=0):
    """`others` gives a frame's false candidates as (x, y, z, score)."""
    rng, observations = np.random.default_rng(seed), []
    for frame, ball in enumerate(balls):
        things = np.reshape([*others(frame), *[(*ball, 0.75)] * (frame not in hidden)], (-1, 4))
        pixels = camera.project(things[:, :3]) + rng.normal(0, 0.8, (len(things), 2))
        candidates = np.c_[pixels, np.full(len(things), np.nan), things[:, 3]][camera.in_view(pixels)]
        people = np.c_[np.arange(len(players)), np.reshape(players, (-1, 2))]
        observations.append(Observation(frame, frame / FPS, camera, candidates, people))
    return observations


def follow(observations, config=OFFLINE):
    """Positions, sigmas and events."""
    results = list(BallFilter(config).run(observations))
    positions = np.array([r.state.position or [np.nan] * 3 for r in results])
    return positions, np.array([r.state.sigma or np.inf for r in results]), [e for r in results for e in r.events]


def frames_of(events, kind):
    return [event.frame for event in events if event.type == kind]


def pixel_misses(camera, positions, balls):
    return np.nan_to_num(np.linalg.norm(camera.project(positions) - camera.project(balls), axis=1), nan=999)


KICK_FRAME = 150
CORNER_CAMERA = main_camera((45, 14, 2), focal=2.4, size=(1920, 1080))
ARC = np.array([52.9, 34.7, 0.11])  # as a camera that is a little off places it
CORNER = np.r_[[ARC] * KICK_FRAME, path_of(ARC, (-6.5, -23, 10), 60, swerve=0.12)]
IN_THE_BOX = [(53.5, 35.3), (45, 5), (47, -3), (41, 8), (51.5, 0)]


def boot(frame):
    return [(41.2 + 0.2 * np.sin(frame / 9), 8, 0.1, 0.55)] * (frame % 3 > 0)


def far_boot(frame):
    return [(33.2, -4, *rest) for _, _, *rest in boot(frame)]


def test_a_corner_waits_on_its_arc_and_swerves_across_the_stands():
    positions, _, events = follow(film(CORNER, IN_THE_BOX, CORNER_CAMERA, others=boot))
    assert (pixel_misses(CORNER_CAMERA, positions, CORNER) < 20).mean() > 0.95
    assert frames_of(events, "kick")[0] == pytest.approx(KICK_FRAME, abs=3)
    assert positions[:, 2].max() == pytest.approx(CORNER[:, 2].max(), abs=0.7)
    assert not frames_of(events, "out")


@pytest.mark.slow
def test_a_flight_that_is_first_seen_late_is_mostly_traced_back_to_its_kick():
    """The ball is never detected on its arc, so the filter follows a boot. Sometimes a lob from there fits too."""
    traced = []
    for seed in range(5):
        observations = film(CORNER, [*IN_THE_BOX, (33, -4)], CORNER_CAMERA, range(KICK_FRAME + 15), far_boot, seed)
        positions, _, events = follow(observations)
        takers = [e.track_id for e in events if e.type == "kick" and abs(e.frame - KICK_FRAME) <= 6]
        traced.append(takers == [0] and (pixel_misses(CORNER_CAMERA, positions, CORNER)[KICK_FRAME:] < 20).mean() > 0.9)
    assert sum(traced) >= 3


def test_a_corner_is_a_kick_without_its_taker_in_view():
    _, _, events = follow(film(CORNER[100:], IN_THE_BOX[1:], CORNER_CAMERA))
    assert frames_of(events, "kick")[0] == pytest.approx(KICK_FRAME - 100, abs=3)


def test_a_boot_is_followed_only_with_a_large_sigma():
    observations = film(CORNER[:KICK_FRAME], IN_THE_BOX, CORNER_CAMERA, range(KICK_FRAME), boot)
    assert follow(observations)[1].min() > 2


def test_hindsight_reaches_no_further_back_than_the_latency():
    observations = film(CORNER, [*IN_THE_BOX, (33, -4)], CORNER_CAMERA, range(KICK_FRAME + 15), far_boot)
    config, cut = FilterConfig(latency=40), KICK_FRAME + 25
    blank = [replace(seen, candidates=np.empty((0, 4))) for seen in observations[cut:]]
    whole, changed = (list(BallFilter(config).run(frames)) for frames in (observations, observations[:cut] + blank))
    assert whole[: cut - 40] == changed[: cut - 40] and whole != changed


def test_auto_latency_is_offline_for_files_only():
    auto, fixed = FilterConfig(latency="auto"), FilterConfig(latency=50)
    assert (auto.latency_frames, auto.for_file().latency, fixed.for_file().latency) == (50, "offline", 50)


def test_a_ball_that_leaves_the_top_of_the_picture_comes_back():
    camera, start = main_camera((0, 0, 0), focal=1.7), np.array([-14, 6, 0.11])
    balls = np.r_[[start] * 15, path_of(start, (9, 0, 20), 100)]
    gone = ~camera.in_view(camera.project(balls))
    positions, _, _ = follow(film(balls, [(-14.4, 6), (3, -4)], camera, others=lambda _: [(3.2, -4, 0.1, 0.35)]))
    assert gone.sum() > 1.5 * FPS and np.linalg.norm(positions - balls, axis=1)[gone].max() < 2


def test_a_painted_spot_with_nobody_near_is_never_trusted_to_be_the_hidden_ball():
    camera, balls = main_camera((36, 0, 0)), np.array([[28, 6, 0.11]] * 200)
    observations = film(balls, [(27.6, 6)], camera, range(40, 200), lambda _: [(41.5, 0, 0, 0.8)])
    positions, sigmas, _ = follow(observations)
    assert not ((np.linalg.norm(positions[:, :2] - (41.5, 0), axis=1) < 3) & (sigmas < 5)).any()
    assert sigmas[:40].max() < 1 and sigmas[80:].min() > 2


def test_a_ball_on_a_spot_beside_a_player_is_followed():
    camera, balls = main_camera((36, 0, 0)), np.array([[41.5, 0, 0.11]] * 150)
    positions, _, _ = follow(film(balls, [(38.5, 1)], camera))
    assert np.linalg.norm(positions - balls, axis=1).max() < 0.5


def test_a_rebound_from_the_post_is_followed_and_is_no_goal():
    camera, start = main_camera((46, 0, 0), focal=2.2), np.array([38, -3.6, 0.11])
    shot = path_of(start, (26, 0, 4), 30)
    shot = shot[shot[:, 0] < 52.5]
    balls = np.r_[[start] * 15, shot, path_of(shot[-1], (-11, 5, 1), 25)]
    positions, _, events = follow(film(balls, [(37.6, -3.6)], camera))
    assert np.linalg.norm(positions - balls, axis=1).max() < 1.5 and not frames_of(events, "goal_line")


@pytest.mark.slow
def test_goals_are_told_from_saves_and_misses():
    called = {outcome: shots.measure(outcome, 12, OFFLINE)["called a goal"] for outcome in shots.OUTCOMES}
    assert called.pop("goal") > 0.9 and called.pop("caught") == 0 and np.mean(list(called.values())) < 0.1


def test_a_goal_stops_in_the_net():
    positions, _, events = follow(shots.simulate("goal", 1))
    assert 52.6 < positions[-1, 0] < 55.5 and [e.completed for e in events if e.type == "shot"] == [True]


def test_the_published_filter_reports_a_ball_that_stays_in_view_beyond_the_line():
    camera = main_camera((0, 25, 0))
    balls = np.c_[np.zeros(110), 22 + 0.3 * np.clip(np.arange(110) - 20, 0, 50), np.full(110, 0.11)]
    balls[:, 0] = balls[:, 1] - 30
    _, _, events = follow(film(balls, [balls[0, :2]], camera), FilterConfig.published())
    assert frames_of(events, "out") == [pytest.approx(int((balls[:, 1] > 34.11).argmax()), abs=12)]


def test_the_events_get_final_positions_revised_once_a_hidden_pass_shows():
    balls = np.r_[[(-8, 0, 0.11)] * FPS, np.linspace((-8, 0, 0.11), (-2, 0, 0.11), 15)]
    model, finals = KalmanModel(FilterConfig(latency=0), Pitch()), []
    model.restart()
    for seen in film(balls, [(-8.4, 0)], main_camera((0, 0, 0), focal=1.6, size=(1920, 1080)), range(FPS, FPS + 7)):
        model.step(seen, 1 / FPS)
        finals.append(model.read(0).position)
    final_errors, errors = (np.linalg.norm(path[-15:] - balls[-15:], axis=1) for path in (finals, model.revised(0)))
    assert final_errors.max() > 2 and errors.max() < 1
