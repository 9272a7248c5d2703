"""Real streams, served on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import threading
import time

import av
import pytest

from common.errors import ConfigError, InputError
from pipeline import api
from pipeline.config import LiveConfig
from pipeline.match.shoot_out import LiveShootOut
from pipeline.video.encoder import ffmpeg_program
from pipeline.video.live import source as live
from pipeline.video.live.source import LiveSource
from tests import rtsp_server
from tests.pipeline.match.test_shoot_out import SHOOT_OUT, after_a_goal
from tests.pipeline.video.clocked import write_clocked
from tests.stories import told
from tests.support import ENVIRONMENT, cli, command, ffmpeg
from tracking_players.physical.gait import Steps

QUICK = ["preset=fast", "filter.latency=5", "runtime.threads=1"]


@pytest.fixture(scope="module")
def stream(clip, tmp_path_factory):
    path = tmp_path_factory.mktemp("live") / "stream.ts"
    ffmpeg("-i", clip, "-c:v", "libx264", "-g", 10, "-bf", 0, "-x264-params", "slice-max-size=1200", path)
    return path


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def sending(stream, address):
    arguments = [
        "-v",
        "quiet",
        "-nostdin",
        "-re",
        "-stream_loop",
        "100",
        "-i",
        stream,
        "-c",
        "copy",
        "-f",
        "mpegts",
        address,
    ]
    with subprocess.Popen([ffmpeg_program(), *arguments]) as sender:
        try:
            yield
        finally:
            sender.kill()


def listen(address, warnings=None, **options):
    source = LiveSource(
        address, LiveConfig(**options), threading.Event(), ([] if warnings is None else warnings).append
    )
    return contextlib.closing(source.arrivals())


def is_placed(line):
    return line["forecast"] and line["players"] and line["ball"]["mode"]


@pytest.mark.slow
def test_udp_streams_json_lines_and_ctrl_c_leaves_a_valid_run(stream, tmp_path):
    address = f"udp://127.0.0.1:{free_port()}"
    words = command(f"video={address}", f"out={tmp_path}", *QUICK)
    with sending(stream, address), subprocess.Popen(words, env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        lines = [json.loads(process.stdout.readline())]
        while len(lines) < 1500 and not (len(lines) > 100 and is_placed(lines[-1])):
            lines.append(json.loads(process.stdout.readline()))
        process.send_signal(signal.SIGINT)
        lines += map(json.loads, process.stdout)
    assert process.returncode == 0 and [line["frame"] for line in lines] == list(range(len(lines)))
    placed = list(filter(is_placed, lines))
    assert placed and all(line["forecast"]["frame"] <= line["frame"] + 5 + 3 for line in placed)
    run = api.open_run(tmp_path)
    assert len(run.ball) == len(lines) and run.record["counts"]["skipped"] == lines[-1]["skipped"]
    assert run.ball.x[placed[-1]["frame"]] == pytest.approx(placed[-1]["ball"]["x"], abs=1e-3)
    with av.open(str(tmp_path / "overlay.mp4")) as container:
        assert len(list(container.decode(video=0))) > 50


@pytest.mark.slow
def test_rtsp_works_and_its_password_is_written_nowhere(stream, tmp_path):
    ffmpeg("-i", stream, "-c", "copy", tmp_path / "raw.h264")
    with rtsp_server.serve(tmp_path / "raw.h264", "coach:hunter2") as port:
        address = f"rtsp://coach:hunter2@127.0.0.1:{port}/feed?token=hunter2"
        done = cli(f"video={address}", "live.reconnect_s=1", "overlay=false", *QUICK, cwd=tmp_path)
    assert done.returncode == 0 and len(done.stdout.splitlines()) >= 45 and "did not come back" in done.stderr
    assert "hunter2" not in done.stdout + done.stderr
    assert not any(b"hunter2" in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    with pytest.raises(InputError, match="Cannot read rtsp://127.0.0.1") as refused, listen(address) as arrivals:
        next(arrivals)
    assert "hunter2" not in str(refused.value)


@pytest.mark.slow
def test_standard_input(stream, tmp_path):
    with stream.open("rb") as pipe:
        done = cli("video=-", f"out={tmp_path}", "overlay=false", "live.max_backlog_s=10", *QUICK, stdin=pipe)
    assert done.returncode == 0 and len(done.stdout.splitlines()) == len(api.open_run(tmp_path).camera) == 50


@pytest.mark.slow
def test_srt(stream):
    address = f"srt://127.0.0.1:{free_port()}?passphrase=0123456789ab"
    with sending(stream, f"{address}&mode=listener"), listen(address) as arrivals:
        frames = [next(arrivals) for _ in range(20)]
    assert frames[-1].info.width == 640 and frames[-1].cursor.time_s == pytest.approx(0.76, abs=0.01)


def test_a_capture_device():
    with listen("testsrc=size=320x180:rate=25", device_format="lavfi") as arrivals:
        assert [next(arrivals).frame.picture.width for _ in range(3)] == [320] * 3


@pytest.mark.slow
def test_it_reconnects_after_a_drop_and_time_goes_on(stream):
    address, warnings = f"udp://127.0.0.1:{free_port()}", []
    with listen(address, warnings, timeout_s=0.5) as arrivals:
        with sending(stream, address):
            before = [next(arrivals) for _ in range(10)]
        time.sleep(2)
        with sending(stream, address):
            after = next(arrival for arrival in arrivals if arrival.reconnected)
    assert after.cursor.time_s > before[-1].cursor.time_s + 2 and "reconnecting" in warnings[0]


@pytest.mark.slow
def test_a_slow_reader_gets_skipped_frames_rather_than_old_ones(stream):
    address = f"udp://127.0.0.1:{free_port()}"
    with sending(stream, address), listen(address, max_backlog_s=0.1) as arrivals:
        next(arrivals)
        time.sleep(1.5)
        frames = [next(arrivals) for _ in range(60)]
    assert [a.cursor.frame for a in frames] == list(range(1, 61))
    assert all(a.frame is None for a in frames[:10]) and any(a.frame for a in frames)


def test_web_addresses_are_refused():
    with pytest.raises(ConfigError, match="download the file"):
        listen("http://127.0.0.1/match.mp4")


@contextlib.contextmanager
def serving(*contents):
    """Each connection gets the next of these, and later ones are refused."""
    server = socket.create_server(("127.0.0.1", 0))

    def serve():
        with server, contextlib.suppress(OSError):
            for content in contents:
                with server.accept()[0] as connection:
                    connection.sendall(content)

    threading.Thread(target=serve, daemon=True).start()
    with server:
        yield f"tcp://127.0.0.1:{server.getsockname()[1]}"


@pytest.mark.slow
@pytest.mark.parametrize("comes_back", [True, False])
def test_a_reconnection_that_brings_only_sound_is_one_more_drop(tmp_path, comes_back):
    video, warnings = write_clocked(tmp_path / "a.ts", 1).read_bytes(), []
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", sound := tmp_path / "sound.ts")
    with (
        serving(video, sound.read_bytes(), *[video] * comes_back) as address,
        listen(address, warnings, reconnect_s=2) as arrivals,
    ):
        assert len(list(arrivals)) == 25 + 25 * comes_back
    assert "did not come back" in warnings[-1]


def after_all_have_arrived(video, **options):
    warnings = []
    with serving(video.read_bytes()) as address, listen(address, warnings, reconnect_s=0, **options) as arrivals:
        first = next(arrivals)
        while not warnings:  # of the drop at its end
            time.sleep(0.01)
        return [first, *arrivals]


def test_a_long_backlog_keeps_its_pictures_as_far_as_memory_allows(tmp_path, monkeypatch):
    video = write_clocked(tmp_path / "a.ts", 2)
    arrivals = after_all_have_arrived(video, max_backlog_s=10)
    assert len(arrivals) == 50 and all(arrival.frame for arrival in arrivals)
    monkeypatch.setattr(live, "MOST_WAITING_PIXELS", 20 * arrivals[0].info.width * arrivals[0].info.height)
    arrivals = after_all_have_arrived(video, max_backlog_s=10)
    assert [arrival.frame is not None for arrival in arrivals[1:]] == [False] * 29 + [True] * 20


def test_the_frames_that_opening_holds_back_may_wait_longer_than_later_ones(tmp_path):
    arrivals = after_all_have_arrived(write_clocked(tmp_path / "a.ts", 4), max_backlog_s=0.4)
    may_wait_s = [arrival.stale_s - arrival.arrived_s for arrival in arrivals]
    assert may_wait_s[0] == pytest.approx(0.9) and may_wait_s[75:] == pytest.approx([0.4] * 25)


@pytest.mark.parametrize("name", ["a.ts", "a.mkv", "a.flv"])
def test_a_latin_1_title(tmp_path, name):
    path = write_clocked(tmp_path / name, 1, "-metadata", "title=Atl_tico")
    with (
        serving(path.read_bytes().replace(b"Atl_tico", "Atlético".encode("latin-1"))) as address,
        listen(address, reconnect_s=0) as arrivals,
    ):
        assert len(list(arrivals)) == 25


@pytest.mark.slow
def test_srt_joined_between_key_frames(tmp_path):
    whole = write_clocked(tmp_path / "a.ts", 8, "-g", 100, "-sc_threshold", 0, "-muxrate", "200k").read_bytes()
    address, late = f"srt://127.0.0.1:{free_port()}", whole[len(whole) // 16 // 188 * 188 :]
    as_it_is = ["-v", "quiet", "-f", "data", "-i", "-", "-map", "0", "-c", "copy", "-f", "data"]
    with subprocess.Popen([ffmpeg_program(), *as_it_is, f"{address}?mode=listener"], stdin=subprocess.PIPE) as sender:
        try:
            threading.Thread(target=lambda: sender.stdin.write(late) and sender.stdin.flush(), daemon=True).start()
            with listen(address) as arrivals:
                assert [next(arrivals).info.width for _ in range(20)] == [64] * 20
        finally:
            sender.kill()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("is_full", [False, True])
@pytest.mark.slow
def test_a_terminated_run_is_finished_even_if_its_overlay_cannot_be(tmp_path, is_full):
    words = command("video=testsrc=size=160x90:rate=5,realtime", "live.device_format=lavfi", f"out={tmp_path}", *QUICK)
    with subprocess.Popen([*words, "export=clips"], env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        lines = [process.stdout.readline()]
        if is_full:  # the encoder holds several frames before it opens its file
            (tmp_path / ".unfinished/result/overlay.mp4").symlink_to("/dev/full")
        lines += [process.stdout.readline() for _ in range(7)]
        process.terminate()
        lines += process.stdout
    run = api.open_run(tmp_path)
    assert process.returncode == 0 and len(run.ball) == len(lines)
    if is_full:
        assert "There is no overlay" in run.warnings[0] and not (tmp_path / "overlay.mp4").exists()
    else:
        with av.open(str(tmp_path / "overlay.mp4")) as container:
            assert len(list(container.decode(video=0))) > 4


def test_at_its_end_a_run_sets_a_shoot_out_apart_and_empties_slowed_speeds(stream, tmp_path, monkeypatch):
    kicks = iter(told(after_a_goal(*SHOOT_OUT)))
    retell = LiveShootOut.retell
    monkeypatch.setattr(LiveShootOut, "retell", lambda self, _: [row for e in kicks for row in retell(self, [e])])
    monkeypatch.setattr(Steps, "playback_speed", lambda _: 0.5)
    with sending(stream, address := f"udp://127.0.0.1:{free_port()}"):
        run = api.process(address, *QUICK, "overlay=false", "end=1", out=tmp_path / "run")
    assert run.events.type.value_counts()[["goal", "shoot_out"]].tolist() == [1, 4]
    assert run.record["counts"]["events"]["shoot_out"] == 4
    assert run.players.speed.isna().all() and "speed=0.5" in run.unknown["player_speeds"] in run.warnings
