"""The formats that hold events: Sportscode, SPADL, CDF events and clips."""

import json
import shutil

import av
import pandas as pd
import pytest

from pipeline import api
from pipeline.config import ClipsConfig
from tests.small_match import EVENTS, event, export, write_small_match
from tests.support import RELEASED_RUN, ffmpeg, run


@pytest.fixture(scope="module")
def match(tmp_path_factory):
    return write_small_match(tmp_path_factory.mktemp("small") / "match")


def codes(path):
    from kloppy import sportscode

    return sportscode.load(str(path)).codes


def spans(path, kind):
    return [(c.timestamp.total_seconds(), c.end_timestamp.total_seconds()) for c in codes(path) if c.code == kind]


def spadl(folder, scratch, **match):
    out, warnings = export(folder, "spadl", scratch, **match)
    return pd.read_csv(out / "actions.csv"), warnings


def test_kloppy_reads_the_timeline(match, tmp_path):
    out, _ = export(match, "sportscode", tmp_path, teams=["Harbour\x0b", "Valley"])
    read = codes(out / "timeline.xml")
    assert sorted(code.code for code in read) == sorted(each.type for each in EVENTS if each.frame != 135)
    assert [code.code_id for code in read] == [str(k + 1) for k in range(len(read))]
    assert spans(out / "timeline.xml", "shot") == [(5.5, 11), (17, 23), (25, 30)]
    first, cross, *_ = (code.labels for code in read if code.code == "pass")
    assert first == {
        "Team": "Harbour",
        "Player": "#7 O'Neil & <Son>",
        "To": "Track 3",
        "Outcome": "Complete",
        "Period": 1,
    }
    assert (cross["Detail"], cross["Certainty"], cross["Outcome"]) == ("Cross", "Unsure", "Incomplete")
    own_goal = [code.labels for code in read if code.code == "goal"][-1]
    assert own_goal == {"Team": "Harbour", "Player": "#9 Okafor", "Period": 2}


def test_the_timeline_counts_from_the_start_of_the_file(tmp_path):
    out, _ = export(write_small_match(tmp_path / "run", start_s=600.0), "sportscode", tmp_path)
    assert spans(out / "timeline.xml", "free_kick") == [(617, 622)]


def test_a_match_in_two_files_has_a_timeline_for_each(tmp_path):
    parts = [
        {"path": "/a/half.mp4", "first_frame": 0, "start_s": 0.0, "file_start_s": 60.0},
        {"path": "/b/half.mp4", "first_frame": 190, "start_s": 19.0, "file_start_s": 5.0},
    ]
    out, _ = export(write_small_match(tmp_path / "run", parts=parts, start_s=60.0), "sportscode", tmp_path)
    assert sorted(path.name for path in out.iterdir()) == ["1_half.xml", "2_half.xml"]
    assert spans(out / "1_half.xml", "shot") == [(65.5, 71)]
    assert spans(out / "2_half.xml", "shot") == [(5, 9), (11, 16)]


def test_a_throw_ends_at_the_next_touch_and_a_dead_ball_makes_no_pass(tmp_path):
    events = [
        event(6, "throw_in", 3, (0, 34, 2)),  # track 2 holds the ball in frame 8
        event(62, "kick", 5),
        event(68, "pass", 5, (9, 9, 0.11), 62, to_track_id=4, completed=True),
        event(100, "throw_in", 3, (0, 34, 2)),
        event(110, "kick", 5),
    ]
    actions, _ = spadl(write_small_match(tmp_path / "run", events=events), tmp_path)
    assert actions[["type_name", "result_name", "player_id", "end_x"]].to_numpy().tolist() == [
        ["throw_in", "success", 3, 55.5],
        ["throw_in", "fail", 3, 55.5],
        ["interception", "success", 5, 55.5],
    ]


def test_a_run_without_events_gives_empty_files(tmp_path):
    folder = write_small_match(tmp_path / "run", events=[])
    assert codes(export(folder, "sportscode", tmp_path)[0] / "timeline.xml") == []
    assert spadl(folder, tmp_path)[0].empty


def test_spadl_actions(match, tmp_path):
    actions, warnings = spadl(match, tmp_path)
    columns = ["period_id", "time_seconds", "team_id", "player_id", "type_name", "result_name", "bodypart_name"]
    assert actions[columns].to_numpy().tolist() == [
        [1, 0.5, "home", 2, "pass", "success", "foot"],
        [1, 1.5, "home", 3, "dribble", "success", "foot"],
        [1, 3.5, "home", 3, "cross", "fail", "foot"],
        [1, 4.5, "away", 5, "interception", "success", "foot"],
        [1, 4.7, "away", 5, "pass", "fail", "head"],
        [1, 6.5, "home", -1, "corner_crossed", "success", "foot"],
        [1, 8.0, "home", 2, "shot", "fail", "head"],
        [1, 8.5, "away", 4, "keeper_save", "success", "other"],
        [2, 4.0, "home", 2, "shot_freekick", "success", "foot"],
        [2, 12.0, "away", 5, "bad_touch", "owngoal", "foot"],
    ]
    assert actions.type_id.tolist() == [0, 21, 1, 10, 0, 5, 11, 14, 13, 19]
    places = actions[["start_x", "start_y", "end_x", "end_y"]].to_numpy().tolist()
    assert (places[1], places[8]) == ([47.5, 24, 57.5, 14], [82.5, 29, 105, 33])  # the second half is turned
    assert len(warnings) == 1 and "leaves out 1 whose end" in warnings[0]


def test_spadl_turns_for_the_home_team(match, tmp_path):
    goal = spadl(match, tmp_path, home=1)[0].iloc[8]
    assert (goal.team_id, goal.start_x, goal.end_x) == ("away", 22.5, 0)


def test_a_goal_is_kept_without_its_shot_and_a_pass_without_its_kick(tmp_path):
    events = [
        event(20, "pass", 2, (9, 9, 0.11), 10, completed=False),
        event(80, "kick", 2, (40, 0, 0.11)),
        event(90, "goal", 2, (53, 0, 1)),
        event(200, "penalty", 5, (41.5, 0, 0.11)),
        event(205, "save", 1, (52, 0, 1)),
    ]
    actions, _ = spadl(write_small_match(tmp_path / "run", events=events), tmp_path)
    assert actions[["type_name", "result_name", "start_x"]].to_numpy().tolist() == [
        ["pass", "fail", 55.5],
        ["shot", "success", 92.5],
        ["shot_penalty", "fail", 11],
        ["keeper_save", "success", 0.5],
    ]


def test_cdf_events_point_at_their_frames(match, tmp_path):
    out, _ = export(match, "cdf", tmp_path)
    lines = [json.loads(line) for line in (out / "events.jsonl").read_text().splitlines()]
    events = [line["event"] for line in lines]
    assert [(each["type"], each["sub_type"], each["outcome_type"]) for each in events] == [
        ("pass", "kick_off", "successful"),
        ("pass", None, "intercepted"),
        ("defending", "interception", "interception"),
        ("pass", None, "out_of_play"),
        ("pass", "corner_kick", "successful"),
        ("shot", None, "saved"),
        ("goalkeeping", "save", "save"),
        ("misc", "throw_in", "unknown"),
        ("shot", "free_kick", "successful"),
        ("shot", None, "own_goal"),
    ]
    assert [events[1][f"receiver_{name}"] for name in ("id", "team_id", "time")] == [
        "5",
        "away",
        "2025-05-31T19:00:05.000Z",
    ]
    assert [events[8][name] for name in ("period", "x", "y", "x_end")] == ["second_half", 30, -5, 53]
    frames = map(json.loads, (out / "tracking.jsonl").read_text().splitlines())
    stamps = {frame["frame_id"]: frame["timestamp"] for frame in frames}
    assert [stamps[line["tracking"]["frame_id"]] for line in lines] == [each["time"] for each in events]


def test_a_released_folder_gives_its_pass_in_every_format(tmp_path):
    folder = shutil.copytree(RELEASED_RUN, tmp_path / "run")
    out = api.export(api.open_run(folder), "sportscode", "spadl", "cdf")
    assert spans(out / "sportscode/timeline.xml", "pass") == [(0, 5.04)]
    (action,) = pd.read_csv(out / "spadl/actions.csv").itertuples()
    assert (action.team_id, action.player_id, action.start_x, action.end_y) == ("home", 13, 46.53, 39.6)
    assert json.loads((out / "cdf/events.jsonl").read_text())["event"]["receiver_id"] == "6"


@pytest.mark.slow
def test_the_reel_plays_the_clips_in_order_with_their_sound(tmp_path):
    folder = write_small_match(tmp_path / "St Mary's #1")
    clock = "color=s=64x36:r=10:d=30,geq=lum='16+7*floor(T+0.01)':cb=128:cr=128"  # brightness tells the second
    ffmpeg("-f", "lavfi", "-i", clock, "-f", "lavfi", "-i", "sine=d=30", "-pix_fmt", "yuv420p", folder / "overlay.mp4")
    options = ["clips.events=goal,free_kick,save", "clips.before_s=1", "clips.after_s=1", "clips.reel=true"]
    assert run(f"run={folder}", "export=clips", *options)
    clips = folder / "exports/clips"
    names = ["free_kick_000200", "goal_000210", "goal_000290", "reel", "save_000090"]
    assert sorted(path.stem for path in clips.iterdir()) == names
    with av.open(str(clips / "reel.mp4")) as reel:
        sound_s = float(reel.streams.audio[0].duration * reel.streams.audio[0].time_base)
        seconds = [round((frame.to_ndarray()[0, 0] - 16) / 7) for frame in reel.decode(video=0)]
    assert seconds == [second for second in (8, 9, 19, 20, 20, 21, 28, 29) for _ in range(10)]
    assert sound_s == pytest.approx(8, abs=0.15)


def test_without_events_there_is_no_reel(tmp_path):
    folder = write_small_match(tmp_path / "run", events=[])
    (folder / "overlay.mp4").touch()
    out, warnings = export(folder, "clips", tmp_path, ClipsConfig(reel=True))
    assert not any(out.iterdir()) and "no shot to clip" in warnings[0]


def test_each_footage_has_its_own_game_id_in_every_format(tmp_path):
    def game_id(name, given=None, **source):
        folder, options = write_small_match(tmp_path / name, **source), {"id": given} if given else {}
        spadl, cdf = (export(folder, kind, tmp_path / f"{name}-out", **options)[0] for kind in ("spadl", "cdf"))
        (found,) = set(pd.read_csv(spadl / "actions.csv").game_id)
        assert json.loads((cdf / "meta.json").read_text())["match"]["id"] == found
        assert given or api.to_kloppy(api.open_run(folder)).metadata.game_id == found
        return found

    first = game_id("first", content="a")
    assert first == game_id("moved", content="a", path="elsewhere.mp4")
    assert len({first, game_id("other", content="b"), game_id("later", content="a", extent_s=[4, None])}) == 3
    assert game_id("named", "derby", content="a") == "derby"
