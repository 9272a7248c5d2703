"""From readings to every frame's clock and score, and on to periods. There is one frame a second."""

import numpy as np
import pandas as pd
import pytest

from pipeline.match.match_clock import MatchTime, clock_spans
from pipeline.scoreboard.timeline import Frames, clock_by_frame, clock_rate, score_by_frame


def frames_of(seconds, cuts=()):
    return Frames(np.arange(seconds, dtype=float), np.searchsorted(cuts, np.arange(seconds), "right"))


def running(first, stop, clock_s):
    return {frame: clock_s + frame - first for frame in range(first, stop, 3)}


def spans_of(readings, frames, first_number=None, half=None, votes=0):
    table = pd.DataFrame({"frame": frames.times_s, "time_s": frames.times_s, "vote": votes})
    table["clock_s"] = clock_by_frame(readings, frames).seconds
    return [span[:3] for span in clock_spans(table, first_number, half)]


@pytest.mark.parametrize("seed", range(5))
def test_misreadings_and_hidden_stretches_change_nothing(seed):
    rng, readings = np.random.default_rng(seed), running(0, 900, 1000)
    readings = {frame: shown_s for frame, shown_s in readings.items() if not 300 < frame < 500}
    readings |= {frame: int(rng.integers(6000)) for frame in rng.choice(list(readings), 15)}
    assert (clock_by_frame(readings, frames_of(900)).seconds == 1000 + np.arange(900)).all()


def test_a_clock_that_does_not_run_is_none():
    for readings in ({0: 1245, 1: 1245, 2: 1245, 9: 1245}, {5: 100}, {0: 300, 3: 297, 6: 294}):
        assert np.isnan(clock_by_frame(readings, frames_of(10)).seconds).all()


def test_a_replay_that_shows_its_own_time_is_marked_and_passed_over():
    clock = clock_by_frame(running(0, 60, 500) | running(60, 72, 540) | running(72, 120, 572), frames_of(120))
    assert (clock.seconds == 500 + np.arange(120)).all() and clock.replayed == [60, 63, 66, 69]


def test_in_highlights_clock_and_score_change_at_the_cut():
    frames = frames_of(60, cuts=[30])
    clock = clock_by_frame(running(0, 25, 600) | running(36, 60, 1806), frames)
    assert clock.seconds[[29, 30]].tolist() == [629, 1800]
    goals = score_by_frame({0: (0, 0), 24: (0, 0), 36: (2, 0), 57: (2, 0)}, clock.seconds, frames)
    assert goals[[29, 30], 0].tolist() == [0, 2]


def test_a_misread_score_is_dropped_and_a_disallowed_goal_is_kept():
    shown = [(1, 0), (1, 0), (7, 0), (7, 0), (1, 0), (1, 1), (1, 0), (2, 0), (2, 0), (1, 0), (1, 0)]
    goals = score_by_frame(dict(enumerate(shown, 2)), np.full(13, np.nan), frames_of(13, cuts=[1]))
    assert np.isnan(goals[0]).all()  # a goal may have been scored since
    assert goals[1:].tolist() == [[1, 0]] * 8 + [[2, 0]] * 2 + [[1, 0]] * 2


def test_a_last_reading_with_one_more_goal_leaves_the_score_unknown():
    goals = score_by_frame({0: (0, 1), 3: (0, 1), 6: (0, 2)}, np.full(9, np.nan), frames_of(9))
    assert goals[:4].tolist() == [[0, 1]] * 4 and np.isnan(goals[4:]).all()


@pytest.mark.parametrize("restart_s", [2700, 0])
def test_warm_up_half_time_and_the_end_are_left_out(restart_s):
    first, second = running(630, 3420, 30), running(4320, 7200, restart_s + 20)
    frames = frames_of(7800, cuts=[3421, 7201])
    assert spans_of({0: 0, 300: 0} | first | second, frames) == [(1, 598, 3420), (2, 4298, 7200)]


def test_added_time_is_played_while_the_clock_stands():
    readings = running(0, 100, 2600) | dict.fromkeys(range(102, 300, 3), 2700)
    frames = frames_of(900, cuts=[301])
    assert clock_by_frame(readings, frames).seconds[300] == 2900 and spans_of(readings, frames) == [(1, 0, 300)]


def test_play_goes_on_when_the_graphic_goes_early():
    assert spans_of(running(0, 300, 600), frames_of(1500, cuts=[310])) == [(1, 0, 1499)]


def test_a_half_whose_clock_is_not_read_is_kept():
    assert spans_of(running(0, 2800, 0), frames_of(6600, cuts=[2801])) == [(1, 0, 2800), (2, 2801, np.inf)]


def test_the_clock_numbers_a_clip_s_period():
    clocks_s = 600, 2773, 4556, 5500, 6100, 6400
    for half, numbers in {None: [1, 2, 2, 2, 3, 4], 1: [1, 1, 2, 3, 3, 3], 2: [2, 2, 2, 2, 3, 4]}.items():
        assert [spans_of(running(0, 10, shown_s), frames_of(10), half=half)[0][0] for shown_s in clocks_s] == numbers
    assert spans_of(running(0, 10, 600), frames_of(10), first_number=2)[0][0] == 2


def test_a_clock_past_45_is_in_added_time_if_the_second_half_follows():
    spans = spans_of(running(0, 60, 2760) | running(400, 500, 2700), frames_of(500, cuts=[61, 390]))
    assert [span[0] for span in spans] == [1, 2]


@pytest.mark.parametrize(("clock_s", "vote", "numbers"), [(2773, 1, [1]), (2773, -1, [1, 2]), (4556, 1, [1, 2])])
def test_highlights_reach_the_second_half_without_its_kick_off(clock_s, vote, numbers):
    readings, votes = running(0, 20, 1829) | running(21, 40, clock_s), np.repeat([1, vote], 20)
    assert [span[0] for span in spans_of(readings, frames_of(40, cuts=[20]), votes=votes)] == numbers


def test_minutes():
    times = [(1, 0), (1, 2699), (1, 2790), (2, 2790), (2, 5460)]
    assert [MatchTime(*time).minute for time in times] == ["1", "45", "45+2", "47", "90+2"]


def test_the_clock_s_rate_is_the_video_s_speed_unless_only_a_replay_is_slowed():
    slowed = {frame: 600 + frame // 2 for frame in range(0, 20, 3)}
    assert clock_rate(slowed, frames_of(40)) == pytest.approx(0.5, abs=0.03)
    assert clock_rate(slowed | running(20, 40, 700), frames_of(40, cuts=[20])) == pytest.approx(1)
    assert clock_rate(dict.fromkeys(range(20), 600), frames_of(40)) is None
    assert clock_rate(running(0, 7, 2694) | dict.fromkeys(range(7, 14), 2700), frames_of(40)) is None
