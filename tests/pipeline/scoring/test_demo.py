import av
import pandas as pd
import pytest

from pipeline import api
from pipeline.scoring.accuracy import Trajectory, score

CONTRACT = {
    "camera": "frame,time_s,shot,valid,width,height,fx,fy,cx,cy,k1,rx,ry,rz,tx,ty,tz",
    "players": "frame,time_s,track_id,role,team,x,y,speed,left,top,width,height,score",
    "ball_candidates": "frame,u,v,size,score",
    "ball": "frame,time_s,x,y,z,vx,vy,vz,mode,visible,u,v,track_id,sigma",
    "events": "frame,time_s,type,track_id,x,y,z,speed",
}


def test_the_demo_writes_the_documented_folder(demo):
    for name, header in CONTRACT.items():
        assert (demo / f"{name}.csv").read_text().startswith(header)
    record = api.open_run(demo).record
    assert (record["format_version"], record["status"], record["warnings"]) == (1, "complete", [])
    assert set(record["models"]) == {"detector", "light_detector", "motion", "markings", "shirts"}
    assert record["seconds"]["detection"] > 0
    with av.open(str(demo / "overlay.mp4")) as container:
        video = container.streams.video[0]
        assert (video.codec_context.name, video.format.name, video.frames) == ("h264", "yuv420p", 450)
    start = (demo / "overlay.mp4").read_bytes()[:50_000]
    assert 0 < start.find(b"moov") < start.find(b"mdat")


def test_the_demo_ball_goes_from_pixels_to_3d(demo):
    figures = score([(Trajectory.read(demo), Trajectory.read(demo, "truth_"))])
    assert (
        figures["acc@1"] >= 0.8 and figures["air_acc@2"] >= 0.8 and figures["kick_f1"] >= 0.7 and figures["out_f1"] == 1
    )


def test_the_demo_players_are_placed_and_measured(demo):
    from benchmarks.simulated.demo import player_figures

    figures = player_figures(demo)
    assert figures["found"] > 0.9 and figures["right team"] > 0.97
    assert figures["distance ratio"] == pytest.approx(1, abs=0.05) and figures["standing speed"] < 0.3
    teams = api.open_run(demo).summary.query("kind == 'team'")
    assert teams.possession_share.sum() == pytest.approx(1, abs=0.01)
    assert teams.possession_share[0] == pytest.approx(7.6 / (7.6 + 2.75), abs=0.06)  # seconds of play in the script


def test_every_restart_and_goal_of_the_demo_is_found_and_no_other(demo):
    from benchmarks.simulated.demo import restart_figures

    counts = {kind: (row["true"], row["claimed"], row["found ±12"]) for kind, row in restart_figures(demo).items()}
    assert {kind: row for kind, row in counts.items() if any(row)} == dict.fromkeys(
        ["kick_off", "throw_in", "corner", "goal"], (1, 1, 1)
    )
    run, truth = api.open_run(demo), pd.read_csv(demo / "truth_ball.csv")
    assert (run.ball.in_play == truth.in_play).fillna(False).mean() > 0.85
    assert run.events.query("type == 'goal'").team.tolist() == [0]
