"""Plays whose path is given outright, and what must hold of any story."""

import itertools
import math

import numpy as np
import pytest

from calibration import Pitch
from filter.config import EventConfig
from filter.events import story
from filter.events.lattice import decode
from filter.events.reach import reach_scores
from filter.events.samples import Samples
from tests.stories import CAMERA, FPS, assert_consistent, frames_of, path_through, told

TEAMS = {1: 0, 2: 0, 3: 0, 11: 1, 12: 1}  # team 0 attacks the goal at positive x, which 11 keeps
FACTS = {"teams": TEAMS, "keepers": [11], "left_team": 0}
ACTIONS = "pass", "carry", "shot", "goal", "save", "block", "interception", "tackle"
SPOT, SHOOTER = (36, 0), (35.6, 0)


def actions(path, players, **more):
    return [(e.type, e.track_id, e.outcome) for e in told(frames_of(path, players, **FACTS | more), *ACTIONS)]


def test_a_run_with_the_ball_is_a_carry_and_no_part_of_the_pass():
    path = path_through((0, 0), ((0, 0), 1), ((10, 0), 1), ((35, 0), 4), ((35, 12), 1))
    runner = np.c_[(path[:, 0] - 0.6).clip(10), np.zeros(len(path))]
    first, carry, _ = told(frames_of(path, {1: (-0.4, 0), 2: runner}, **FACTS), *ACTIONS)
    assert (first.type, first.to_track_id, first.outcome, first.start_x) == ("pass", 2, "complete", pytest.approx(0))
    assert (carry.type, carry.track_id) == ("carry", 2) and first.position[0] == pytest.approx(10, abs=1.5)
    assert carry.position[0] - carry.start_x == pytest.approx(25, abs=1.5)


def test_an_opponent_who_stops_a_pass_intercepts_it_and_one_whom_it_passes_does_not():
    players = {1: (-0.4, 0), 12: (8, 0.4), 2: (16.3, 0)}
    stopped, through = (path_through((0, 0), ((0, 0), 1), ((x, 0), x / 12), ((x, 0), 1)) for x in (8, 16))
    assert actions(stopped, players) == [("pass", 1, "lost"), ("interception", 12, None)]
    assert actions(through, players) == [("pass", 1, "complete")]


def test_taking_the_ball_from_a_dribbler_is_a_tackle():
    path = path_through((0, 0), ((8, 0), 2), ((2, -6), 2))
    dribbler, tackler = np.r_[path[:50], [path[50]] * 51] - [0.5, 0, 0], np.r_[[path[50]] * 50, path[50:]] + [0.4, 0, 0]
    assert [action[:2] for action in actions(path, {1: dribbler, 12: tackler})] == [
        ("carry", 1),
        ("tackle", 12),
        ("carry", 12),
    ]


def test_a_goal_has_its_shot_and_its_assist_although_it_rebounds_from_the_net():
    path = path_through((30, 10), ((30, 10), 1), (SPOT, 1), ((54.4, 2), 0.8), ((50, 2), 1.2))
    shot, goal = told(frames_of(path, {2: (29.6, 10), 1: SHOOTER, 11: (51, -2)}, **FACTS), "shot", "goal")
    assert (shot.track_id, shot.outcome, shot.assist) == (1, "goal", 2)
    assert (goal.track_id, goal.team, goal.assist, goal.start_frame) == (1, 0, 2, shot.start_frame)


def test_a_parried_shot_and_its_rebound_are_two_shots():
    path = path_through(SPOT, (SPOT, 1), ((51, 0), 0.6), ((47, 3), 0.8), ((54, 2.5), 0.6), ((54, 2.5), 1))
    assert actions(path, {1: SHOOTER, 11: (51.3, 0), 2: (46.7, 3)}) == [
        *(("shot", 1, "saved"), ("save", 11, None), ("shot", 2, "goal"), ("goal", 2, None))
    ]


@pytest.mark.parametrize(("end", "rest"), [((38, 8), [("block", 12, None)]), ((54, 2), [("goal", 1, None)])])
def test_a_defenders_touch_is_a_block_only_if_the_shot_does_not_go_in(end, rest):
    path = path_through(SPOT, (SPOT, 1), ((42, 0), 0.24), (end, 0.8), (end, 1))
    shot, *others = actions(path, {1: SHOOTER, 12: (42.3, 0), 11: (51, -3)})
    assert shot[:2] == ("shot", 1) and others == rest


def test_an_own_goal_counts_for_the_team_that_attacks_that_end():
    path = path_through((44, 0), ((44, 0), 1), ((54, 1), 0.8), ((54, 1), 2))
    (goal,) = told(frames_of(path, {12: (43.6, 0), 11: (51, -3)}, **FACTS), "goal")
    assert (goal.track_id, goal.team) == (12, 0)


def test_a_hard_back_pass_is_no_shot_and_no_cross():
    path = path_through((36, 20), ((36, 20), 1), ((49, 1), 1.2), ((49, 1), 1))
    (back,) = told(frames_of(path, {12: (35.7, 20.3), 11: (49.3, 1)}, **FACTS), *ACTIONS)
    assert (back.type, back.outcome, back.cross) == ("pass", "complete", False)


@pytest.mark.parametrize(("spot", "outcome"), [((0, 0), "goal"), ((47.5, 4), "missed")], ids=["kick-off", "goal kick"])
def test_the_next_restart_decides_a_shot_at_the_post(spot, outcome):
    shot = frames_of(path_through(SPOT, (SPOT, 1), ((53.2, 3.8), 0.72)), {1: SHOOTER}, **FACTS)
    halves = {12: np.add(spot, (0.4, 0)), 11: (50, -8), 1: (-12, 5), 2: (-12, -5), 3: (-20, 0)}
    restart = path_through(spot, (spot, 2), (np.add(spot, (5, 15)), 1.5))
    (said,) = told(frames_of(restart, halves, after=shot, **FACTS), "shot")
    assert said.outcome == outcome


@pytest.mark.parametrize(("seen_for", "outcome"), [(0, "saved"), (60, "missed")], ids=["caught", "wide"])
def test_a_shot_that_vanishes_at_the_keeper_is_saved(seen_for, outcome):
    hands, start = np.array([51, 1.3, 1.3]), (30, -8)
    behind = CAMERA.position + 1.055 * (hands - CAMERA.position)  # where the filter takes a held ball to lie
    path = path_through(start, (start, 0.4), (behind, 1), (behind + [0, 9 * bool(seen_for), 0], 2.4))
    frames = frames_of(path, {1: (29.6, -8), 11: (51.2, 1.3)}, unseen=range(36 + seen_for, 200), **FACTS)
    assert [shot.outcome for shot in told(frames, "shot")] == [outcome]


@pytest.mark.parametrize("second", [11, 2], ids=["the keeper", "a team-mate"])
def test_a_shot_that_the_keeper_tips_round_the_post_is_one_shot(second):
    path = path_through((30, 0), ((30, 0), 0.4), ((48, 0, 1), 0.72), ((55, 8, 1), 0.52), ((55, 8, 1), 1.2))
    events = told(frames_of(path, {1: (29.6, 0), second: (48.2, 0)}, **FACTS))
    assert [event.track_id for event in events if event.type == "kick"] == [1, second]
    assert [event.track_id for event in events if event.type == "shot"] == [1 if second == 11 else 2]


def test_a_ball_that_is_seen_beyond_the_net_is_not_in_it():
    def outcomes(*legs):
        path = path_through(SPOT, (SPOT, 1), ((52.7, -3.2, 1.5), 0.8), *legs)
        return [shot.outcome for shot in told(frames_of(path, {1: SHOOTER}, **FACTS), "shot")]

    assert outcomes(((62.5, -5.3, 0.4), 0.56)) == ["missed"] and outcomes(
        ((54.1, -3.5, 1.3), 0.08), ((54.1, -3.5), 0.5)
    ) == ["goal"]


def test_a_touch_that_either_of_two_players_may_have_made_is_unsure():
    path = path_through((0, 0), ((0, 0), 1), ((15, 0), 1.2), ((15, 0), 1))
    (clear,), (open_,) = (
        told(frames_of(path, {1: (-0.4, 0), 3: (x, 0.1), 2: (15.3, 0)}, **FACTS), "pass") for x in (-9, -0.4)
    )
    assert clear.confidence > 0.9 and not clear.unsure and 0.3 < open_.confidence < 0.7 and open_.unsure


def pinball(seed, legs=40):
    """A ball that goes between a crowd of players and the goal, with jumps, cuts and times unseen."""
    rng = np.random.default_rng(seed)
    places = dict(enumerate(rng.uniform((30, -12), (52, 12), (12, 2))))
    targets = [*places.values(), (54, 0), (54, 3), (55, 6), (40, 36)]
    path = path_through(
        (40, 0), *((targets[k], rng.choice([0.04, 0.4, 0.8, 1.6])) for k in rng.integers(16, size=legs))
    )
    teams = {track: track % 2 for track in places}
    facts = {"teams": teams, "keepers": [1], "left_team": 0, "unseen": set(np.flatnonzero(rng.random(len(path)) < 0.3))}
    cut = int(rng.integers(1, len(path)))
    return frames_of(path[cut:], places, after=frames_of(path[:cut], places, **facts), **facts), teams


@pytest.mark.parametrize("seed", range(12))
def test_any_path_gives_a_story_that_football_allows(seed):
    frames, teams = pinball(seed)
    assert_consistent(events := told(frames), teams)
    assert len(events) > 10


def test_the_story_does_not_depend_on_the_pieces_in_which_a_file_is_read(monkeypatch):
    frames, _ = pinball(0, legs=80)
    whole = told(frames)
    monkeypatch.setattr(story, "PIECE_S", 9.0)
    assert [(e.frame, e.type, e.track_id) for e in told(frames)] == [(e.frame, e.type, e.track_id) for e in whole]


@pytest.mark.parametrize("latency", [0, 10, 2 * FPS])
def test_a_live_story_is_consistent_too(latency):
    (frames, teams), live = pinball(1, legs=15), story.LiveStory(EventConfig(), Pitch())
    events = []
    for k, frame in enumerate(frames):
        if k + latency == len(frames) - 1:
            live.close(frames[k:])
        rows = live.events_at(frame, lambda k=k: frames[k + 1 : k + 1 + latency])
        assert {row.frame for row in rows} <= {frame.seen.frame}
        events += rows
    assert_consistent(events, teams)
    assert len(events) > 5


@pytest.mark.parametrize("seed", range(3))
def test_the_lattice_agrees_with_trying_every_path(seed):
    scores = np.random.default_rng(seed).normal(size=(5, 3, 3))
    decoded = decode(0, list(scores), lambda state, step: [(to, to, step[state, to]) for to in range(3)])
    paths = list(itertools.product(range(3), repeat=5))
    weights = np.array([math.exp(scores[range(5), (0, *path[:-1]), path].sum()) for path in paths])
    assert tuple(step.state for step in decoded) == paths[weights.argmax()]
    chances = [weights[np.array(paths)[:, 2] == to].sum() / weights.sum() for to in range(3)]
    assert [decoded[2].chances[to] for to in range(3)] == pytest.approx(chances)


@pytest.mark.parametrize("latency", [10, 2 * FPS])
def test_a_live_story_finds_its_way_back_into_play_after_a_restart_that_it_missed(latency):
    first, second = (10, 20), (22, 12)
    path = path_through(
        first, (first, 0.4), ((10, 37), 1), ((10, 37), 2), (first, 0.04), *[(second, 1.2), (first, 1.2)] * 5
    )
    frames, live = frames_of(path, {1: (9.6, 20), 2: (22.4, 12)}, **FACTS), story.LiveStory(EventConfig(), Pitch())
    rows = [
        row for k, frame in enumerate(frames) for row in live.events_at(frame, lambda k=k: frames[k + 1 :][:latency])
    ]
    assert "out" in [row.type for row in rows] and sum(row.outcome == "complete" for row in rows) >= 5


@pytest.mark.parametrize(("keeper", "outcomes"), [((44, -3), ["goal"]), ((52.2, 1), [None])], ids=["beaten", "ahead"])
def test_a_shot_that_leaves_the_picture_before_the_line_is_a_goal_if_it_has_passed_the_keeper(keeper, outcomes):
    path = path_through((42, -8), ((42, -8), 1), ((52.4, 1.5), 1.2))
    frames = frames_of(path, {1: (41.7, -8.3), 11: keeper}, unseen=range(len(path) - 11, len(path)), **FACTS)
    assert [shot.outcome for shot in told(frames, "shot")] == outcomes


def test_a_ball_that_drops_on_the_roof_of_the_net_is_no_goal():
    arc = [((42 + 11 * t, -2, 2.2 + 5.4 * t - 4.9 * t * t), 0.04) for t in np.arange(1, 26) / FPS]
    path = path_through((36, 12, 3), ((42, -2, 2.2), 0.8), *arc, ((53.6, -2, 2.45), 0.08), ((54, -2, 2.45), 1.2))
    assert [shot.outcome for shot in told(frames_of(path, {1: (41.8, -2), 11: (51, 2)}, **FACTS), "shot")] == ["missed"]


def test_a_ball_that_comes_back_fast_was_kicked_and_not_deflected():
    path = path_through((0, 0), ((0, 0), 1), ((15, 0), 1), ((3, 3), 1), ((3, 3), 1))
    passes = told(frames_of(path, {1: (-0.4, 0), 12: (15.3, 0)}, **FACTS), "pass")
    assert [event.track_id for event in passes] == [1, 12] and not passes[1].unsure


def test_a_stretched_leg_reaches_a_ball_that_a_head_would_not():
    def reach(height):
        path = path_through((0, 0, height), ((0, 0, height), 0.4))
        return reach_scores(Samples(frames_of(path, {1: (1.2, 0)}), Pitch()), furthest=2.5)[5, 0]

    assert reach(0.3) > -1.5 and reach(1.8) < -2.5
