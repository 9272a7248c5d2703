import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from common.errors import InputError
from pipeline.options.loading import load_config
from pipeline.video.reader import VideoFile
from tests.support import ENVIRONMENT, assert_same_tables, cli, command, ffmpeg, run

NAMES = [
    "a b",
    "Atlético",
    "Спартак",
    "上海",
    "[1] (2) {3}",
    "a,b",
    "it's",
    "a=b",
    "#1",
    "a&b",
    "100%d",
    "a:b",
    "${x}",
    "-x",
    "a\\${b",
]


@pytest.mark.parametrize("name", NAMES)
def test_ordinary_file_names(clip, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    path = shutil.copy(clip, tmp_path / f"{name}.MP4").relative_to(tmp_path)
    config = load_config(f"video={path}", f"out={name}")
    assert (config.video, config.out) == (str(path), name) and VideoFile(path).info.width == 640


@pytest.mark.slow
def test_an_awkward_name_gives_the_same_result(short_clip, tmp_path):
    name = "-" + " ".join(NAMES)
    shutil.copy(short_clip, tmp_path / f"{name}.MP4")
    done = cli(f"video={name}.MP4", "runtime.threads=1", cwd=tmp_path)
    assert done.returncode == 0 and "8 frames" in done.stderr and not done.stdout
    run(f"video={short_clip}", f"out={tmp_path / 'plain'}")
    assert_same_tables(tmp_path / "plain", tmp_path / "outputs" / name)
    assert {path.name for path in tmp_path.iterdir()} == {"short.mp4", f"{name}.MP4", "outputs", "plain"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["video=missing.mp4"], "no file at missing.mp4"),
        (["video=empty.mp4"], "empty.mp4 is empty"),
        (["video=notes.txt"], "notes.txt is not a video"),
        (["video=demo", "filter.latncy=5"], "did you mean 'filter.latency'"),
        (["match.mp4"], "write name=value"),
        ([], "Give exactly one of video="),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, words, message):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "notes.txt").write_text("kick-off at three\n" * 500)
    done = cli(*words, cwd=tmp_path)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and message in done.stderr
    assert not (tmp_path / "outputs").exists()


def test_sound_alone_is_not_a_video(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", tmp_path / "sound.mp4")
    with pytest.raises(InputError, match="no video stream"):
        VideoFile(tmp_path / "sound.mp4")


@pytest.mark.slow
def test_help_shows_examples_before_the_config():
    text = cli("--help").stdout
    assert 0 < text.index("video=demo") < text.index("people_height")


@pytest.mark.slow
def test_a_reader_that_has_gone_gets_no_traceback():
    with subprocess.Popen(
        command("--help"), env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_multirun_gives_each_setting_its_folder(demo, tmp_path):
    assert cli("-m", f"observations={demo}", "filter.latency=0,20", "out=sweep", cwd=tmp_path).returncode == 0
    folders = sorted((tmp_path / "sweep").iterdir())
    assert [json.loads((f / "run.json").read_text())["config"]["filter"]["latency"] for f in folders] == [0, 20]
    assert not pd.read_csv(folders[0] / "ball.csv").equals(pd.read_csv(folders[1] / "ball.csv"))


def system_calls(arguments, folder):
    """What this command, its threads or its children do with sockets, and every program that they start."""
    tracing = ["strace", "--follow-forks", "--seccomp-bpf", "--trace=%network,execve", "--output=calls.txt"]
    environment = {k: v for k, v in ENVIRONMENT.items() if k not in ("CI", "ORT_DISABLE_TELEMETRY")}
    subprocess.run([*tracing, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    return (folder / "calls.txt").read_text()


@pytest.mark.skipif(shutil.which("strace") is None, reason="needs strace")
@pytest.mark.parametrize("backend", ["openvino", "onnxruntime"])
@pytest.mark.slow
def test_native_libraries_and_child_programs_make_no_network_socket(short_clip, tmp_path, backend):
    native = "import ctypes, socket; ctypes.CDLL(None).socket(int(socket.AF_INET), int(socket.SOCK_STREAM), 0)"
    assert "socket(AF_INET" in system_calls([sys.executable, "-c", native], tmp_path)  # unseen by Python's audit hook
    calls = system_calls(command(f"video={short_clip}", "runtime.threads=1", f"runtime.backend={backend}"), tmp_path)
    # On import, urllib3 asks whether the machine has IPv6: it binds one socket to the loopback address, and closes it.
    calls = re.sub(r'socket\(AF_INET6, SOCK_STREAM|bind\(.*htons\(0\).*"::1".*', "", calls, count=2)
    assert "ffmpeg" in calls and "AF_INET" not in calls


@pytest.mark.slow
def test_a_run_needs_no_torch_opens_no_connection_and_keeps_only_its_cache_at_home(short_clip, tmp_path):
    program = (
        "import sys\n"
        "calls = []\n"
        "sys.addaudithook(lambda event, _: event in ('socket.connect', 'socket.getaddrinfo') and calls.append(event))\n"
        "from pipeline import api\n"
        "api.process(sys.argv[1], out='out')\n"
        "print(calls, [name for name in ('torch', 'mmcv', 'openvino_telemetry') if sys.modules.get(name)])"
    )
    (home := tmp_path / "home").mkdir()
    environment = {k: v for k, v in ENVIRONMENT.items() if k not in ("CI", "ORT_DISABLE_TELEMETRY")} | {
        "HOME": str(home)
    }
    done = subprocess.run(
        [sys.executable, "-c", program, short_clip], cwd=tmp_path, env=environment, capture_output=True
    )
    written = [path for path in home.rglob("*") if path.is_file()]
    assert done.stdout.strip() == b"[] []" and all(
        "football-pipeline" in path.relative_to(home).parts for path in written
    )
