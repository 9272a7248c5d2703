import json

import cv2
import numpy as np
import pandas as pd
import pytest

from benchmarks.multicam import corner_cameras, film, track
from calibration import Pitch
from calibration.render import Stadium
from common.errors import InputError
from pipeline.scoring.demo.film import draw_frame
from pipeline.scoring.demo.match import simulate
from pipeline.video.encoder import Encoder
from tests.support import cli, main_camera, run

XYZ = list("xyz")
HALL = corner_cameras(14, 11, 6, 0.6)


def lap(times):
    return np.c_[7 * np.cos(times), 4 * np.sin(times), 2 + np.sin(2 * times)]


def miss(tracks, path):
    return np.linalg.norm(tracks[XYZ].to_numpy(float) - path(tracks.time_s.to_numpy()), axis=1)


def test_a_drone_keeps_its_id_through_a_gap_with_mixed_rates_and_an_offset(tmp_path):
    times = [np.arange(7 * fps) / fps + start for fps, start in ((13, 0.01), (25, 0), (13, 0.05), (25, 0.013))]
    times = [t[(t < 3) | (t > 3.5)] for t in times]
    film(HALL, [times[0] - 0.3, *times[1:]], [lap(t) for t in times], tmp_path)
    tracks = track(tmp_path, "fusion.target=drone", "+fusion.offsets.0=0.3")
    gap = tracks.time_s.between(3.05, 3.45)
    assert tracks.track_id.nunique() == 1 and np.median(miss(tracks, lap)) < 0.03
    assert gap.sum() >= 9 and (tracks.cameras[gap] == 0).all() and tracks.freshness[gap].is_monotonic_decreasing
    assert np.median(np.abs(tracks.vx + 7 * np.sin(tracks.time_s))) < 0.4


def test_rays_that_cross_by_chance_make_no_track(tmp_path):
    rng, times = np.random.default_rng(0), np.arange(100) / 25
    false = [rng.uniform([-7, -5, 0], [7, 5, 4], (500, 3)) for _ in HALL]
    film(HALL, [np.tile(times, 6)] * 4, [np.r_[lap(times), points] for points in false], tmp_path)
    tracks = track(tmp_path, "fusion.target=drone")
    assert (miss(tracks, lap) < 0.2).sum() == 100 and len(tracks) <= 105


@pytest.mark.slow
def test_a_triangulated_ball_serves_as_truth(tmp_path):
    times = np.arange(150) / 25
    ball = simulate(6, 0).ball[:600:4]
    film(corner_cameras(), [times] * 4, [ball] * 4, tmp_path)
    run(f"multicam={tmp_path}", f"out={tmp_path / 'out'}")
    pd.DataFrame(ball, columns=XYZ).rename_axis("frame").to_csv(tmp_path / "ball.csv")
    scores = json.loads(cli(tmp_path, tmp_path / "out", module="pipeline.evaluate").stdout)
    assert scores["acc@0.5"] == 1 and scores["frames"] == 150
    assert cv2.imread(str(tmp_path / "out/tracks.png")).std() > 0


def test_one_camera_or_an_unknown_one_is_refused(tmp_path):
    times = np.arange(5) / 25
    film(HALL[:1], [times], [lap(times)], tmp_path)
    with pytest.raises(InputError, match="two or more"):
        track(tmp_path)
    film(HALL, [times] * 4, [lap(times)] * 4, tmp_path)
    with (tmp_path / "detections.csv").open("a") as file:
        file.write("0.0,north,5,5\n")
    with pytest.raises(InputError, match="row 22: the camera 'north' is unknown"):
        track(tmp_path)


@pytest.mark.parametrize("blobs", ["background", "bright"])
@pytest.mark.slow
def test_a_drone_is_found_in_videos_and_drawn_back_on_them(tmp_path, blobs):
    film(HALL[:3], [np.zeros(1)] * 3, [lap(np.zeros(1))] * 3, tmp_path)
    (tmp_path / "detections.csv").unlink()
    for k, camera in enumerate(HALL[:3]):
        with Encoder(tmp_path / f"{k}.mp4", (640, 360), 25) as encoder:
            for frame, pixel in enumerate(camera.resized(640, 360).project(lap(np.arange(40) / 25))):
                image = np.full((360, 640, 3), 70, np.uint8)
                centre = np.round((pixel - 0.5) * 16).astype(int).tolist()
                encoder.write(
                    cv2.circle(image, centre, 50, (255, 255, 255), -1, cv2.LINE_AA, 4) if frame else image, frame / 25
                )
    run(f"multicam={tmp_path}", f"out={tmp_path / 'out'}", "fusion.target=drone", f"fusion.blobs={blobs}")
    tracks = pd.read_csv(tmp_path / "out/tracks.csv")
    assert tracks.track_id.nunique() == 1 and len(tracks) >= 35 and np.median(miss(tracks, lap)) < 0.1
    assert len(list((tmp_path / "out").glob("overlay_*.mp4"))) == 3


@pytest.mark.slow
def test_videos_of_a_pitch_are_calibrated_and_their_players_fused(tmp_path):
    match, stadium = simulate(1, 0), Stadium.random(np.random.default_rng(5), Pitch())
    for name, x in (("left", -22), ("right", 22)):
        camera = main_camera(focal=1.3, position=(x, -60, 18))
        with Encoder(tmp_path / f"{name}.mp4", (1280, 720), 25, 17) as encoder:
            for frame in range(5):
                encoder.write(draw_frame(stadium, match, camera, frame / 25), frame / 25)
    last = track(tmp_path, "overlay=false").query("frame == 4")
    gaps = np.linalg.norm(last[["x", "y"]].to_numpy(float)[:, None] - match.people[16], axis=2).min(1)
    assert len(last) >= 8 and gaps.max() < 0.7
