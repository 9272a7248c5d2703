"""Each export is read back by its consumer and compared with the CSV files."""

import json
import shutil
import zipfile

import av
import cv2
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from calibration import Camera
from pipeline import api
from tests.support import run as run_job

FRAME = 100  # in the lob


@pytest.fixture(scope="module")
def run(demo, tmp_path_factory):
    folder = shutil.copytree(demo, tmp_path_factory.mktemp("exported") / "demo")
    formats = "export=[parquet,cdf,kloppy,mot,soccernet,plots,clips]"
    run_job(
        f"run={folder}",
        formats,
        "clips.events=out",
        "match.kick_off=2025-05-31T21:00:00+02:00",
        "+match.shirts={1:10,2:10}",
    )
    return api.open_run(folder)


def positions(run, frame=FRAME):
    rows = run.players[(run.players.frame == frame) & run.players.team.notna()]
    return {str(row.track_id): pytest.approx((row.x, row.y), abs=0.01) for row in rows.itertuples()}


def ball(run, frame=FRAME):
    return pytest.approx(tuple(run.ball.loc[frame, ["x", "y", "z"]]), abs=0.01)


def test_parquet(run):
    for name in ("camera", "players", "ball", "events", "summary"):
        numbers = pd.read_csv(run.path / f"{name}.csv").select_dtypes("number")
        read = pd.read_parquet(run.path / f"exports/parquet/{name}.parquet")[numbers.columns].astype(float)
        np.testing.assert_allclose(read, numbers)


def test_common_data_format(run):
    import cdf

    folder = run.path / "exports/cdf"
    cdf.TrackingSchemaValidator().validate_schema(folder / "tracking.jsonl", mode="extreme", limit=None)
    cdf.MetaSchemaValidator().validate_schema(folder / "meta.json", mode="extreme")
    cdf.EventSchemaValidator().validate_schema(folder / "events.jsonl", mode="extreme", limit=None)
    lines = {line["timestamp"]: line for line in map(json.loads, (folder / "tracking.jsonl").read_text().splitlines())}
    line = lines["2025-05-31T19:00:04.000Z"]
    assert line["frame_id"] == FRAME - run.ball.x.first_valid_index()
    assert {p["id"]: (p["x"], p["y"]) for team in line["teams"].values() for p in team["players"]} == positions(run)
    assert tuple(line["ball"][axis] for axis in "xyz") == ball(run)


@pytest.mark.parametrize("route", ["file", "dataset"])
def test_kloppy(run, route):
    from kloppy import secondspectrum

    folder = run.path / "exports/kloppy"
    files = {"meta_data": folder / "meta.json", "raw_data": folder / "tracking.jsonl"}
    dataset = api.to_kloppy(run) if route == "dataset" else secondspectrum.load(**files, coordinates="secondspectrum")
    frame = dataset.frames[FRAME]
    assert len(dataset.frames) == 450 and (frame.frame_id, frame.timestamp.total_seconds()) == (FRAME, 4)
    assert {p.player_id: (at.x, at.y) for p, at in frame.players_coordinates.items()} == positions(run)
    assert (frame.ball_coordinates.x, frame.ball_coordinates.y, frame.ball_coordinates.z) == ball(run)
    assert [team.name for team in dataset.metadata.teams] == ["Dark kit", "Light kit"]
    # kloppy's own system has its origin at the top left, so the far side is y < 0.5.
    turned = dataset.transform(to_coordinate_system="kloppy").frames[FRAME].ball_coordinates
    assert (turned.x > 0.5, turned.y < 0.5) == (run.ball.x[FRAME] > 0, run.ball.y[FRAME] > 0)
    assert dataset.to_df().ball_z[FRAME] > 1


def test_motchallenge_scored_by_trackeval(run, tmp_path):
    import trackeval

    truth = run.players.assign(frame=run.players.frame + 1, mark=1, kind=1, seen=1)
    (tmp_path / "gt/tracks/gt").mkdir(parents=True)
    columns = ["frame", "track_id", "left", "top", "width", "height", "mark", "kind", "seen"]
    truth[columns].to_csv(tmp_path / "gt/tracks/gt/gt.txt", header=False, index=False)
    folders = {
        "GT_FOLDER": str(tmp_path / "gt"),
        "TRACKERS_FOLDER": str(run.path / "exports"),
        "TRACKER_SUB_FOLDER": "",
    }
    options = {"TRACKERS_TO_EVAL": ["mot"], "SEQ_INFO": {"tracks": 450}, "SKIP_SPLIT_FOL": True, "PRINT_CONFIG": False}
    reader = trackeval.datasets.MotChallenge2DBox(folders | options)
    sequence = reader.get_preprocessed_seq_data(reader.get_raw_seq_data("mot", "tracks"), "pedestrian")
    assert trackeval.metrics.HOTA().eval_sequence(sequence)["HOTA"].mean() == pytest.approx(1)


def test_soccernet(run):
    with zipfile.ZipFile(run.path / "exports/soccernet/cameras.zip") as cameras:
        camera = json.loads(cameras.read("camera_000101.json"))
    angles = [camera[f"{name}_degrees"] for name in ("pan", "tilt", "roll")]
    pan, tilt, roll = (
        Rotation.from_euler(axis, angle, degrees=True).as_matrix() for axis, angle in zip("zxz", angles, strict=True)
    )
    local = (pan @ tilt @ roll).T @ (np.array([5, -10, -2]) - camera["position_meters"])
    flat = local[:2] / local[2]
    pixel = (
        flat * (1 + camera["radial_distortion"][0] * flat @ flat) * camera["x_focal_length"] + camera["principal_point"]
    )
    assert pixel == pytest.approx(Camera.from_row(run.camera.iloc[FRAME]).project(np.array([5, 10, 2])), abs=0.01)
    assert camera["position_meters"][1] > 0 > camera["position_meters"][2]
    state = json.loads((run.path / "exports/soccernet/game_state.json").read_text())["predictions"]
    people = {
        str(p["track_id"]): p["bbox_pitch"] for p in state if p["image_id"] == "000101" and p["attributes"]["team"]
    }
    assert {track: (at["x_bottom_middle"], -at["y_bottom_middle"]) for track, at in people.items()} == positions(run)
    assert all(len(at) == 6 and at["x_bottom_left"] < at["x_bottom_right"] for at in people.values())


def test_plots_and_clips(run):
    for name in ("flights", "heat_maps", "paths"):
        assert (
            cv2.cvtColor(cv2.imread(str(run.path / f"exports/plots/{name}.png")), cv2.COLOR_BGR2HSV)[..., 1].max() > 100
        )
    outs = run.events.frame[run.events.type == "out"]
    clip, *_ = clips = sorted((run.path / "exports/clips").iterdir())
    assert [path.name for path in clips] == [f"out_{frame:06d}.mp4" for frame in outs]
    with av.open(str(clip)) as container:
        assert container.duration / 1e6 == pytest.approx(5, abs=0.2)
    assert {"overlay.mp4", f"exports/clips/{clip.name}"} <= set(run.record["files"])
