"""The scoring of benchmarks.flights on made-up tables, and the form of its labels."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.flights import PIXELS, Flight, RunTables, figures, judge_frames, main, read_flights, score_clip
from common.errors import InputError

BALL, CANDIDATES = ["frame", "u", "v", "sigma"], ["frame", "u", "v", "score"]
EVENTS = ["frame", "type", "speed", "completed", "start_frame"]


def flight(first=100, last=119, kick=104, outcome="goal", hidden=()):
    pixels = pd.DataFrame({"u": 500.0, "v": 300.0}, index=pd.RangeIndex(first, last + 1, name="frame"))
    pixels.loc[list(hidden)] = np.nan
    return Flight("clip", f"from {first}", "tune", kick, outcome, pixels)


def run(ball=(), candidates=(), events=(), width=1920):
    whole = dict.fromkeys(["frame", "completed", "start_frame"], "Int64")
    return RunTables(
        pd.DataFrame(ball, columns=BALL, dtype=float),
        pd.DataFrame(candidates, columns=CANDIDATES, dtype=float),
        pd.DataFrame(events, columns=EVENTS).astype(whole | {"speed": float}),
        width,
        25.0,
    )


def frames_with(column, judged):
    return list(judged.index[judged[column]])


def goal_at(frame):
    return frame, "goal_line", 20, 1, None


def test_only_visible_frames_count_and_no_estimate_is_a_miss():
    ball = [(0, 512, 316, 1), (1, 521, 300, 1), (2, 500, 300, 1), (3, np.nan, np.nan, np.nan), (9, 500, 300, 1)]
    judged = judge_frames(flight(0, 4, hidden=[2]), run(ball))
    assert list(judged.index) == [0, 1, 3, 4]
    assert frames_with("ball", judged) == [0]


def test_pixels_are_measured_at_a_width_of_1920():
    judged = judge_frames(flight(0, 2), run([(0, 510, 300, 1), (1, 511, 300, 1), (2, 551, 300, 1)], width=960))
    assert frames_with("ball", judged) == [0]
    assert frames_with("sure but wrong", judged) == [2]


def test_sure_but_wrong_needs_a_far_miss_and_a_small_sigma():
    ball = [(0, 601, 300, 1.9), (1, 600, 300, 1.9), (2, 601, 300, 2), (3, 601, 300, np.nan), (4, np.nan, np.nan, 1)]
    assert frames_with("sure but wrong", judge_frames(flight(0, 4), run(ball))) == [0]


def test_the_best_candidate_is_the_best_scored_and_not_the_nearest():
    candidates = [(0, 900, 300, 0.2), (0, 505, 300, 0.8), (1, 505, 300, 0.2), (1, 900, 300, 0.8), (2, 900, 300, 0.9)]
    judged = judge_frames(flight(0, 3), run(candidates=candidates))
    assert frames_with("any candidate", judged) == [0, 1]
    assert frames_with("best candidate", judged) == [0]


@pytest.mark.parametrize(("frame", "found"), [(91, 0), (92, 1), (116, 1), (117, 0)])
def test_a_kick_counts_within_12_frames(frame, found):
    events = [(frame, "kick", 20, None, None), (104, "bounce", 5, None, None)]
    assert figures(score_clip([flight()], run(events=events)).flights)["kick"] == found


def test_a_kick_outside_the_clip_is_not_asked_for():
    scored = figures(score_clip([flight(kick=None)], run(events=[(100, "kick", 20, None, None)])).flights)
    assert (scored["kicks labelled"], scored["kick"], scored["top speed"]) == (0, None, 20)


def test_a_pass_or_shot_belongs_to_the_flight_of_its_kick():
    events = [(104, "pass", 50, 1, 40), (104, "kick", 25, None, None), (150, "shot", 30, None, 104)]
    scored = figures(score_clip([flight()], run(events=events)).flights)
    assert (scored["top speed"], scored["shot"], scored["goal called"]) == (30, 1, 0)


@pytest.mark.parametrize(
    ("kind", "completed", "goals"),
    [("goal", None, 1), ("shot", 1, 1), ("goal_line", 1, 1), ("shot", 0, 0), ("goal_line", None, 0), ("pass", 1, 0)],
)
def test_the_rows_that_call_a_goal(kind, completed, goals):
    scored = score_clip([flight()], run(events=[(118, kind, 20, completed, None)]))
    assert (figures(scored.flights)["goals found"], scored.false_goals) == (goals, 0)


def test_the_rows_of_one_goal_count_once_and_for_the_last_flight():
    events = [goal_at(125), (125, "shot", 20, 1, 104), (130, "goal", None, None, None)]
    scored = score_clip([flight(70, 99, 74, "other"), flight()], run(events=events))
    assert [score.goal_called for score in scored.flights] == [False, True]
    assert (scored.goals_called, scored.false_goals) == (1, 0)


@pytest.mark.parametrize(
    ("outcome", "frames", "found", "false"),
    [
        ("save", [118], 0, 1),
        (None, [118], 0, 0),
        ("goal", [99], 0, 1),
        ("goal", [170], 0, 1),
        ("goal", [110, 165], 1, 1),
    ],
)
def test_false_goals(outcome, frames, found, false):
    scored = score_clip([flight(outcome=outcome)], run(events=[goal_at(frame) for frame in frames]))
    assert (figures(scored.flights)["goals found"], scored.false_goals) == (found, false)


def test_shares_are_pooled_over_frames():
    scored = figures(score_clip([flight(0, 0), flight(10, 12)], run([(0, 500, 300, 1)])).flights)
    assert (scored["frames"], scored["ball"], scored["top speed"]) == (4, 0.25, None)


def test_the_labels_are_whole():
    flights, rows = read_flights(), pd.read_csv(PIXELS)
    assert sum(len(each.pixels) for each in flights) == len(rows)
    assert not rows.duplicated(["clip", "frame"]).any()
    assert rows.u.isna().equals(rows.v.isna())
    assert len({(each.clip, each.split) for each in flights}) == rows["clip"].nunique()
    for each in flights:
        assert list(each.pixels.index) == list(range(each.first_frame, each.last_frame + 1))
        assert each.kick_frame is None or each.first_frame - 1 <= each.kick_frame < each.last_frame
        assert each.outcome in ("goal", "save", "wide", "other", None)
        assert each.split in ("tune", "report")


def test_scoring_only_reads_the_finished_runs_and_names_the_others(tmp_path, capsys):
    first = read_flights()[0]
    folder = tmp_path / first.clip
    folder.mkdir()
    record = {"format_version": 1, "files": {}, "source": {"width": 1920, "fps": 25, "kind": "video"}}
    (folder / "run.json").write_text(json.dumps(record))
    first.pixels.assign(sigma=1).to_csv(folder / "ball.csv")
    (folder / "ball_candidates.csv").write_text(",".join(CANDIDATES) + "\n")
    (folder / "events.csv").write_text(",".join(EVENTS) + "\n")
    main(["no data", str(tmp_path), "--score-only"])
    printed = capsys.readouterr()
    assert (
        f"| {first.clip} {first.name} | {len(first.pixels.dropna())} | 1.000 | 0.000 | 0.000 | 0.000 |" in printed.out
    )
    assert f"{read_flights()[-1].clip} is left out" in printed.err


@pytest.mark.parametrize(("flags", "message"), [([], "There is no .*mp4"), (["--score-only"], "No clip was scored")])
def test_empty_folders_are_refused(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        main([str(tmp_path), str(tmp_path), *flags])
