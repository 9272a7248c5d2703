"""Whatever ffmpeg stands on PATH, the videos are written, or the failure is named by its cause."""

import os
import shlex
import threading
from pathlib import Path

import av
import imageio_ffmpeg
import numpy as np
import pytest

from common.errors import ConfigError, OutputError
from pipeline import api
from pipeline.config import LiveConfig
from pipeline.video.encoder import Encoder, ffmpeg_program, join_videos
from pipeline.video.live.relay import relay
from pipeline.video.sound import add_sound
from tests.support import ffmpeg

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")
BUNDLED = shlex.quote(imageio_ffmpeg.get_ffmpeg_exe())


def without(encoder):
    """A real ffmpeg, in which that encoder's name finds nothing."""
    renaming = f'for word; do shift; [ "$word" = {encoder} ] && word={encoder}_; set -- "$@" "$word"; done'
    return f'#!/bin/sh\n{renaming}\nexec {BUNDLED} "$@"\n'


UNABLE = {
    "no libx264": without("libx264"),
    "a lost library": "#!/bin/sh\necho 'error while loading shared libraries: libavdevice.so.59' >&2\nexit 127\n",
    "a crash": "#!/bin/sh\nkill -SEGV $$\n",
    "not a program": "for another processor",
}


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    def install(script):
        (program := tmp_path / "bin/ffmpeg").parent.mkdir()
        program.write_text(script)
        program.chmod(0o755)
        monkeypatch.setenv("PATH", str(program.parent))
        return program

    return install


def write_noise(path, frames=5):
    with Encoder(path, (320, 180), 25) as encoder:
        for frame in range(frames):
            encoder.write(np.random.default_rng(frame).integers(0, 256, (180, 320, 3), np.uint8), frame / 25)


def contents(path):
    with av.open(str(path)) as container:
        return [stream.codec_context.name for stream in container.streams], len(list(container.decode(video=0)))


@pytest.mark.slow
def test_a_run_has_its_overlay_and_sound_without_libx264_on_path(short_clip, tmp_path, on_path):
    ffmpeg("-i", short_clip, "-f", "lavfi", "-i", "sine=d=0.32", "-c:v", "copy", tmp_path / "match.mp4")
    on_path(UNABLE["no libx264"])
    api.process(tmp_path / "match.mp4", "runtime.threads=1", out=tmp_path / "out")
    assert contents(tmp_path / "out/overlay.mp4") == (["h264", "aac"], 8)


@pytest.mark.parametrize("fault", UNABLE)
def test_the_bundled_ffmpeg_stands_in(tmp_path, on_path, fault):
    on_path(UNABLE[fault])
    write_noise(tmp_path / "a.mp4")
    join_videos({tmp_path / "a.mp4": 0.2}, tmp_path / "b.mp4")
    assert contents(tmp_path / "b.mp4") == (["h264"], 5) and ffmpeg_program() == imageio_ffmpeg.get_ffmpeg_exe()


def test_the_bundled_ffmpeg_stands_in_for_the_sound_alone(tmp_path, on_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.2:r=48000", "-ac", 2, "-f", "s16le", tmp_path / "sound.pcm")
    on_path(without("aac"))
    write_noise(tmp_path / "a.mp4")
    assert add_sound(tmp_path / "a.mp4", tmp_path / "sound.pcm") is None
    assert contents(tmp_path / "a.mp4") == (["h264", "aac"], 5)


@pytest.mark.slow
def test_without_any_able_ffmpeg_a_run_stops_before_its_pass(short_clip, tmp_path, on_path, monkeypatch):
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(on_path(UNABLE["no libx264"])))
    with pytest.raises(OutputError, match="Unknown encoder 'libx264.*put one with libx264 on PATH"):
        api.process(short_clip, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert len(api.process(short_clip, "overlay=false", "runtime.threads=1", out=tmp_path / "out").ball) == 8


def test_a_protocol_that_no_ffmpeg_has_is_named(on_path, monkeypatch):
    program = on_path("#!/bin/sh\necho 'Input: file pipe tls Output: file srt'\n")
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(program))
    with pytest.raises(ConfigError, match="it has no srt"), relay("srt://127.0.0.1:9", LiveConfig(), threading.Event()):
        pass


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("frames", [1, 200])
def test_a_full_disk_is_named(frames):
    with pytest.raises(OutputError, match="No space left on device, so free some disk space"):
        write_noise(Path("/dev/full"), frames)


def test_other_failures_do_not_blame_the_disk(tmp_path, on_path, monkeypatch):
    with pytest.raises(OutputError, match="No such file or directory") as missing:
        write_noise(tmp_path / "gone/a.mp4")
    write_noise(tmp_path / "a.mp4")
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(on_path("#!/bin/sh\nkill -KILL $$\n")))
    with pytest.raises(OutputError, match="ended by signal 9") as killed:
        join_videos({tmp_path / "a.mp4": 0.2}, tmp_path / "b.mp4")
    assert "disk" not in f"{missing.value} {killed.value}".replace(str(tmp_path), "")
