"""A match in several files is one run."""

from pathlib import Path

import pytest

from common.errors import ConfigError, InputError
from pipeline import api
from pipeline.options.loading import load_config
from pipeline.options.parts import as_list, video_paths
from pipeline.options.sidecars import unheeded, with_sidecar
from pipeline.perception.frame import Perception
from pipeline.video.sources import open_source
from tests.pipeline.test_command import NAMES
from tests.pipeline.video.clocked import beeps_in, number_of, write_clocked
from tests.support import assert_same_tables, ffmpeg

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("[a.mp4,b/c d.mp4]", ["a.mp4", "b/c d.mp4"]),
        ("[ it's.mp4 , 'a,b.mp4', \"${x} [2].mp4\" ]", ["it's.mp4", "a,b.mp4", "${x} [2].mp4"]),
        (as_list([*NAMES, 'a",b']), [*NAMES, 'a",b']),
        ("[1] a,b [2].mp4", ["[1] a,b [2].mp4"]),
        ("[really,a file]", ["[really,a file]"]),
    ],
)
def test_names_are_taken_as_typed(typed, names):
    Path("[really,a file]").touch()
    assert video_paths(load_config(f"video={typed}").video) == list(map(Path, names))


def test_a_list_in_yaml():
    Path("mine.yaml").write_text("video:\n  - a,1.mp4\n  - b.mp4\n")
    assert video_paths(load_config("config=mine.yaml").video) == [Path("a,1.mp4"), Path("b.mp4")]


def test_wrong_parts_are_named_before_any_work():
    write_clocked(Path("a.mp4"), 0.2)
    write_clocked(Path("square.mp4"), 0.2, "-vf", "scale=64:64,setsar=1")
    for parts, message in ((["a.mp4", "b.mp4"], "no file at b.mp4"), (["a.mp4", "square.mp4"], "another shape")):
        with pytest.raises(InputError, match=message):
            api.process(parts)
    with pytest.raises(ConfigError, match="takes files"):
        api.process([])
    assert not Path("outputs").exists()


def test_each_sidecar_trims_its_own_file_and_the_first_speaks_for_the_match():
    write_clocked(Path("a.mp4"), 2)
    write_clocked(Path("b.mp4"), 2, "-vf", "scale=128:64", first=100)
    Path("a.yaml").write_text("start: 0.4\nend: 1\npitch.length: 100\n")
    Path("b.yaml").write_text("start: 1\npitch: {length: 100, width: 60}\nmatch.period: 2\n")
    config = with_sidecar(load_config("start=0.2", "end=1"), video := Path("[a.mp4,b.mp4]"))
    frames = list(open_source(video, config).frames())
    assert [number_of(frame) for frame in frames] == [*range(15, 25), *range(125, 135)]
    assert frames[-1].cursor.time_s == pytest.approx(0.76) and frames[-1].picture.width == 64
    assert (config.pitch.length, config.pitch.width) == (100, 68)
    assert unheeded(config, video) == ["b.yaml sets pitch.width, but only the first file's sidecar can: move it there."]


def test_a_truncated_part_is_named_and_the_next_is_still_read():
    first = write_clocked(Path("a.mp4"), 4, "-movflags", "+faststart")
    first.write_bytes(first.read_bytes()[: -first.stat().st_size // 4])
    source = open_source(Path(f"[a.mp4,{write_clocked(Path('b.mp4'), 1, first=200)}]"), load_config())
    assert number_of(list(source.frames())[-1]) == 224 and source.ending.startswith("a.mp4: The file is truncated")


def test_two_chapters_give_the_tables_of_the_whole_also_when_resumed(clip, monkeypatch):
    sound = ["-f", "lavfi", "-i", "aevalsrc='0.5*sin(6000*t)*between(t,0.1,0.15)':d=0.4", "-qp", 0]
    for name, first in (("a.mp4", 0), ("b.mp4", 10)):
        ffmpeg("-i", clip, *sound, "-vf", f"trim=start_frame={first}:end_frame={first + 10},setpts=N/25/TB", name)
    same_pixels = "deblock=true"  # the chapters are lossless copies of the clip's deblocked frames
    options = ["preset=fast", same_pixels, "checkpoint_s=0.1", "runtime.threads=1", "start=0.08"]
    look = Perception.__call__
    whole = api.process(clip, *options, "end=0.8", "overlay=false", out="whole")

    def stopped(self, frame, hurry):
        if frame.cursor.frame == 14:
            raise KeyboardInterrupt
        return look(self, frame, hurry)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Perception, "__call__", stopped)
        api.process(["a.mp4", "b.mp4"], *options)
    run = api.process("[a.mp4,b.mp4]", *options)
    assert_same_tables(whole.path, run.path)
    parts = [(Path(part["path"]).name, part["first_frame"], part["start_s"]) for part in run.record["source"]["parts"]]
    assert parts == [("a.mp4", 0, 0), ("b.mp4", 8, 0.32)] and run.record["source"]["start_s"] == pytest.approx(0.08)
    assert beeps_in(Path("outputs/a/overlay.mp4")) == pytest.approx([0.02, 0.42], abs=0.02)


def test_a_stream_obeys_sidecars_and_takes_parts():
    write_clocked(Path("a.mp4"), 0.4)
    Path("a.yaml").write_text("end: 0.12\n")
    assert [result.frame for result in api.stream("a.mp4", "runtime.threads=1")] == [0, 1, 2]
    assert [result.frame for result in api.stream(["a.mp4", "a.mp4"], "runtime.threads=1")] == list(range(6))
