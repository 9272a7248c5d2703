"""Floors for ids, teams, keepers and shirt numbers on real footage, a little under the documented figures."""

import os
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import people, shirts
from pipeline import api
from tests.support import ffmpeg

QUICK = "overlay=false", "runtime.threads=1"


def test_teams_roles_and_shirts_in_tv_clips(data, tmp_path):
    judged, reported, counts, numbers = [], 0, [], pd.read_csv(shirts.LABELS)
    for labels in sorted((data / "tv").glob("*.csv")):
        run = api.process(labels.with_suffix(".mp4"), *QUICK, out=tmp_path / labels.stem)
        rows, boxes = people.judge(run.players, pd.read_csv(labels))
        judged, reported = [*judged, rows], reported + boxes
        counts.append(shirts.counts(run, numbers[numbers["clip"] == labels.stem]))
    figures, read = people.figures(pd.concat(judged, ignore_index=True), reported), pd.DataFrame(counts).sum()
    floors = {"person F1": 0.96, "team": 0.99, "keeper": 0.97, "referee": 0.97}
    assert {name: figures[name] for name, floor in floors.items() if figures[name] < floor} == {}
    assert read.right >= 0.75 * read.legible and read.wrong <= 3


@pytest.mark.parametrize(
    ("clip", "end_s", "left_team"),
    [("plays/madrid_malaga", 6, 1), ("edited/depor_barca", 12, 0), ("plays/madrid_barca", 9, 0)],
    ids=["attackers are goal-side", "a counter-attack and its replay", "a camera in only half of the frames"],
)
def test_the_keeper_and_the_ends_in_a_few_seconds_at_the_right_goal(data, tmp_path, clip, end_s, left_team):
    run = api.process(data / f"{clip}.mp4", f"end={end_s}", *QUICK, out=tmp_path)
    keepers = run.players.query("role == 'goalkeeper' and x > 0")
    assert [period.left_team for period in run.periods] == [left_team] and set(keepers.team) == {1 - left_team}


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("FOOTBALL_MOT"), reason="needs SNMOT-060 in FOOTBALL_MOT")
def test_ids_in_a_labelled_sequence(tmp_path):
    from benchmarks.mot import read_truth, run_figures

    folder = Path(os.environ["FOOTBALL_MOT"])
    run = api.process(folder / "snmot.mp4", *QUICK, out=tmp_path)
    figures = run_figures(run, *read_truth(folder / "snmot_gt.txt", ball_id=18))
    assert figures["HOTA"] >= 0.70 and figures["MOTA"] >= 0.92 and figures["IDF1"] >= 0.89


def test_teams_are_named_by_their_numbers_in_either_order(data, tmp_path):
    clip = data / "tv/psg_angers_a.mp4"
    plain = api.process(clip, *QUICK, "match.teams=[A,B]", out=tmp_path / "run")
    assert [warning for warning in plain.warnings if "A the darker kit" in warning]
    worn = plain.summary.query("kind == 'track'").dropna(subset="shirt")
    rows = [
        f"{'AB'[int(row.team)]},{int(row.shirt)},{'AB'[int(row.team)]}{int(row.shirt)}" for row in worn.itertuples()
    ]
    (sheet := tmp_path / "sheet.csv").write_text("\n".join(["team,shirt,name", *rows]))
    run = api.process(clip, *QUICK, "match.teams=[B,A]", f"match.sheet={sheet}", out=tmp_path / "run")
    named = run.summary.dropna(subset="name")
    assert len(named) >= len(worn) > 2 and (named.name.str[0] == named.team_name).all()
    assert set(named.track_id[named.team_name == "A"]) >= set(worn.track_id[worn.team == 0])


def test_the_end_of_another_match_is_left_out(data, tmp_path):
    before, main = data / "plays/madrid_malaga.mp4", data / "clips/athletic_barca.mp4"
    joined = "[0]scale=1280:720,fps=25,setsar=1[a];[1]setsar=1[b];[a][b]concat"
    ffmpeg("-t", "4", "-i", before, "-i", main, "-filter_complex", joined, "-an", "-crf", "16", tmp_path / "both.mp4")
    run = api.process(tmp_path / "both.mp4", *QUICK, out=tmp_path / "run")
    assert [warning for warning in run.warnings if "several matches" in warning and "0:00.00 to 0:03.96" in warning]
    assert set(run.camera.view[:100]) == {"other"} and set(run.camera.view[100:]) == {"play"}
    players = run.players.query("role == 'player'")
    assert run.players.frame.min() >= 100 and 0.35 < players.team.mean() < 0.65


def test_a_replay_from_near_the_main_camera_gives_no_play_and_no_people(data, tmp_path):
    run = api.process(data / "plays/barca_getafe.mp4", *QUICK, out=tmp_path)
    assert "play" not in set(run.camera.view[run.camera.time_s.between(27.9, 29)])
    people = run.summary.query("kind == 'track'")
    assert len(people) <= 25 and people.time_in_view_s.min() > 0 and people.top_speed.max() * 3.6 < 36


def test_a_replay_from_another_camera_is_not_another_match(data, tmp_path):
    run = api.process(data / "plays/barca_getafe.mp4", "overlay=false", out=tmp_path)
    assert set(run.camera.view[run.camera.time_s.between(6.5, 13)]) == {"play"}
    assert not [warning for warning in run.record["warnings"] if "several matches" in warning]


def test_a_stream_puts_the_keeper_in_his_own_team(data, tmp_path):
    clip = data / "clips/inter_napoli.mp4"
    (team,) = set(api.process(clip, *QUICK, out=tmp_path).players.query("role == 'goalkeeper'").team)
    people = (person for result in api.stream(clip, "runtime.threads=1") for person in result.people)
    teams = [person.team for person in people if person.role == "goalkeeper"]
    assert teams[-1] == team and teams.count(team) > 0.8 * len(teams)
