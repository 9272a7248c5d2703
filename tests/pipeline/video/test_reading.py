"""Ordinary files, made with ffmpeg, must read as the clean one does."""

import socket
import subprocess
import threading
import zlib

import av
import cv2
import imageio_ffmpeg
import numpy as np
import pytest

from common.errors import ConfigError, InputError
from pipeline.config import Config, LiveConfig
from pipeline.video.frames import check_size, prefetching
from pipeline.video.images import ImageFolder, read_image
from pipeline.video.live.source import LiveSource
from pipeline.video.reader import VideoFile
from pipeline.video.sources import open_source, open_to_show
from tests.support import ffmpeg, wait_until

pytestmark = pytest.mark.slow

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")
H264 = "-c:v libx264 -crf 14 -preset veryfast"
FORMS = {
    "h264.mp4": H264,
    "h264.MOV": H264,
    "h264.mkv": H264,
    "h264.ts": H264,
    "b_frames.avi": H264,
    "mpeg4.avi": "-c:v mpeg4 -q:v 2",
    "hevc_10_bit.mp4": "-c:v libx265 -preset ultrafast -pix_fmt yuv420p10le -x265-params log-level=none:crf=14",
    "mpeg2_422.mxf": "-c:v mpeg2video -q:v 2 -pix_fmt yuv422p",
    "prores.mov": "-c:v prores",
    "vp9.webm": "-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -b:v 4M",
    "av1.mkv": "-c:v libaom-av1 -usage realtime -cpu-used 8 -crf 15",
    "full_range.avi": "-c:v mjpeg -q:v 2 -pix_fmt yuvj420p",
    "rgb.mov": "-c:v png",
    "bt709.mp4": f"-vf scale=out_color_matrix=bt709 -colorspace bt709 {H264}",
    "anamorphic.mp4": f"-vf scale=480:360,setsar=4/3 {H264}",
    "late_start.ts": f"-output_ts_offset 3600 {H264}",
    "sound_first.mkv": f"-f lavfi -i sine=d=2 -map 1:a -map 0:v {H264}",
}


def read(path, **options):
    video = open_source(path, Config(**options))
    frames = list(video.frames())
    return video, np.array([f.cursor.time_s for f in frames]), [f.picture.view((320, 180)) for f in frames], frames


@pytest.fixture(scope="module")
def clean(clip):
    return read(clip)[2]


def assert_like(path, clean, size=(640, 360), step_s=0.04):
    video, times, images, frames = read(path)
    assert (video.info.width, video.info.height) == size
    assert times == pytest.approx(np.arange(50) * step_s, abs=1e-3)
    for k in (0, 24, 49):
        assert np.abs(images[k].astype(int) - clean[k]).mean() < 3
    assert video.ending is None and not any(frame.damage for frame in frames)


@pytest.mark.parametrize("name", FORMS)
def test_containers_and_codecs(clip, clean, tmp_path, name):
    ffmpeg("-i", clip, *FORMS[name].split(), tmp_path / name)
    assert_like(tmp_path / name, clean)


def test_odd_size(clip, clean, tmp_path):
    ffmpeg("-i", clip, "-vf", "scale=641:361,setsar=1", "-c:v", "ffv1", tmp_path / "odd.mkv")
    assert_like(tmp_path / "odd.mkv", clean, (641, 361))


@pytest.mark.parametrize("name", ["tagged.mkv", "tagged.avi"])
def test_tags_that_are_not_utf_8(clip, clean, tmp_path, name):
    tags = ["-metadata", "title=Atl_tico", "-metadata:s:v", "title=Atl_tico"]
    ffmpeg("-i", clip, *tags, *H264.split(), path := tmp_path / name)
    path.write_bytes(path.read_bytes().replace(b"Atl_tico", "Atlético".encode("latin-1")))
    assert_like(path, clean)
    live = LiveSource(str(path), LiveConfig(), threading.Event(), pytest.fail)
    assert len(list(live.arrivals())) == 50


def test_fractional_rate(clip, clean, tmp_path):
    ffmpeg("-r", "30000/1001", "-i", clip, *H264.split(), tmp_path / "ntsc.mp4")
    assert_like(tmp_path / "ntsc.mp4", clean, step_s=1001 / 30000)


def test_variable_rate(clip, tmp_path):
    ffmpeg("-i", clip, "-vf", r"select=lt(n\,20)+not(mod(n\,3))", "-fps_mode", "vfr", tmp_path / "vfr.mp4")
    assert read(tmp_path / "vfr.mp4")[1] == pytest.approx([n / 25 for n in range(50) if n < 20 or n % 3 == 0])


@pytest.mark.parametrize(("turn", "degrees"), [("transpose=1", 90), ("transpose=2", -90), ("hflip,vflip", 180)])
def test_rotation_metadata(clip, clean, tmp_path, turn, degrees):
    ffmpeg("-i", clip, "-vf", turn, *H264.split(), tmp_path / "turned.mp4")
    tagging = ["-v", "error", "-display_rotation", str(degrees), "-i", "turned.mp4", "-c", "copy", "phone.mp4"]
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), *tagging], cwd=tmp_path, check=True)  # needs ffmpeg 6
    assert_like(tmp_path / "phone.mp4", clean)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("flip", ["-display_hflip", "-display_vflip"])
def test_mirroring_metadata_gives_what_ffmpeg_shows(tmp_path, degrees, flip):
    ffmpeg("-f", "lavfi", "-i", "testsrc=size=96x64", "-frames:v", 2, "-pix_fmt", "yuv420p", tmp_path / "a.mp4")
    bundled = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error"]  # these options need ffmpeg 6
    tagging = ["-display_rotation", str(degrees), flip, "-i", "a.mp4", "-c", "copy", "phone.mp4"]
    for arguments in (tagging, ["-i", "phone.mp4", "-frames:v", "1", "shown.png"]):
        subprocess.run(bundled + arguments, cwd=tmp_path, check=True)
    picture, shown = next(VideoFile(tmp_path / "phone.mp4").frames()).picture, cv2.imread(str(tmp_path / "shown.png"))
    assert (picture.height, picture.width) == shown.shape[:2]
    assert cv2.absdiff(picture.view((picture.width, picture.height)), shown).mean() < 3


@pytest.mark.parametrize("side", [9000, 12_000, 20_000])
def test_a_huge_image_is_refused_by_its_header(tmp_path, monkeypatch, side):
    content = bytearray(cv2.imencode(".png", np.zeros((16, 16), np.uint8))[1])
    content[16:24] = 2 * side.to_bytes(4)
    content[29:33] = zlib.crc32(content[12:29]).to_bytes(4)
    (tmp_path / "a.png").write_bytes(content)
    monkeypatch.delattr(cv2, "imdecode")
    with pytest.raises(InputError, match="above the limit"):
        read_image(tmp_path / "a.png")


def test_cover_art_before_the_video(clip, clean, tmp_path):
    cv2.imwrite(str(tmp_path / "cover.png"), np.zeros((800, 800, 3), np.uint8))
    maps = ["-map", 0, "-map", 1, "-c", "copy", "-disposition:v:0", "attached_pic"]
    ffmpeg("-i", tmp_path / "cover.png", "-i", clip, *maps, tmp_path / "cover.mp4")
    assert_like(tmp_path / "cover.mp4", clean)


def test_1080i_is_deinterlaced(tmp_path):
    moving = "color=black:1920x1080:50:0.4[a];color=white:200x400:50[b];[a][b]overlay=t*2000:300:shortest=1"
    encoding = ["-vf", "interlace", "-flags", "+ilme+ildct", "-c:v", "mpeg2video", "-q:v", 2]
    ffmpeg("-f", "lavfi", "-i", moving, *encoding, tmp_path / "1080i.ts")
    _, times, _, frames = read(tmp_path / "1080i.ts")
    rows = frames[4].picture.grey((1920, 1080))[400:600].astype(int)
    assert times == pytest.approx(np.arange(10) * 0.04) and (np.abs(rows[::2] - rows[1::2]) > 100).mean() < 0.002


def test_a_change_of_size_and_clock_in_mid_file(clip, clean, tmp_path):
    ffmpeg("-i", clip, "-t", 1, *H264.split(), tmp_path / "a.ts")
    ffmpeg("-ss", 1, "-i", clip, "-vf", "scale=1280:720", "-colorspace", "smpte170m", *H264.split(), tmp_path / "b.ts")
    (tmp_path / "both.ts").write_bytes((tmp_path / "a.ts").read_bytes() + (tmp_path / "b.ts").read_bytes())
    _, times, images, _ = read(tmp_path / "both.ts")
    assert times == pytest.approx(np.arange(50) * 0.04) and np.abs(images[40].astype(int) - clean[40]).mean() < 3


def test_a_wrong_frame_count_in_the_header(clip, tmp_path):
    ffmpeg("-ss", 0.6, "-i", clip, "-c", "copy", tmp_path / "edited.mp4")
    with av.open(str(tmp_path / "edited.mp4")) as container:
        assert container.streams.video[0].frames == 50
    video, times, _, _ = read(tmp_path / "edited.mp4")
    assert times == pytest.approx(np.arange(35) * 0.04) and video.ending is None


def packet_places(path):
    with av.open(str(path)) as container:
        return [packet.pos for packet in container.demux(video=0)]


@pytest.mark.parametrize("name", ["cut.mp4", "cut.mkv", "cut.avi"])
def test_a_truncated_file_keeps_what_decodes_and_names_the_rest(clip, tmp_path, name):
    ffmpeg("-i", clip, "-g", 5, "-movflags", "+faststart", path := tmp_path / name)
    cut = packet_places(path)[25]  # not half of the bytes, since the first key frame's share of those varies
    path.write_bytes(path.read_bytes()[:cut])
    video, times, _, _ = read(path)
    assert 15 < len(times) < 35 and "to 0:02.00" in video.ending


def test_damaged_packets_are_passed_and_dated(clip, tmp_path):
    ffmpeg("-i", clip, "-g", 5, path := tmp_path / "damaged.ts")
    content = bytearray(path.read_bytes())
    middle = packet_places(path)[25]
    content[middle : middle + 6000] = bytes(6000)
    path.write_bytes(content)
    _, times, _, frames = read(path)
    spans = [frame.damage for frame in frames if frame.damage]
    assert len(times) >= 42 and times[-1] == pytest.approx(1.96) and 0.5 < spans[0][0] < spans[-1][1] < 1.6


@pytest.mark.parametrize("name", ["long.mp4", "long.ts", "long.mkv", "long.avi"])
def test_start_end_and_resuming_give_the_same_frames(clip, tmp_path, name):
    ffmpeg("-stream_loop", 3, "-i", clip, "-vf", "scale=320:180", "-g", 30, "-c:v", "libx264", tmp_path / name)
    _, times, images, frames = read(tmp_path / name)
    video, part_times, part, part_frames = read(tmp_path / name, start="5", end="7")
    assert part_times == pytest.approx(times[:50]) and np.array_equal(part, images[125:175])
    for source, listed, after in ((open_source(tmp_path / name, Config()), frames, 140), (video, part_frames, 20)):
        resumed = list(source.frames(listed[after].cursor))
        assert [f.cursor for f in resumed] == [f.cursor for f in listed[after + 1 :]]
        assert np.array_equal(resumed[0].picture.grey((320, 180)), listed[after + 1].picture.grey((320, 180)))


def test_a_region_shows_the_same_pixels_as_the_whole(clip):
    picture = next(VideoFile(clip).frames()).picture
    part = picture.view((200, 100), (100, 60, 300, 160))
    assert np.abs(picture.view((640, 360))[60:160, 100:300].astype(int) - part).mean() < 0.5


@pytest.mark.parametrize(
    "playlist",
    ["#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n", "ffconcat version 1.0\nfile {}\n"],
)
def test_a_local_file_cannot_make_us_connect(tmp_path, playlist):
    with socket.create_server(("127.0.0.1", 0)) as server:
        for name in ("match.mp4", "match.m3u8"):
            (tmp_path / name).write_text(playlist.format(f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"))
            with pytest.raises(InputError, match="not a video"):
                VideoFile(tmp_path / name)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_frame_size_limit():
    check_size("6K", 6144, 3240)
    with pytest.raises(InputError, match="above the limit"):
        check_size("16K", 15360, 8640)


def test_images_are_read_in_the_order_of_their_numbers(tmp_path):
    for number in (9, 10, 100):
        cv2.imwrite(str(tmp_path / f"f{number}.PNG"), np.full((36, 64, 3), number, np.uint8))
    (tmp_path / "f50.jpg").write_text("broken")
    frames = list(ImageFolder(tmp_path, 10).frames())
    assert [f.picture.grey((64, 36))[0, 0] for f in frames] == [9, 10, 0, 100]
    assert frames[2].damage == pytest.approx((0.2, 0.3))
    with pytest.raises(ConfigError, match="fps="):
        ImageFolder(tmp_path, None)


def test_a_decoding_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), prefetching(1 / n for n in (2, 1, 0)) as items:
        list(items)


def test_decoding_starts_at_once_and_stays_only_so_far_ahead():
    made = []
    with prefetching((made.append(n) or n for n in range(99)), ahead=20) as items:
        wait_until(lambda: len(made) == 20 + 1)
        assert [next(items) for _ in range(30)] == list(range(30))
        wait_until(lambda: len(made) == 30 + 20 + 1)
    assert len(made) == 30 + 20 + 1


def test_hidden_frames_at_the_start_are_left_out_and_every_reading_is_the_same(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc=s=160x90:r=25:d=3", "-pix_fmt", "yuv420p", tmp_path / "whole.mp4")
    ffmpeg("-ss", 2, "-i", tmp_path / "whole.mp4", "-c", "copy", tmp_path / "cut.mp4")
    video = VideoFile(tmp_path / "cut.mp4", threads=1)

    def read():
        return [(frame.cursor, frame.picture.grey((160, 90)).tobytes()) for frame in video.frames()]

    first = read()
    assert len(first) == 25
    assert read() == first
    whole = [frame.picture.grey((160, 90)).tobytes() for frame in VideoFile(tmp_path / "whole.mp4").frames()]
    assert [pixels for _, pixels in first] == whole[50:]
    assert [
        frame.picture.grey((160, 90)).tobytes() for frame in VideoFile(tmp_path / "cut.mp4", threads=4).frames()
    ] == whole[50:]


def test_without_deblocking_key_frames_stay_exact_and_an_overlay_gets_every_frame_whole(clip, tmp_path):
    ffmpeg("-i", clip, "-t", 1, "-crf", 35, "-x264-params", "keyint=10:scenecut=0", video := tmp_path / "coarse.mp4")
    config = Config(video=str(video), deblock=False)
    exact, quick, shown = (
        np.array([frame.picture.grey((320, 180)) for frame in source.frames()], float)
        for source in (VideoFile(video), open_source(video, config), open_to_show(video, config))
    )
    differences = np.abs(quick - exact).mean((1, 2))
    assert np.flatnonzero(differences == 0).tolist() == [0, 10, 20] and differences.max() < 1
    assert np.array_equal(shown, exact)
