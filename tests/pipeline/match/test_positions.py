"""A simulated match in which both teams sway with the ball, and the camera shows only a part of the pitch."""

import json

import numpy as np
import pandas as pd
import pytest

from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.positions import add_positions
from pipeline.match.summary import write_summary
from pipeline.store import layouts, provenance, rows
from pipeline.store.positions import InferredPlayers
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter
from tests.support import main_camera
from tracking_players.physical.speeds import with_speeds
from tracking_players.physical.totals import totals_of

FPS = 10
FORMATION = [(-30, 0), *((x, y) for x in (-16, -4) for y in (-21, -7, 7, 21)), (9, -8), (9, 8)]
HOMES = np.r_[FORMATION, np.negative(FORMATION) + (0, 3)]


def simulate(seconds):
    """The truth as a table, with `in_view`, and the cameras."""
    times, rng = np.arange(seconds * FPS) / FPS, np.random.default_rng(0)
    play = np.c_[16 * np.sin(times / 6) + 5 * np.sin(times / 2.3), 7 * np.sin(times / 4)]
    own = 2 * np.sin(times[:, None, None] / rng.uniform(2, 6, (22, 2)) + rng.uniform(0, 6, (22, 2)))
    places = HOMES + play[:, None] + own
    cameras = [main_camera((1.7 * x, y, 0), focal=1.6) for x, y in play]
    in_view = [c.in_view(c.project(np.c_[p, np.zeros(22)])) for c, p in zip(cameras, places, strict=True)]
    frames, index = np.divmod(np.arange(len(times) * 22), 22)
    truth = pd.DataFrame({"frame": frames, "track_id": index + 1, "team": index // 11, "in_view": np.ravel(in_view)})
    truth[["x", "y"]] = places.reshape(-1, 2)
    truth["speed"] = np.linalg.norm(np.gradient(places, axis=0), axis=-1).ravel() * FPS
    return truth.assign(role=np.where(index % 11, "player", "goalkeeper")), cameras


def completed(folder, players, cameras, replay=range(0), cut_at=np.inf):
    with TableWriter(folder / "camera.csv", layouts.CAMERA) as table:
        for frame, camera in enumerate(cameras):
            view = "replay" if frame in replay else "play"
            seen = Observation(frame, frame / FPS, camera, shot=int(frame >= cut_at), view=view)
            table.write(*rows.camera_row(seen, (1280, 720)))
    players[players.in_view].to_csv(folder / "players.csv", index=False)
    (folder / "ball.csv").write_text("frame,x,y\n")
    (folder / "events.csv").write_text("frame\n")
    record = json.loads(json.dumps(provenance.describe(Config(video="demo")))) | {"first_fragment_id": 1001}
    record["source"]["fps"] = FPS
    run, errors = Run(folder, record), FrameErrors(print)
    add_positions(run, errors)
    write_summary(run, [], folder / "summary.csv", errors)
    return run


@pytest.fixture(scope="module")
def minute():
    return simulate(60)


def errors_of(run, truth):
    both = run.positions.merge(truth, on=["frame", "track_id"], suffixes=("", "_true"))
    return both.assign(error=np.hypot(both.x - both.x_true, both.y - both.y_true))


def test_everyone_has_a_place_also_during_a_replay(tmp_path, minute):
    truth, cameras = minute
    shown = truth.assign(x=truth.x.mask(truth.frame.between(200, 249), 0))  # a replay's people are elsewhere
    run = completed(tmp_path, shown, cameras, replay=range(200, 250))
    both = errors_of(run, truth)
    assert both.groupby("frame").size().to_dict() == dict.fromkeys(range(0, 600, 5), 22)
    assert (both.seen == (both.in_view & ~both.frame.between(200, 249))).all()
    assert both.error[both.seen == 1].max() < 0.01
    away = both[both.seen == 0]
    lines = truth[["x", "y"]].where(truth.in_view).groupby(truth.track_id)
    lines = lines.transform(lambda path: path.interpolate(limit_direction="both")) - truth[["x", "y"]]
    assert away.error.mean() < 0.6 * np.hypot(lines.x, lines.y)[~truth.in_view].mean()
    assert (away.error < 2 * away.sigma).mean() > 0.85
    people, teams = (run.summary[run.summary.kind == kind] for kind in ("track", "team"))
    distances = truth.groupby("track_id").speed.sum() / FPS
    assert np.abs(people.distance_m.to_numpy() / distances - 1).mean() < 0.1
    assert teams.distance_m.sum() == pytest.approx(people.distance_m.sum(), abs=2)
    assert (run.summary.minutes_played == 1).all() and run.summary.distance_m_per_90.isna().all()
    assert people.minutes_seen_share.to_numpy() == pytest.approx(both.groupby("track_id").seen.mean(), abs=0.001)


def test_fragments_stand_in_for_their_player(tmp_path, minute):
    truth, cameras = minute
    is_fragment = truth.track_id.isin([4, 7, 8, 18]) & truth.frame.between(150, 420)
    players = truth.assign(track_id=truth.track_id.mask(is_fragment, 1000 + truth.track_id + truth.frame // 90 * 30))
    run = completed(tmp_path, players, cameras)
    both = errors_of(run, truth)
    assert len(both) == len(run.positions) == 22 * 120
    assert (both.seen_as > 1000).sum() > 100 and both.error[both.seen == 1].max() < 0.01
    assert run.summary.distance_m[run.summary.kind == "fragment"].isna().all()
    inferred = InferredPlayers(run)
    assert {len(frame.people) + len(inferred.at(frame)) for frame in run.frames()} == {22}


def test_a_substitute_takes_over_and_a_player_who_is_sent_off_is_gone(tmp_path):
    truth, cameras = simulate(320)
    truth.loc[(truth.track_id == 7) & (truth.frame >= 2000), "track_id"] = 30
    run = completed(tmp_path, truth[(truth.track_id != 18) | (truth.frame < 1000)], cameras)
    summary, counts = run.summary.set_index("track_id"), run.positions.groupby(["team", "frame"]).size()
    assert summary.minutes_played[[7, 30, 18, 8]].tolist() == pytest.approx([3.33, 2, 1.67, 5.33], abs=0.15)
    assert set(counts[0]) == set(counts[1].loc[:900]) == {11} and set(counts[1].loc[1000:]) == {10}
    assert summary.distance_m_per_90[8] == pytest.approx(summary.distance_m[8] * 90 / (320 / 60), rel=0.001)


def test_no_one_runs_across_an_edit(tmp_path, minute):
    truth, cameras = minute
    kept = [*range(100), *range(270, 600)]
    truth = truth[truth.frame.isin(kept)].assign(frame=np.repeat(np.arange(len(kept)), 22))
    both = errors_of(completed(tmp_path, truth, [cameras[k] for k in kept], cut_at=100), truth)
    assert both.speed[both.frame.between(70, 130)].max() < 6


@pytest.mark.parametrize("frames", [1, 6, 20])
def test_a_short_clip_invents_no_one(tmp_path, minute, frames):
    truth, cameras = minute
    truth = truth[truth.frame < frames]
    positions = completed(tmp_path, truth, cameras[:frames]).positions
    assert set(positions.track_id) == set(truth.track_id[truth.in_view & (truth.frame % 5 == 0)])
    assert positions[["x", "y", "sigma"]].notna().all(axis=None)


def test_tables_without_teams_and_roles_are_completed(tmp_path, minute):
    truth, cameras = minute
    assert len(completed(tmp_path, truth.drop(columns=["team", "role"]), cameras).positions) == 22 * 120


def test_totals_of_a_known_run():
    speeds = np.repeat([1.0, 3, 5, 6, 8, 1], 50)
    totals = totals_of(np.full(300, 0.2), speeds, np.zeros(300), np.arange(300) >= 25)
    assert totals.sum(axis=1).tolist() == pytest.approx([1, 240, 20, 30, 50, 60, 80, 1, 3, 1])
    assert totals.inferred.distance_m == pytest.approx(5)


def test_speeds_do_not_depend_on_where_a_table_is_split(minute):
    truth = minute[0]
    bare, times_s = truth.assign(speed=np.nan, acceleration=np.nan), {frame: frame / FPS for frame in range(600)}
    whole = pd.concat(with_speeds(iter([bare]), times_s, 0.3))
    split = pd.concat(with_speeds((chunk for _, chunk in bare.groupby(bare.frame // 70)), times_s, 0.3))
    pd.testing.assert_frame_equal(whole, split, atol=0.01)
    assert (whole.speed - truth.speed).abs().mean() < 0.05
