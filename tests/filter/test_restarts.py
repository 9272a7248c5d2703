"""The demo's whole script through a simulated detector, and the ways in which a dead ball can seem to be played."""

import numpy as np
import pytest

from calibration import Pitch
from filter import BallFilter, FilterConfig, Observation
from filter.config import EventConfig
from filter.events.goals import flies_past_net
from filter.events.line_up import LineUp
from filter.events.moment import Moment
from filter.events.reader import EventReader
from filter.events.restart_rules import Stoppage
from filter.events.restarts import RestartReader
from filter.types import Estimate
from pipeline.config import RESTART_TYPES
from pipeline.scoring.demo.match import TEAMS, follow_play, simulate
from tests.support import main_camera

FPS = 25
CAMERA = main_camera((45, 14, 0))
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


def moment_of(path, frame, conviction=0.7):
    velocity = FPS * (path[min(frame + 1, len(path) - 1)] - path[frame])
    ball = Estimate(tuple(path[frame]), tuple(velocity), visible=True, sigma=0.5, ahead=path[frame:])
    ball.convictions = np.full(len(path) - frame, conviction)
    return Moment(Observation(frame, frame / FPS, CAMERA), ball, ball.position, 1 / FPS)


def restarts_after_a_wait(*legs):
    path, reader, found = np.concatenate([[ARC] * 100, *legs]), RestartReader(Pitch()), []
    reader.stop(moment_of(path, 0), Stoppage.GOAL_LINE)
    for now in (moment_of(path, frame) for frame in range(len(path))):
        found.append(reader.read(now, LineUp.of(now.seen, Pitch()), None))
    return [event.type for event in found if event]


def test_a_ball_that_is_back_on_its_arc_or_only_seems_to_come_nearer_was_not_played():
    away = ARC + np.linspace(0, 1, 25)[:, None] * [-9, -4, 0]
    nearer = ARC + np.linspace(0, 0.1, 25)[:, None] * (CAMERA.position - ARC)
    assert restarts_after_a_wait(away, [away[-1]] * 60) == ["corner"]
    assert restarts_after_a_wait(away, [ARC] * 60) == restarts_after_a_wait(nearer, [nearer[-1]] * 60) == []


def test_a_ball_that_is_seen_beyond_the_net_is_not_in_it():
    through = np.array([52.7, -3.2, 1.5]) + np.arange(15)[:, None] * [0.7, -0.15, -0.08]
    stopped = np.r_[through[:3], [through[2]] * 12]
    too_deep = CAMERA.position + 1.1 * (stopped - CAMERA.position)
    assert [flies_past_net(moment_of(path, 0), Pitch()) for path in (through, stopped, too_deep)] == [
        True,
        False,
        False,
    ]


def test_a_waiting_ball_that_is_only_no_longer_seen_is_no_kick_off():
    path = np.r_[np.zeros((150, 3)), np.arange(60)[:, None] * [0.3, -0.1, 0]] + [0, 0, 0.11]

    def restarts(conviction):
        reader = RestartReader(Pitch())
        reader.stop(moment_of(path, 0), Stoppage.GOAL)
        moments = (moment_of(path, frame, 0.7 if frame < 145 else conviction) for frame in range(len(path)))
        return [event.type for now in moments if (event := reader.read(now, LineUp.of(now.seen, Pitch()), None))]

    assert restarts(0.7) == ["kick_off"] and restarts(0) == []


@pytest.mark.parametrize(("seen_for", "types"), [(2, ["save"]), (60, [])], ids=["caught", "wide"])
def test_a_shot_that_vanishes_at_a_keeper_who_came_into_view_later_may_be_saved(seen_for, types):
    hands, start = np.array([51, 1.3, 1.3]), np.array([30, -8, 0.11])
    behind = CAMERA.position + 1.055 * (hands - CAMERA.position)  # where the filter takes a held ball to lie
    path, reader = (
        np.r_[[start] * 10, np.linspace(start, behind, 26), [behind] * 60],
        EventReader(EventConfig(), Pitch()),
    )
    path[:, 2], events = path[:, 2].clip(0.11), []
    for frame in range(len(path) - 1):
        now = moment_of(path, frame)
        now.ball.convictions[max(35 + seen_for - frame, 0) :] = 0
        if seen_for > 2:  # it is seen to roll on along the boards
            now.ball.ahead = now.ball.ahead + (np.arange(frame, len(path)) - 35).clip(0)[:, None] * [0, 0.15, 0]
        now.seen.players = np.array([[1, 29.6, -8], [2, 51.2, 1.3]])[: 1 + (frame > 20)]
        events += [event.type for event in reader.read(now.seen, now.ball)]
    assert "shot" in events and [kind for kind in events if kind == "save"] == types


@pytest.mark.parametrize(("keepers_team", "shooters"), [(1, [1]), (0, [2])], ids=["the keeper", "a team-mate"])
def test_a_shot_that_the_keeper_tips_round_the_post_is_one_shot(keepers_team, shooters):
    start, hands, wide = np.array([30, 0, 0.11]), np.array([48, 0, 1]), np.array([55.0, 8, 1])
    path = np.r_[[start] * 10, np.linspace(start, hands, 19), np.linspace(hands, wide, 14)[1:], [wide] * 30]
    reader, events = EventReader(EventConfig(), Pitch()), []
    for frame in range(len(path) - 1):
        now = moment_of(path, frame)
        now.seen.players, now.seen.teams = np.array([[1, 29.6, 0], [2, 48.2, 0]]), {1: 0, 2: keepers_team}
        events += reader.read(now.seen, now.ball)
    assert [event.track_id for event in events if event.type == "kick"] == [1, 2]
    assert [event.track_id for event in events if event.type == "shot"] == shooters
