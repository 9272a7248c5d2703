"""What the score graphic changes in a story. Each stretch of play follows the one before after 20 s."""

import math
from dataclasses import replace

import pytest

from tests.stories import assert_consistent, frames_of, path_through, told

TEAMS = {1: 0, 12: 1}
SPOT, MIDFIELD = (36, 0), (5, 10)
GOAL = path_through(SPOT, (SPOT, 1), ((54.4, 2), 0.8), ((54.4, 2), 1))
AT_THE_POST = path_through(SPOT, (SPOT, 1), ((53.2, 3.8), 0.72))
CUT_SHORT = path_through(SPOT, (SPOT, 1), ((46, 1), 0.4))
PLAY = path_through(MIDFIELD, ((8, 10), 1))


def story(*stretches, leap_s=0):
    frames = []
    for number, (path, (left, right)) in enumerate(stretches):
        players, first = {1: path[0] - [0.4, 0, 0]}, len(frames)
        frames = frames_of(path, players, TEAMS, after=frames, left_team=0, score_left=left, score_right=right)
        for frame in frames[first:]:
            frame.seen.clock_s = int(frame.seen.time_s) + number * leap_s
    assert_consistent(events := told(frames), TEAMS)
    return [event for event in events if event.type in ("shot", "goal")]


@pytest.mark.parametrize("shot", [AT_THE_POST, CUT_SHORT], ids=["at the post", "cut short"])
def test_a_new_score_makes_a_goal_of_a_doubtful_shot(shot):
    assert [event.type for event in story((shot, (0, 0)), (PLAY, (0, 0)))] == ["shot"]
    said, goal = story((shot, (0, 0)), (PLAY, (1, 0)))
    assert (said.outcome, goal.track_id, goal.team) == ("goal", 1, 0) and not goal.unsure


def test_a_goal_out_of_the_picture_has_no_scorer_and_no_place_and_its_team_from_the_graphic():
    *_, seen, _, hidden = story((GOAL, (0, 0)), (PLAY, (0, 1)), (PLAY, (1, 1)))
    assert (seen.team, hidden.type, hidden.team, hidden.track_id) == (0, "goal", 1, None)
    assert math.isnan(hidden.position[0]) and hidden.start_x is None


def test_a_goal_that_highlights_leave_out_is_not_told():
    assert story((PLAY, (0, 0)), (PLAY, (1, 0)), leap_s=600) == []


def test_a_goal_that_never_reaches_the_score_is_disallowed_once_play_has_gone_on():
    assert [event.outcome for event in story((GOAL, (0, 0)), *[(PLAY, (0, 0))] * 9)] == ["disallowed"]
    assert [event.type for event in story((GOAL, (0, 0)), (PLAY, (0, 0)))] == ["shot", "goal"]


def test_a_goal_that_is_taken_off_the_graphic_again_is_disallowed():
    events = story((GOAL, (0, 0)), (PLAY, (1, 0)), *[(PLAY, (0, 0))] * 8)
    assert [event.outcome for event in events] == ["disallowed"]


@pytest.mark.parametrize("stop", [(51.6, 3), (44, 1)], ids=["seems caught", "seems to stop short"])
def test_a_new_score_goes_to_the_last_shot_rather_than_to_a_longer_time_without_the_ball(stop):
    shot = path_through(SPOT, (SPOT, 1), (stop, math.dist(SPOT, stop) / 24), (stop, 1.5))
    frames = frames_of(PLAY, {1: PLAY[0] - [0.4, 0, 0]}, TEAMS, left_team=0, score_left=0, score_right=0)
    players, first = {1: (35.6, 0), 12: (stop[0] + 0.2, stop[1])}, len(frames)
    frames = frames_of(shot, players, TEAMS, after=frames, left_team=0, score_left=0, score_right=0)
    assert not told(frames, "goal")
    frames.append(frames[-1]._replace(position=None, seen=replace(frames[-1].seen, score_left=1)))
    frames[-1].seen.frame, frames[-1].seen.time_s = frames[-1].seen.frame + 1, frames[-1].seen.time_s + 6
    (goal,) = told(frames, "goal")
    assert (goal.track_id, goal.team) == (1, 0) and goal.frame > frames[first].seen.frame
