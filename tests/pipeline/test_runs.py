import errno
import json
import shutil
import subprocess

import av
import cv2
import numpy as np
import pandas as pd
import pytest

from calibration import Camera
from common.errors import InputError, OutputError
from pipeline import api
from pipeline.perception import scan
from pipeline.perception.frame import Perception
from pipeline.scoring.accuracy import Trajectory, score
from pipeline.store.folder import RunFolder, exclusive
from tests.support import ENVIRONMENT, assert_same_tables, cli, command, ffmpeg, run, wait_until

CONTRACT = {
    "camera": "frame,time_s,shot,valid,width,height,fx,fy,cx,cy,k1,rx,ry,rz,tx,ty,tz",
    "players": "frame,time_s,track_id,role,team,x,y,speed,left,top,width,height,score",
    "ball_candidates": "frame,u,v,size,score",
    "ball": "frame,time_s,x,y,z,vx,vy,vz,mode,visible,u,v,track_id,sigma",
    "events": "frame,time_s,type,track_id,x,y,z,speed",
}
QUICK = ["overlay=false", "preset=fast", "checkpoint_s=0.4"]


def test_the_demo_writes_the_documented_folder(demo):
    for name, header in CONTRACT.items():
        assert (demo / f"{name}.csv").read_text().startswith(header)
    record = api.open_run(demo).record
    assert (record["format_version"], record["status"], record["warnings"]) == (1, "complete", [])
    assert set(record["models"]) == {"detector", "markings"} and record["seconds"]["detection"] > 0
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
    from benchmarks.demo import player_figures

    figures = player_figures(demo)
    assert figures["found"] > 0.9 and figures["right team"] > 0.97
    assert figures["distance ratio"] == pytest.approx(1, abs=0.05) and figures["standing speed"] < 0.3
    teams = api.open_run(demo).summary.query("kind == 'team'")
    assert teams.possession_share.sum() == pytest.approx(1, abs=0.01) and teams.possession_share[0] > 0.85


def test_the_filter_alone_repeats_a_run(demo, tmp_path):
    run(f"observations={demo}", f"out={tmp_path}")
    assert_same_tables(demo, tmp_path)


def test_fitting_writes_parameters_that_a_run_takes(demo, tmp_path):
    options = ["--filter", "paper", "--only", "hidden_penalty", "--factors", 3, "--out", tmp_path / "fitted.yaml"]
    assert cli(demo, *options, module="pipeline.fit").returncode == 0
    run(f"observations={demo}", f"out={tmp_path / 'out'}", "filter=paper", f"config={tmp_path / 'fitted.yaml'}")
    used = api.open_run(tmp_path / "out").record["config"]["filter"]["paper"]["p_to_w"]
    assert f"p_to_w: {used}\n" in (tmp_path / "fitted.yaml").read_text() and 0.01 < used < 0.2


def test_a_video_with_no_pitch_finishes_and_says_so_and_keeps_its_sound(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=d=0.6", "-f", "lavfi", "-i", "sine=d=0.6", tmp_path / "bars.mp4")
    result = api.process(tmp_path / "bars.mp4", "export=parquet,cdf,kloppy,mot,soccernet,plots", out=tmp_path / "out")
    assert "No pitch was found" in result.warnings[0]
    assert len(result.ball) == 15 and result.ball.x.isna().all() and not result.camera.valid.any()
    with av.open(str(tmp_path / "out/overlay.mp4")) as container:
        assert max(np.abs(frame.to_ndarray()).max() for frame in container.decode(audio=0)) > 0.05


def test_stills_and_image_folders(clip, tmp_path):
    (images := tmp_path / "images").mkdir()
    ffmpeg("-i", clip, "-frames:v", 4, images / "%d.png")
    (images / "=broken.jpg").write_text("no")
    run(f"stills={images}", f"out={tmp_path / 'stills'}")
    stills = api.open_run(tmp_path / "stills")
    assert dict(zip(stills.camera.file, stills.camera.valid, strict=True)) == {f"{k}.png": 1 for k in range(1, 5)} | {
        "=broken.jpg": 0
    }
    assert stills.players.groupby("frame").x.count().min() >= 8 and "=broken.jpg" in stills.warnings[0]
    (images / "=broken.jpg").unlink()
    assert api.process(images, "fps=50", out=tmp_path / "video").camera.time_s.tolist() == [0, 0.02, 0.04, 0.06]


def test_cameras_from_points_or_a_file(clip, tmp_path):
    truth = pd.read_csv(clip.with_name("truth_camera.csv"))
    first, last = (Camera.from_row(truth.iloc[k]) for k in (0, 19))
    points = first.to_ground(np.array([[60.0, 150], [580, 140], [560, 330], [90, 320]]))
    pd.DataFrame(np.c_[first.project(points).round(), points[:, :2]], columns=list("uvxy")).to_csv(
        tmp_path / "points.csv"
    )
    for source, path in (("points", tmp_path / "points.csv"), ("file", clip.with_name("truth_camera.csv"))):
        result = api.process(
            clip, f"calibration={source}", f"calibration.path={path}", "end=0.8", *QUICK, out=tmp_path / source
        )
        assert Camera.from_row(result.camera.iloc[19]).project(points) == pytest.approx(last.project(points), abs=2.5)
    (tmp_path / "points.csv").write_text("u,v,x,y\n1,1,0,0\n2,2,1,1\n3,3,2,2\n4,4,3,3\n")
    with pytest.raises(InputError, match="not on one line"):
        api.process(clip, "calibration=points", f"calibration.path={tmp_path / 'points.csv'}", out=tmp_path / "bad")


def test_a_6k_frame_gets_source_pixels_and_a_1080p_overlay(clip, tmp_path):
    ffmpeg(
        "-i", clip, "-frames:v", 3, "-vf", "scale=6144:3456,crop=6144:3240", "-preset", "ultrafast", tmp_path / "6k.mp4"
    )
    result = api.process(tmp_path / "6k.mp4", out=tmp_path / "out")
    assert result.camera.valid.all() and result.camera.width[0] == 6144 and result.players.left.max() > 3500
    with av.open(str(tmp_path / "out/overlay.mp4")) as container:
        assert (container.streams.video[0].width, container.streams.video[0].height) == (1920, 1012)


@pytest.fixture
def counted(monkeypatch):
    """The frames whose pixels are looked at."""
    frames, look = [], Perception.__call__
    monkeypatch.setattr(
        Perception, "__call__", lambda self, frame, hurry: frames.append(frame.cursor.frame) or look(self, frame, hurry)
    )
    return frames


def test_finished_work_is_skipped_reused_or_redone(short_clip, tmp_path, counted):
    out = tmp_path / "out"

    def frames_seen(*options):
        counted.clear()
        run(f"video={short_clip}", f"out={out}", *options)
        return len(counted)

    assert frames_seen() == 8
    written = (out / "run.json").stat().st_mtime_ns
    assert frames_seen() == 0 and (out / "run.json").stat().st_mtime_ns == written
    assert frames_seen("filter.latency=2", "overlay=false") == 0 and not (out / "overlay.mp4").exists()
    assert api.open_run(out).record["config"]["filter"]["latency"] == 2
    assert frames_seen("preset=fast") == 8 and frames_seen("preset=fast", "force=true") == 8
    (out / "players.csv").write_text("frame\n")
    assert frames_seen("preset=fast") == 8
    with short_clip.open("ab") as file:
        file.write(bytes(8))
    assert frames_seen("preset=fast") == 8
    from calibration.markings import SHIPPED_WEIGHTS

    mine = shutil.copy(SHIPPED_WEIGHTS, tmp_path / "mine.onnx")
    assert [frames_seen(f"calibration.weights={mine}") for _ in range(2)] == [8, 0]
    mine.write_bytes(mine.read_bytes() + b"\x32\x01x")  # a doc string, to the ONNX format
    assert frames_seen(f"calibration.weights={mine}") == 8


def test_after_kill_9_it_resumes_near_where_it_stopped_with_the_same_tables(clip, tmp_path, counted):
    run(f"video={clip}", f"out={tmp_path / 'calm'}", *QUICK)
    out = tmp_path / "killed"
    with subprocess.Popen(
        command(f"video={clip}", f"out={out}", "runtime.threads=1", *QUICK), env=ENVIRONMENT
    ) as process:
        wait_until((out / ".unfinished/checkpoint.npz").exists)
        process.kill()
    assert not (out / "run.json").exists() and not (out / "camera.csv").exists()
    counted.clear()
    run(f"video={clip}", f"out={out}", *QUICK)
    assert len(counted) < 42
    assert_same_tables(tmp_path / "calm", out)


def test_a_full_disk_spares_the_finished_run_and_the_progress(clip, tmp_path, counted, monkeypatch):
    out, write = tmp_path / "out", scan.write_people
    run(f"video={clip}", f"out={out}", *QUICK)
    before = shutil.copytree(out, tmp_path / "before")

    def fill_up(*arguments):
        write(*arguments)
        if counted[-1] == 35:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OutputError, match="No space left.*run the same command"):
        patch.setattr(scan, "write_people", fill_up)
        run(f"video={clip}", f"out={out}", *QUICK, "match.id=7", "tracking.join_gap_s=11")
    assert_same_tables(before, out)
    assert (out / "run.json").read_bytes() == (before / "run.json").read_bytes()
    counted.clear()
    run(f"video={clip}", f"out={out}", *QUICK, "tracking.join_gap_s=11")
    assert 25 < counted[0] <= 35
    assert_same_tables(before, out)


def test_a_crash_while_moving_the_result_in_is_completed_later(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path)
    folder.begin(None)
    (folder.staged / "ball.csv").write_text("new")
    with monkeypatch.context() as patch:
        patch.setattr(RunFolder, "_move_in", lambda self: None)
        folder.publish({"status": "complete"})
    assert not (tmp_path / "run.json").exists()
    assert RunFolder(tmp_path).holds() and (tmp_path / "ball.csv").read_text() == "new"


def test_two_runs_cannot_write_one_folder(short_clip, tmp_path):
    with exclusive(tmp_path / "out"):
        done = cli(f"video={short_clip}", f"out={tmp_path / 'out'}")
    assert done.returncode == 1 and "Another run is writing" in done.stderr


def test_files_that_we_did_not_write_are_never_touched(short_clip, tmp_path):
    (out := tmp_path / "out").mkdir()
    for name in ("notes.txt", "ball.csv", "overlay.mp4"):
        (out / name).write_text("mine")
    with pytest.raises(OutputError, match=r"ball\.csv was not written by a run"):
        run(f"video={short_clip}", f"out={out}", *QUICK)
    (out / "ball.csv").rename(out / "my_ball.csv")
    for force in ("false", "true"):
        run(f"video={short_clip}", f"out={out}", *QUICK, f"force={force}")
    assert [(out / name).read_text() for name in ("notes.txt", "my_ball.csv", "overlay.mp4")] == ["mine"] * 3


def test_a_folder_from_a_newer_release_is_refused(demo_copy):
    record = json.loads((demo_copy / "run.json").read_text())
    (demo_copy / "run.json").write_text(json.dumps(record | {"format_version": 99}))
    with pytest.raises(InputError, match="newer release"):
        api.open_run(demo_copy)


def test_the_overlay_draws_on_the_players(demo):
    def frame_100(name):
        with av.open(str(demo / name)) as container:
            return next(f for k, f in enumerate(container.decode(video=0)) if k == 100).to_ndarray(format="bgr24")

    changed = cv2.absdiff(frame_100("overlay.mp4"), frame_100("demo.mp4")).max(2) > 60
    for person in api.open_run(demo).players.query("frame == 100 and top < 600").itertuples():
        u, v = round(person.left + person.width / 2), round(person.top + person.height)
        assert changed[v : v + 25, max(u - 15, 0) : u + 15].any()
    assert changed.mean() < 0.15


def test_repeated_frames_are_not_searched(clip, tmp_path):
    ffmpeg("-ss", 1, "-i", clip, "-vf", "fps=50", "-frames:v", 16, "-crf", 15, tmp_path / "screen.mp4")
    result = api.process(tmp_path / "screen.mp4", *QUICK, out=tmp_path / "out")
    assert result.camera.searched.tolist()[2:] == [1, 0] * 7 and result.camera.valid.all()
