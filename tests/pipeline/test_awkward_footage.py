"""Faults as a user meets them. Only the command and `api` are used, so these also run on an earlier release."""

import numpy as np
import pytest

from pipeline import api
from tests.support import cli, ffmpeg

QUICK = ["overlay=false", "runtime.threads=1"]
DRY = "colorchannelmixer=rr=0.3:rg=0.85:gg=0.85:gr=0.1:bg=0.1:bb=0.75"
ASLANT = "perspective=x0=320:y0=36:x1=1216:y1=216:x2=0:y2=720:x3=1024:y3=576:sense=destination"


@pytest.fixture
def converted(data, tmp_path):
    def run(filters, seconds):
        video = tmp_path / f"{len(list(tmp_path.iterdir()))}.mp4"
        ffmpeg("-t", seconds, "-i", data / "clips/inter_napoli.mp4", "-vf", filters, "-an", "-crf", 17, video)
        return api.process(video, *QUICK, out=video.with_suffix(""))

    return run


def test_repeated_frames_leave_a_kick_its_speed(converted):
    original, *others = (converted(f"fps={fps}", 3).events.query("type == 'kick'").speed.max() for fps in (25, 30, 60))
    assert others == pytest.approx([original] * 2, rel=0.05)


def test_video_that_is_upside_down_has_no_camera(converted):
    run = converted("hflip,vflip", 1)
    assert not run.camera.valid.any() and "upside down" in " ".join(run.warnings)


def test_video_off_a_screen_has_no_camera_or_a_warning(converted):
    run = converted(f"{ASLANT},scale=848:480", 2)
    assert not run.camera.valid.any() or "poorly" in " ".join(run.warnings)


def test_a_dry_pitch_has_the_camera_of_a_green_one(converted):
    green, dry = (converted(filters, 0.4).camera for filters in ("null", DRY))
    assert dry.valid.all() and np.median(dry.fx) == pytest.approx(np.median(green.fx), rel=0.1)


def test_a_smaller_pitch_is_measured_and_used(data, tmp_path):
    run = api.process(data / "clips/chelsea_shadow.mp4", *QUICK, out=tmp_path)
    assert run.record["pitch"] == pytest.approx({"length": 103, "width": 67.5}, abs=0.5) and not run.warnings


@pytest.mark.slow
def test_the_demos_own_video_survives_being_given_as_input(tmp_path):
    assert cli("video=demo", "demo.seconds=1", "demo.width=640", *QUICK, cwd=tmp_path).returncode == 0
    video = tmp_path / "outputs/demo/demo.mp4"
    content = video.read_bytes()
    assert cli("video=outputs/demo/demo.mp4", "end=0.1", *QUICK, cwd=tmp_path).returncode == 0
    assert video.read_bytes() == content


@pytest.mark.slow
def test_a_sweep_exports_and_leaves_only_its_runs(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=d=0.1", tmp_path / "bars.mp4")
    done = cli("--multirun", "video=bars.mp4", "export=mot", "filter.latency=1,10", *QUICK, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"bars.mp4", "outputs"}
    assert len(list(tmp_path.rglob("exports/mot"))) == 2
