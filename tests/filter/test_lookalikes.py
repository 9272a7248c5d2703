"""Simulated things that are detected as steadily as the ball, and score better."""

from dataclasses import replace

import numpy as np
import pytest

from calibration import Pitch
from detector.detections import BallCandidates
from filter import BallFilter, FilterConfig
from filter.guide import BallGuide
from tests.filter.test_football import FPS, OFFLINE, film, follow, path_of
from tests.support import main_camera

CAMERA = main_camera((0, 0, 0), focal=1.6, size=(1920, 1080))
FRAMES, HIDDEN = 200, range(90, 125)
DRIBBLER = np.c_[np.linspace(-14, 10, FRAMES), np.zeros(FRAMES)]
DRIBBLE = np.c_[DRIBBLER + np.c_[0.6 + 0.3 * np.sin(np.arange(FRAMES) / 5), np.zeros(FRAMES)], np.full(FRAMES, 0.11)]
STAINS = np.random.default_rng(0).uniform([-14, 4], [14, 16], (12, 2)) * np.c_[np.ones(12), np.tile([1, -1], 6)]
LOOKALIKES = {
    "stains": lambda frame: [(x, y, 0.11, 0.85) for x, y in STAINS],
    "a second ball": lambda frame: [(-10 + 3 * frame / FPS, -11, 0.11, 0.9)],
    "a fair head": lambda frame: [(*DRIBBLER[frame], 1.7, 0.85)],
}


def dribble(others):
    observations = film(DRIBBLE, [(0.0, 0), (5, 9), (-6, 14)], CAMERA, HIDDEN, others)
    for seen, place in zip(observations, DRIBBLER, strict=True):
        seen.players[0, 1:] = place
    return observations


@pytest.mark.parametrize("name", LOOKALIKES)
@pytest.mark.parametrize("latency", [0, "offline"])
def test_a_lookalike_does_not_capture_a_hidden_ball(name, latency):
    positions, _, _ = follow(dribble(LOOKALIKES[name]), FilterConfig(latency=latency))
    assert np.linalg.norm(positions - DRIBBLE, axis=1)[FPS:].max() < 2


def test_a_logo_does_not_capture_a_hidden_ball_while_the_camera_pans():
    observations = []
    for seen, ball in zip(dribble(lambda frame: []), DRIBBLE, strict=True):
        camera = main_camera((0.7 * ball[0], 0, 0), focal=1.6, size=(1920, 1080))
        logo = [[1500, 420, np.nan, 0.85]] * (seen.frame % 3 == 0 or seen.frame in HIDDEN)
        rows = logo + [[*camera.project(ball), np.nan, 0.7]] * (seen.frame not in HIDDEN)
        observations.append(replace(seen, camera=camera, candidates=np.reshape(rows, (-1, 4))))
    assert np.linalg.norm(follow(observations)[0] - DRIBBLE, axis=1)[FPS:].max() < 2


def test_a_ball_that_rolls_to_a_stop_alone_is_kept():
    balls = path_of((-8, 0, 0.11), (5, 0, 0), 20 * FPS)
    balls[:, 0] = -8 + 12 * (1 - np.exp(-np.arange(len(balls)) / FPS / 1.5))
    positions, sigmas, _ = follow(film(balls, [(-8.5, 0)], CAMERA, others=LOOKALIKES["stains"]))
    assert np.linalg.norm(positions - balls, axis=1)[FPS:].max() < 1 and sigmas[FPS:].max() < 2


def test_a_ball_that_is_put_on_the_penalty_spot_is_not_taken_for_the_paint():
    camera, spot, placed = main_camera((38, 0, 0), focal=2.0, size=(1920, 1080)), np.array([41.5, 0, 0.11]), 4 * FPS
    balls = np.r_[np.linspace((33, 7, 0.11), spot, placed), [spot] * 5 * FPS]
    taker = np.r_[balls[:placed, :2] - 0.4, np.linspace((41.1, -0.4), (38.8, -0.5), FPS), [(38.8, -0.5)] * 4 * FPS]
    observations = film(balls, [(0.0, 0)], camera, others=lambda frame: [(41.5, 0, 0.11, 0.5)] * (frame < placed - 4))
    for seen, place in zip(observations, taker, strict=True):
        seen.players[0, 1:] = place
    assert np.linalg.norm(follow(observations)[0] - balls, axis=1)[placed:].max() < 0.7


def test_the_guide_knows_the_stains_from_the_ball():
    guide, observations = BallGuide(Pitch()), dribble(LOOKALIKES["stains"])
    for seen in observations[:50]:
        guide.update(seen)
    assert guide.sure_candidate == len(STAINS)
    known = guide.are_lookalikes(CAMERA, BallCandidates.of_rows(observations[50].candidates))
    assert known.tolist() == [True] * len(STAINS) + [False]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("seen_every", [10, 1000], ids=["glimpsed", "never seen"])
def test_a_keeper_keeps_a_caught_ball_for_eight_seconds(seed, seen_every):
    """A defender on the line is nearer to the goal than the keeper, who walks out and then throws the ball."""
    camera, held = main_camera((42, 8, 1), focal=1.8, size=(1920, 1080)), 8 * FPS
    cross = path_of((44, 22, 0.11), (3.2, -17, 8), 35)
    walk = cross[-1] + np.linspace(0, 1, held)[:, None] * [-7, 1, 0]
    walk[:, 2] = 1.3
    balls = np.r_[[cross[0]] * 10, cross, walk, path_of(walk[-1], (-13, 4, 3), 30)]
    caught = 10 + len(cross)
    hidden = [frame for frame in range(caught, caught + held) if (frame - caught + 1) % seen_every]
    observations = film(balls, [cross[-1, :2], (52, 0), (43.8, 22.5), (44, -4)], camera, hidden, seed=seed)
    for seen in observations:
        seen.players[0, 1:], seen.keepers = walk[np.clip(seen.frame - caught, 0, held - 1), :2], {0}
    states = [result.state for result in BallFilter(OFFLINE).run(observations)][caught + 10 : caught + held - 10]
    assert {(state.mode, state.track_id) for state in states} == {("P", 0)}
    assert np.linalg.norm([state.position for state in states] - walk[10:-10], axis=1).max() < 2


def test_a_ball_that_the_camera_keeps_on_one_pixel_is_no_graphic():
    observations = []
    for seen, (x, y) in zip(dribble(lambda frame: []), DRIBBLER, strict=True):
        camera = main_camera((x + 0.6, y, 0), focal=1.6, size=(1920, 1080))
        rows = [[*camera.project(np.array([x + 0.6, y, 0.11])), np.nan, 0.7]]
        observations.append(replace(seen, camera=camera, candidates=np.array(rows)))
    assert all(result.state.visible for result in list(BallFilter(OFFLINE).run(observations))[FPS:])
