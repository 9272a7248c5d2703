"""The demo's whole script through a simulated detector, and the ways in which a dead ball can seem to be played."""

import numpy as np
import pytest

from filter import BallFilter, FilterConfig, Observation
from pipeline.config import RESTART_TYPES
from pipeline.scoring.demo.match import follow_play, simulate
from pipeline.scoring.demo.script import TEAMS
from tests.stories import CAMERA, FPS, frames_of, told

ARC = np.array([52.2, 33.7, 0.11])


@pytest.fixture(scope="module")
def round_of_play():
    match, times, rng = simulate(100, 0), np.arange(100 * FPS) / FPS, np.random.default_rng(0)
    observations, teams = [], dict(enumerate(TEAMS[:22]))
    for frame, camera in enumerate(follow_play(match, times, (1920, 1080))):
        ball, people = match.ball[match.tick(times[frame])], match.people[match.tick(times[frame]), :22]
        size = 0.22 * camera.fx / camera.depth(ball) * rng.normal(1, 0.1)
        candidates = np.array([[*camera.project(ball) + rng.normal(0, 1, 2), size, 0.7]])[: int(rng.random() < 0.85)]
        players = np.c_[np.arange(22), people + rng.normal(0, 0.1, people.shape)]
        observations.append(Observation(frame, times[frame], camera, candidates, players, 0, teams))
    return match, list(BallFilter(FilterConfig(latency="offline")).run(observations))


@pytest.mark.slow
def test_every_kind_of_restart_and_outcome_is_found_in_its_order(round_of_play):
    match, results = round_of_play
    kinds = {*RESTART_TYPES, "goal", "save"}
    true = [(time_s, kind) for time_s, kind in match.events if kind in kinds and time_s < 100]
    said = [(event.time_s, event.type) for result in results for event in result.events if event.type in kinds]
    assert [kind for _, kind in said] == [kind for _, kind in true] and {kind for _, kind in true} == kinds
    assert [time_s for time_s, _ in said] == pytest.approx([time_s for time_s, _ in true], abs=0.5)
    assert np.mean([result.state.in_play == match.is_in_play(result.state.time_s) for result in results]) > 0.85


@pytest.mark.slow
def test_the_corner_is_a_cross_and_the_goal_a_header(round_of_play):
    events = [event for result in round_of_play[1] for event in result.events]
    corner, goal = (next(event for event in events if event.type == kind) for kind in ("corner", "goal"))
    (cross,) = (event for event in events if event.type == "pass" and event.start_frame == corner.frame)
    (header,) = (event for event in events if event.type == "shot" and event.frame == goal.frame)
    assert cross.cross and not cross.header and header.header and corner.team == goal.team == 0


def restarts_after_a_wait(*legs):
    path = np.concatenate([[ARC] * 100, *legs])
    return [event.type for event in told(frames_of(path, {}), *RESTART_TYPES)]


def test_a_ball_that_is_back_on_its_arc_or_only_seems_to_come_nearer_was_not_played():
    away = ARC + np.linspace(0, 1, 25)[:, None] * [-9, -4, 0]
    nearer = ARC + np.linspace(0, 0.1, 25)[:, None] * (CAMERA.position - ARC)
    assert restarts_after_a_wait(away, [away[-1]] * 60) == ["corner"]
    assert restarts_after_a_wait(away, [ARC] * 60) == restarts_after_a_wait(nearer, [nearer[-1]] * 60) == []


def test_a_waiting_ball_that_is_only_no_longer_seen_is_no_kick_off():
    path = np.r_[np.zeros((150, 3)), np.arange(60)[:, None] * [0.3, -0.1, 0]] + [0, 0, 0.11]

    def restarts(unseen):
        return [event.type for event in told(frames_of(path, {1: (-0.4, 0)}, unseen=unseen), *RESTART_TYPES)]

    assert restarts(()) == ["kick_off"] and restarts(range(145, 210)) == []
