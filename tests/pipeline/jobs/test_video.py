import errno
import shutil
import subprocess

import av
import pytest

from common.errors import InputError, OutputError
from pipeline import api
from pipeline.perception import scan
from pipeline.perception.frame import Perception
from tests.pipeline.video.clocked import beeps_in, failing_once, write_clocked
from tests.support import ENVIRONMENT, assert_same_tables, command, ffmpeg, run, wait_until

QUICK = ["overlay=false", "preset=fast", "checkpoint_s=0.4"]


@pytest.mark.slow
def test_a_video_with_no_pitch_finishes_and_says_so_and_keeps_its_sound_in_sync(tmp_path):
    late_sound = ["-itsoffset", 0.3, "-f", "lavfi", "-i", "aevalsrc=0.5*sin(6000*t):d=0.3"]
    ffmpeg("-f", "lavfi", "-i", "testsrc2=d=0.6", *late_sound, tmp_path / "bars.ts")
    result = api.process(tmp_path / "bars.ts", "export=parquet,cdf,kloppy,mot,soccernet,plots", out=tmp_path / "out")
    assert "No pitch was found" in result.warnings[0]
    assert len(result.ball) == 15 and result.ball.x.isna().all() and not result.camera.valid.any()
    assert beeps_in(tmp_path / "out/overlay.mp4") == pytest.approx([0.3], abs=0.02)


@pytest.mark.slow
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


@pytest.mark.slow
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
    with pytest.raises(OutputError, match="whose content was different"):
        frames_seen("preset=fast")
    assert frames_seen("preset=fast", "force=true") == 8
    from calibration.solving.markings import SHIPPED_WEIGHTS

    mine = shutil.copy(SHIPPED_WEIGHTS, tmp_path / "mine.onnx")
    assert [frames_seen(f"calibration.weights={mine}") for _ in range(2)] == [8, 0]
    mine.write_bytes(mine.read_bytes() + b"\x32\x01x")  # a doc string, to the ONNX format
    assert frames_seen(f"calibration.weights={mine}") == 8


@pytest.mark.slow
def test_after_kill_9_it_resumes_near_where_it_stopped_with_the_same_tables(clip, tmp_path, counted):
    """The calm run saves no checkpoint, so this also shows that `checkpoint_s` does not change the results."""
    options = *QUICK, "speed=1"  # or else frames are read once more, to look for slow motion
    run(f"video={clip}", f"out={tmp_path / 'calm'}", *options, "checkpoint_s=100")
    out = tmp_path / "killed"
    with subprocess.Popen(
        command(f"video={clip}", f"out={out}", "runtime.threads=1", *options), env=ENVIRONMENT
    ) as process:
        wait_until((out / ".unfinished/checkpoint.npz").exists)
        process.kill()
    assert not (out / "run.json").exists() and not (out / "camera.csv").exists()
    counted.clear()
    run(f"video={clip}", f"out={out}", *options)
    assert len(counted) < 42
    assert_same_tables(tmp_path / "calm", out)


@pytest.mark.slow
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


@pytest.mark.slow
def test_repeated_frames_are_not_searched(clip, tmp_path):
    ffmpeg("-ss", 1, "-i", clip, "-vf", "fps=50", "-frames:v", 16, "-crf", 15, tmp_path / "screen.mp4")
    result = api.process(tmp_path / "screen.mp4", *QUICK, out=tmp_path / "out")
    assert result.camera.searched.tolist()[2:] == [1, 0] * 7 and result.camera.valid.all()


@pytest.mark.slow
def test_a_failed_read_fails_the_run_and_the_same_command_goes_on(tmp_path, counted, monkeypatch):
    path, out = write_clocked(tmp_path / "a.mkv", 2, "-vf", "noise=alls=30:allf=t"), tmp_path / "out"
    scanned = scan.scan

    def on_a_flaky_share(*arguments):
        failing_once(monkeypatch, path.stat().st_size * 0.8)
        return scanned(*arguments)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Input/output error"):
        patch.setattr("pipeline.jobs.pixels.scan", on_a_flaky_share)
        run(f"video={path}", f"out={out}", *QUICK)
    assert not (out / "run.json").exists()
    counted.clear()
    run(f"video={path}", f"out={out}", *QUICK)
    assert counted[0] > 20 and len(api.open_run(out).ball) == 50
