"""Whatever the timestamps do, each frame has its own time, is found again, and keeps its sound."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from common.errors import InputError
from pipeline.config import Config
from pipeline.video.encoder import Encoder, join_videos
from pipeline.video.images import ImageFolder
from pipeline.video.reader import VideoFile
from pipeline.video.sound import copy_sound
from pipeline.video.sources import open_source
from tests.pipeline.video.clocked import beeps_in, failing_once, flip_stamp, joined, number_of, write_clocked
from tests.support import ffmpeg

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clocked")
    first = write_clocked(folder / "a.ts", 14, sound_from_s=0)
    joined(folder / "both.ts", first, write_clocked(folder / "b.ts", 14, first=350, sound_from_s=0))
    for name in "ab":
        ffmpeg("-i", folder / f"{name}.ts", "-c", "copy", folder / f"{name}.mkv")
    return folder


def opened(path, **options):
    return open_source(path, Config(**options))


def assert_steady(source, first, count):
    frames = list(source.frames())
    assert [number_of(frame) for frame in frames] == list(range(first, first + count))
    assert [frame.cursor.time_s for frame in frames] == pytest.approx(np.arange(count) / 25, abs=2e-3)
    assert source.ending is None
    return frames


def overlay_beeps(source, target):
    with Encoder(target, (64, 32), 25) as encoder:
        for frame in source.frames():
            encoder.write(frame.picture.view((64, 32)), frame.cursor.time_s)
    assert copy_sound(source, target, frame.cursor.time_s + 0.04) is None
    assert list(target.parent.glob("*.pcm")) == []
    return beeps_in(target)


@pytest.mark.parametrize("lengths", [(25, 25, 1), (25, 2), (1, 25), (2, 1, 3, 25)])
def test_pieces_too_short_for_b_frames_join_on_time(folder, tmp_path, lengths):
    frames, pieces = opened(folder / "a.ts").frames(), {}
    for index, length in enumerate(lengths):
        pieces[path := tmp_path / f"{index}.mp4"] = length / 25
        with Encoder(path, (64, 32), 25) as encoder:
            for slot, frame in zip(range(length), frames, strict=False):
                encoder.write(frame.picture.view((64, 32)), slot / 25)
    join_videos(pieces, tmp_path / "joined.mp4")
    assert_steady(opened(tmp_path / "joined.mp4"), 0, sum(lengths))


@pytest.mark.parametrize("name", ["both.ts", "[{0}/a.ts,{0}/b.mkv]"])
@pytest.mark.parametrize("start", [0, 11, 14, 15, 26])
def test_start_counts_through_parts_that_restart_their_clock(folder, name, start):
    path = folder / name if name == "both.ts" else Path(name.format(folder))
    frames = assert_steady(opened(path, start=str(start), end=str(start + 4)), start * 25, min(100, 700 - start * 25))
    assert frames[-1].cursor.origin_s == pytest.approx(start, abs=2e-3)


@pytest.mark.parametrize("name", ["both.ts", "[{0}/a.mkv,{0}/b.ts]"])
@pytest.mark.parametrize("start", [None, "5"])
def test_resuming_goes_on_in_the_right_part(folder, name, start):
    path = folder / name if name == "both.ts" else Path(name.format(folder))
    frames = list(opened(path, start=start).frames())
    for done in (140, 224, 349, 350, 500, len(frames) - 1):
        resumed = list(opened(path, start=start).frames(frames[done].cursor))
        assert [(f.cursor, number_of(f)) for f in resumed] == [(f.cursor, number_of(f)) for f in frames[done + 1 :]]


def test_a_start_beyond_the_end_says_where_that_is(folder):
    with pytest.raises(InputError, match="ends at 0:28.00"):
        list(opened(folder / "both.ts", start="29").frames())


@pytest.mark.parametrize("bit", [13, 15, 17, 20, 24, 27, 31])
@pytest.mark.parametrize("packet", [0, 1, 100, 177, 349])
def test_one_flipped_timestamp_bit_moves_no_frame(folder, tmp_path, packet, bit):
    path = flip_stamp(shutil.copy(folder / "a.ts", tmp_path / "a.ts"), packet, bit)
    source = opened(path)
    times = [frame.cursor.time_s for frame in source.frames()]
    assert len(times) == 350 and source.ending is None
    if bit < 17 and packet in (0, 349):  # at either end, nothing tells a short jump from a variable rate
        assert times[-1] == pytest.approx(13.96, abs=0.4)
    else:
        assert times == pytest.approx(np.arange(350) / 25, abs=1e-3)


@pytest.mark.parametrize("bit", [11, 15])
def test_a_flipped_bit_that_moves_a_whole_matroska_cluster(folder, tmp_path, bit):
    ffmpeg("-i", folder / "a.ts", "-an", "-c", "copy", "-cluster_time_limit", 900, path := tmp_path / "a.mkv")
    content, at = bytearray(path.read_bytes()), 0
    for _ in range(5):
        at = content.index(b"\x1f\x43\xb6\x75", at + 1)
    content[content.index(b"\xe7\x82", at) + 2] ^= 1 << (bit - 8)
    path.write_bytes(content)
    assert_steady(opened(path), 0, 350)


@pytest.mark.parametrize("name", ["jump.mp4", "jump.mkv", "jump.ts"])
def test_a_whole_file_with_a_long_jump_is_not_called_truncated(tmp_path, name):
    jump = ["-vf", r"setpts=PTS+gte(N\,100)*700/TB", "-fps_mode", "passthrough", "-bf", 0]
    source = opened(write_clocked(tmp_path / name, 8, *jump))
    assert source.info.fps == 25
    assert_steady(source, 0, 200)


def test_a_real_pause_is_kept_and_reported(tmp_path):
    pause = ["-vf", r"setpts=PTS+gte(N\,50)*30/TB", "-fps_mode", "passthrough"]
    frames = list(opened(write_clocked(tmp_path / "pause.ts", 4, *pause)).frames())
    assert frames[50].damage == pytest.approx((1.96, 32)) and frames[-1].cursor.time_s == pytest.approx(33.96)


def test_a_joined_part_that_cannot_be_read_is_reported(folder, tmp_path):
    other = tmp_path / "other.ts"
    ffmpeg("-i", folder / "b.ts", "-c", "copy", "-mpegts_start_pid", 900, other)
    source = opened(joined(tmp_path / "both.ts", folder / "a.ts", other))
    assert len(list(source.frames())) == 700 or "The picture ends at 0:13.96" in source.ending


@pytest.mark.parametrize("name", ["late.ts", "late.mp4", "late.mkv"])
def test_sound_that_starts_late_is_in_sync(tmp_path, name):
    source = opened(write_clocked(tmp_path / name, 4, sound_from_s=0.6))
    assert overlay_beeps(source, tmp_path / "overlay.mp4") == pytest.approx([1, 2, 3], abs=0.02)


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [("both.ts", 0, 28), ("both.ts", 11.4, 17), ("both.ts", 15.4, 18.8), ("both.ts", 9.4, 13.6), ("a.mkv", 9.4, 11.8)]
    + [("[{0}/a.mkv,{0}/b.ts]", 11.4, 16.8)],
)
def test_sound_is_in_sync_through_a_join(folder, tmp_path, name, start, end):
    path = Path(name.format(folder)) if name[0] == "[" else folder / name
    beeps = overlay_beeps(opened(path, start=str(start), end=str(end)), tmp_path / "overlay.mp4")
    assert beeps == pytest.approx(np.arange(np.ceil(start), end) - start, abs=0.02)


def test_a_part_without_sound_is_silent_in_its_place(folder, tmp_path):
    silent = write_clocked(tmp_path / "silent.mp4", 2.4)
    source = opened(Path(f"[{silent},{folder / 'b.ts'}]"), end="5")
    assert overlay_beeps(source, tmp_path / "overlay.mp4") == pytest.approx([2.4, 3.4, 4.4], abs=0.02)


@pytest.mark.parametrize("name", ["a.ts", "a.mkv", "a.mp4", "a.avi"])
def test_one_failed_read_is_an_error_and_reading_resumes(folder, tmp_path, monkeypatch, name):
    ffmpeg("-i", folder / "a.ts", "-an", "-c", "copy", "-movflags", "+faststart", path := tmp_path / name)
    source, frames = opened(path), []
    failing_once(monkeypatch, path.stat().st_size * 0.7)
    with pytest.raises(InputError, match=r"Cannot read .*Input/output error.*the same command"):
        frames.extend(source.frames())
    frames.extend(source.frames(frames[-1].cursor if frames else None))
    assert [number_of(frame) for frame in frames] == list(range(350))


def test_a_failed_read_at_the_start_does_not_blame_the_file(folder, monkeypatch):
    failing_once(monkeypatch, 0)
    with pytest.raises(InputError, match="Input/output error"):
        VideoFile(folder / "a.mkv")


def test_an_image_that_is_gone_is_an_error_and_no_black_frame(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc=s=64x32:d=0.12", tmp_path / "%d.png")
    source = ImageFolder(tmp_path, 25)
    (tmp_path / "2.png").unlink()
    with pytest.raises(InputError, match="Cannot read .*2.png"):
        list(source.frames())
