"""What a video cannot give is empty in every table, on the page and in the totals, with the reason."""

import pandas as pd
import pytest

from pipeline import api
from pipeline.jobs import video
from pipeline.present.exports.report import _Report
from pipeline.present.figures import Figures
from tests.page import figures
from tests.support import RELEASED_RUN, run

QUICK = ["runtime.threads=1", "overlay=false"]


def assert_no_ball_speeds_or_counts(done):
    assert done.ball.x.count() and done.ball[["vx", "vy", "vz"]].isna().all(axis=None)
    assert done.events.speed.isna().all() and done.unknown["event_counts"] in done.warnings
    counted = Figures(done)
    assert all(table[["goals", "shots", "passes"]].isna().all(axis=None) for table in (counted.teams, counted.players))


def test_two_frames_a_second_give_no_score(tmp_path, page):
    released, seen, out = api.open_run(RELEASED_RUN), tmp_path / "seen", tmp_path / "run"
    seen.mkdir()
    for name in ("camera", "players", "ball_candidates"):
        table = released.table(name).query("frame % 12 == 0")
        table.assign(frame=table.frame // 12).to_csv(seen / f"{name}.csv", index=False)
    run(f"observations={seen}", f"out={out}", "match.teams=[A,B]", "export=report,kloppy,spadl")
    assert_no_ball_speeds_or_counts(done := api.open_run(out))
    assert done.summary.distance_in_view_m.count()

    page.goto((out / "report.html").as_uri())
    assert "? – ?" in page.inner_text("#score") and list(figures(page)) == ["Possession"]
    assert "2.1 frames a second" in page.inner_text("#figures caption")

    assert page.locator("#networks figcaption .soft").all_text_contents() == ["count unknown"] * 2
    captions = [axes.get_title("right") for axes in _Report(done, done.match).match_page().axes]
    assert captions == ["count unknown"] * 4

    run(f"observations={RELEASED_RUN}", f"out={tmp_path / 'other'}", "match.teams=[A,C]")
    run(f"season={tmp_path}", f"out={tmp_path / 'season'}")
    teams = pd.read_csv(tmp_path / "season/teams.csv")
    assert teams.goals.isna().tolist() == [True, True, False] and teams.distance_in_view_m.notna().all()
    assert "A ? – ? B" in (tmp_path / "season/season.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_slow_motion_of_unknown_speed_gives_no_speeds_until_it_is_given(clip, tmp_path, monkeypatch):
    def assert_no_speeds(done):
        assert_no_ball_speeds_or_counts(done)
        assert done.players.x.count() and done.players.speed.isna().all() and done.positions.speed.isna().all()
        running = ["distance_in_view_m", "mean_speed", "top_speed", "sprints", "distance_m", "walking_m"]
        assert done.summary[running].isna().all(axis=None)

    monkeypatch.setattr(video, "measure_playback", lambda *_: None)
    out = tmp_path / "run"
    for options in ([], ["filter.latency=5"]):  # the second run reuses the detections
        assert_no_speeds(done := api.process(clip, *QUICK, *options, out=out))
    fixes, track = tmp_path / "fixes.yaml", done.players.track_id.max()
    fixes.write_text(f"corrections: [{{action: delete_track, track: {track}}}]")
    run(f"run={out}", f"corrections={fixes}")
    assert_no_speeds(api.open_run(out))

    run(f"observations={out}", f"out={tmp_path / 'again'}")
    assert_no_speeds(api.open_run(tmp_path / "again"))
    run(f"observations={out}", "speed=0.5", f"out={tmp_path / 'given'}")
    given = api.open_run(tmp_path / "given")
    assert not given.unknown and given.players.speed.count() and given.ball.vx.count()
