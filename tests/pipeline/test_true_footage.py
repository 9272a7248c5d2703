"""Footage that was squeezed or slowed gives the figures of the original."""

import pytest

from common.errors import ConfigError
from pipeline import api
from pipeline.match.playback import speed_by_clock
from pipeline.options.loading import load_config
from pipeline.perception.aspect import is_squeezed
from pipeline.video.sources import open_source
from tests.support import ffmpeg

QUICK = ["runtime.threads=1", "overlay=false"]


@pytest.mark.parametrize(("text", "ratio"), [("16:9", 16 / 9), ("4/3", 4 / 3), ("1.5", 1.5), ("2", 2)])
def test_a_shape_as_people_write_it(text, ratio):
    assert load_config(f"aspect={text}").aspect_ratio == pytest.approx(ratio)


@pytest.mark.parametrize("text", ["wide", "16:0", "0", "169"])
def test_what_is_no_shape_is_refused(text):
    with pytest.raises(ConfigError, match="aspect="):
        load_config(f"aspect={text}")


def test_a_squeezed_picture_is_widened_and_a_cropped_one_is_not(clip, tmp_path):
    for name, change in (("squeezed", "scale=720:576"), ("cropped", "crop=480:360")):
        ffmpeg("-i", clip, "-vf", f"{change},setsar=1", "-crf", 15, tmp_path / f"{name}.mp4")
    original = api.process(clip, *QUICK, out=tmp_path / "original")
    for options in ([], ["filter.latency=5"]):  # the second run reuses the detections
        run = api.process(tmp_path / "squeezed.mp4", *QUICK, *options, out=tmp_path / "squeezed")
        assert run.record["config"]["aspect"] == "16:9" and set(run.camera.width) == {1024}
    assert run.players.speed.median() == pytest.approx(original.players.speed.median(), rel=0.15)
    for name, words in (("cropped", []), ("squeezed", ["aspect=5:4"])):
        path, config = tmp_path / f"{name}.mp4", load_config(*QUICK, *words)
        assert not is_squeezed(path, open_source(path, config).info, config)


def test_slow_motion_is_found_in_a_broadcast(data, tmp_path):
    video = data / "clips/inter_napoli.mp4"
    ffmpeg("-t", 7, "-i", video, "-an", "-vf", "scale=960:540,setpts=2*PTS", "-r", 25, tmp_path / "slow.mp4")
    original = api.process(video, "end=7", *QUICK, out=tmp_path / "original")
    slow = api.process(tmp_path / "slow.mp4", *QUICK, out=tmp_path / "slow")
    assert (original.record["config"]["speed"], slow.record["config"]["speed"]) == (1, 0.5)
    assert slow.players.speed.median() == pytest.approx(original.players.speed.median(), rel=0.1)
    assert slow.camera.time_s.max() == pytest.approx(14, abs=0.2) and "speed=0.5" in slow.warnings[0]


def test_a_clock_s_rough_rate_gives_the_usual_speed():
    assert [speed_by_clock(rate) for rate in (0.9, 0.55, 0.43, 0.4, 0.26)] == [1, 0.5, 0.5, 0.4, 0.25]


def slowed(data, target):
    """Little running, and blended frames. The top, with the score graphic, is covered."""
    changes = "scale=960:540,drawbox=h=110:t=fill,setpts=2*PTS,framerate=25"
    ffmpeg("-t", 10, "-i", data / "plays/chelsea_city.mp4", "-an", "-vf", changes, "-preset", "ultrafast", target)
    return target


def test_the_fast_preset_finds_slow_motion_without_a_graphic(data, tmp_path):
    run = api.process(slowed(data, tmp_path / "slow.mp4"), "preset=fast", *QUICK, out=tmp_path / "run")
    assert run.record["config"]["speed"] == 0.5


def test_a_stream_in_slow_motion_says_so(data, tmp_path):
    with pytest.warns(RuntimeWarning, match="too slow for real time.*speed=0.5"):
        list(api.stream(slowed(data, tmp_path / "slow.mp4"), "runtime.threads=1"))
