import io
import json
import shutil

import av
import pytest

from calibration.tracker import CameraTracker
from common.errors import InputError, PipelineError
from filter import BallFilter
from pipeline import api
from pipeline.diagnostics.frame_errors import LOG, STRICT, FrameErrors, RepeatedError
from pipeline.perception.checkpoint import Checkpoint
from pipeline.present.exports import cdf
from pipeline.present.overlay.painter import Painter
from pipeline.video.planes import PlanarPicture
from tests.support import RELEASED_RUN, ffmpeg, run
from tracking_players import PlayerTracker
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.multicam.tracker import MultiCameraTracker
from tracking_players.physical.figures import Figures

QUICK = ["preset=fast", "runtime.threads=1", "end=0.8"]  # 20 frames
WITH_BALL = QUICK[1:]  # the default preset finds it while it waits for the kick-off
IN_PLAY = "start=1.2", "end=2"  # as many; the ball is not found while it waits for the kick-off


@pytest.fixture
def sabotage(monkeypatch):
    """Makes a function fail whenever `when` holds for its arguments, as it would for a user."""
    monkeypatch.delenv(STRICT)

    def patch(owner, name, when):
        sound = getattr(owner, name)

        def broken(*arguments, **named):
            if when(*arguments):
                raise IndexError("planted")
            return sound(*arguments, **named)

        monkeypatch.setattr(owner, name, broken)

    return patch


def at_frame_8(stage, picture, time_s, *_):
    return round(time_s * 25) == 8


def at_frame_12_but_not_in_the_guide(balls, seen):
    return seen.frame == 12 and balls._latency > 0


def fail(errors, frames, error=IndexError):
    for frame in frames:
        with errors.skipping("a stage", frame):
            raise error("planted")


def test_in_tests_the_first_error_fails():
    with pytest.raises(IndexError):
        fail(FrameErrors(print), [0])


@pytest.mark.parametrize("error", [InputError, OSError, MemoryError, KeyboardInterrupt])
def test_what_is_not_the_frames_fault_is_not_skipped(sabotage, error):
    with pytest.raises(error):
        fail(FrameErrors(print), [0], error)


def test_rare_errors_and_a_bad_spell_pass_but_lasting_ones_do_not(sabotage, tmp_path):
    warned = []
    errors = FrameErrors(warned.append, tmp_path)
    fail(errors, [*range(0, 5000, 10), *range(6000, 6200)])
    errors.require_rare(10_000)
    assert len(warned) == 1 and "700 frames were skipped in a stage" in errors.warnings[0]
    assert (tmp_path / LOG).read_text().count("Traceback") == 1
    with pytest.raises(RepeatedError, match="keeps happening in a stage.*IndexError: planted"):
        fail(errors, range(7000, 7300))


@pytest.mark.slow
def test_a_file_loses_one_frame_to_each_failing_stage(clip, tmp_path, sabotage):
    sabotage(PlayerTracker, "update", at_frame_8)
    sabotage(TrackletBuilder, "add", lambda builder, people, time_s, *_: time_s == 0)
    sabotage(BallFilter, "update", at_frame_12_but_not_in_the_guide)
    sabotage(Painter, "draw", lambda painter, image, result: result.frame == 14)
    sabotage(Figures, "add", lambda figures, time_s, *_: round(time_s * 25) == 15)
    sabotage(cdf, "_frame", lambda result, *_: result.frame == 16)
    result = api.process(clip, *QUICK, *IN_PLAY, "detector.people_every_s=0.12", "export=cdf", out=tmp_path)
    of_the_format = ("CDF needs a ball", "The teams' ends")  # its validator refuses frame 12, which has no ball
    assert [warning.split(" after")[0] for warning in result.warnings if not warning.startswith(of_the_format)] == [
        "Frame 8 was skipped in perception",
        "Frame 0 was skipped in player tracking",
        "Frame 12 was skipped in the ball filter",
        "Frame 15 was skipped in the summary",
        "Frame 16 was skipped in export=cdf",
        "Frame 14 was skipped in the overlay",
    ]
    assert (tmp_path / LOG).read_text().count('raise IndexError("planted")') == 6
    assert result.camera.frame[result.camera.valid == 0].tolist() == [8] and result.camera.shot.max() == 0
    assert result.ball.frame[result.ball.x.isna()].tolist() == [12] and len(result.ball) == 20
    before, after = (set(result.players.track_id[result.players.frame == frame]) for frame in (7, 9))
    assert len(before & after) >= 8
    assert len((tmp_path / "exports/cdf/tracking.jsonl").read_text().splitlines()) == 18
    with av.open(str(tmp_path / "overlay.mp4")) as container:
        assert container.streams.video[0].frames == 20


@pytest.mark.slow
def test_the_log_survives_resuming_and_reuse_and_goes_with_a_clean_rerun(clip, tmp_path, sabotage, monkeypatch):
    options, save = [*WITH_BALL, "overlay=false", "checkpoint_s=0.4"], Checkpoint.save

    def save_and_stop(progress, work):
        save(progress, work)
        raise KeyboardInterrupt

    sabotage(CameraTracker, "update", at_frame_8)
    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    with pytest.raises(KeyboardInterrupt):
        api.process(clip, *options, out=tmp_path)
    monkeypatch.undo()
    for more in ([], ["filter.latency=2"]):
        [warning] = api.process(clip, *options, *more, out=tmp_path).warnings
        assert "Frame 8 was skipped" in warning and "planted" in (tmp_path / LOG).read_text()
    assert api.process(clip, *options, "force=true", out=tmp_path).warnings == [] and not (tmp_path / LOG).exists()


@pytest.mark.slow
def test_a_tracker_that_stays_broken_is_reset(clip, tmp_path, sabotage):
    sabotage(PlayerTracker, "update", lambda tracker, picture, time_s, *rest: time_s > 0.3 and rest[-1] == 0)
    result = api.process(clip, *QUICK, "overlay=false", out=tmp_path)
    assert result.camera.frame[result.camera.valid == 0].tolist() == [8, 9] and result.players.frame.max() == 19


def test_a_run_that_keeps_failing_stops_and_points_to_the_traceback(clip, tmp_path, sabotage):
    sabotage(CameraTracker, "update", lambda *_: True)
    with pytest.raises(PipelineError, match=rf"keeps happening in perception.*{LOG}") as stopped:
        api.process(clip, *QUICK, out=tmp_path)
    [log] = tmp_path.rglob(LOG)
    assert str(log) in str(stopped.value) and "Traceback" in log.read_text() and not (tmp_path / "run.json").exists()


@pytest.mark.slow
def test_a_stream_goes_on_and_warns_with_the_traceback(clip, sabotage):
    sabotage(CameraTracker, "update", at_frame_8)
    sabotage(BallFilter, "update", at_frame_12_but_not_in_the_guide)
    with pytest.warns(RuntimeWarning, match="(?s)was skipped.*Traceback") as warned:
        results = list(api.stream(clip, *QUICK, *IN_PLAY, "filter.latency=3"))
    assert len(warned) == 2 and [result.frame for result in results] == list(range(20))
    assert [r.frame for r in results if r.camera is None] == [8]
    assert [r.frame for r in results if r.ball.position is None] == [12] and results[-1].people


@pytest.mark.slow
def test_a_frame_that_cannot_be_converted_does_not_end_the_reading(clip, tmp_path, sabotage):
    sabotage(PlanarPicture, "__init__", lambda picture, frame, *_: round(frame.time * 25) == 8)
    result = api.process(clip, *WITH_BALL, out=tmp_path)
    assert result.camera.frame[result.camera.valid == 0].tolist() == [8] and len(result.camera) == 20
    assert len(result.warnings) == 2 and "planted" in (tmp_path / LOG).read_text()  # in the pass and in the overlay


@pytest.mark.slow
def test_a_live_source_goes_on(clip, tmp_path, sabotage, monkeypatch, capsys):
    ffmpeg("-i", clip, "-frames:v", 12, "-crf", 17, tmp_path / "stream.ts")
    sabotage(CameraTracker, "update", at_frame_8)
    with (tmp_path / "stream.ts").open("rb") as pipe:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(pipe))
        assert run("video=-", f"out={tmp_path / 'out'}", "preset=fast", "live.max_backlog_s=10")
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [line["frame"] for line in lines] == list(range(12)) and not lines[8]["camera"]["valid"]
    assert "Frame 8 was skipped" in api.open_run(tmp_path / "out").warnings[-1] and (tmp_path / "out" / LOG).exists()


@pytest.mark.slow
def test_stills_go_on(clip, tmp_path, sabotage):
    ffmpeg("-i", clip, "-frames:v", 2, tmp_path / "%d.png")
    ffmpeg("-i", clip, "-frames:v", 1, "-s", "320x180", tmp_path / "3.png")
    sabotage(CameraTracker, "fit_still", lambda tracker, picture: picture.width == 320)
    assert run(f"stills={tmp_path}", f"out={tmp_path / 'out'}")
    stills = api.open_run(tmp_path / "out")
    assert stills.camera.valid.tolist() == [1, 1, 0] and "Frame 2 was skipped" in stills.warnings[0]


def test_a_fusion_goes_on(tmp_path, sabotage):
    cameras = "camera,width,height,fx,fy,cx,cy,rx,ry,rz,tx,ty,tz\n"
    (tmp_path / "cameras.csv").write_text(cameras + "".join(f"{x},99,99,99,99,50,50,0,0,0,{x},0,9\n" for x in (-1, 1)))
    points = [f"{frame},{x},{50 + 11 * x},50\n" for frame in range(10) for x in (-1, 1)]
    (tmp_path / "detections.csv").write_text("frame,camera,u,v\n" + "".join(points))
    sabotage(MultiCameraTracker, "update", lambda tracker, time_s, views: round(time_s * 25) == 6)
    assert run(f"multicam={tmp_path}", "fps=25", f"out={tmp_path / 'out'}")
    fused = api.open_run(tmp_path / "out")
    assert fused.table("tracks").frame.tolist() == [0, 1, 2, 3, 4, 5, 7, 8, 9] and "Frame 6" in fused.warnings[0]


def test_an_export_that_keeps_failing_leaves_the_run_as_it_was(tmp_path, sabotage):
    folder = shutil.copytree(RELEASED_RUN, tmp_path / "run")
    sabotage(cdf, "_frame", lambda *_: True)
    with pytest.raises(RepeatedError, match="export=cdf"):
        api.export(api.open_run(folder), "cdf")
    assert not (folder / "exports").exists() and len(api.open_run(folder).ball) == 150
