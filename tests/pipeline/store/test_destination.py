"""Another source's results, and the source itself, are never removed."""

import json
import shutil
from pathlib import Path

import pytest

from common.errors import OutputError
from pipeline import api
from pipeline.options.loading import load_config
from pipeline.store import provenance
from pipeline.store.destination import choose_out, claimed
from tests.pipeline.video.clocked import write_clocked
from tests.support import RELEASED_RUN

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def halves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a", "b", "c/b"):
        Path(name).mkdir(parents=True)
        Path(name, "half1.mp4").write_text(f"the match in {name}")


def pretend(*words, finished=True, files=("ball.csv",)):
    """A run without the work. Returns its folder."""
    config = load_config(*words)
    with claimed(config, choose_out(config)) as folder:
        folder.begin("key")
        for name in files:
            (folder.staged / name).write_text(words[0])
        if finished:
            folder.publish(provenance.describe(config))
    return folder.path


@pytest.mark.parametrize("finished", [True, False])
def test_files_of_one_name_get_a_folder_each_and_find_it_again(finished):
    words = [f"video={name}/half1.mp4" for name in ("a", "b", "c/b")]
    folders = [pretend(word, finished=finished) for word in words]
    assert [folder.name for folder in folders[:2]] == ["half1", "half1-b"] and len(set(folders)) == 3
    assert [next(folder.rglob("ball.csv")).read_text() for folder in folders] == words
    shutil.rmtree(folders[0])
    assert [pretend(word, "force=true") for word in words[1:]] == folders[1:]


@pytest.mark.parametrize("word", ["video=b/half1.mp4", "video=[a/half1.mp4,b/half1.mp4]", "stills=a", "observations=a"])
@pytest.mark.parametrize("finished", [True, False])
def test_a_named_folder_with_another_sources_work_is_refused_unless_forced(word, finished):
    pretend("video=a/half1.mp4", "out=out", finished=finished)
    with pytest.raises(OutputError, match="holds the results of video=.*a/half1.mp4"):
        pretend(word, "out=out")
    assert next(Path("out").rglob("ball.csv")).read_text() == "video=a/half1.mp4"
    assert (pretend(word, "out=out", "force=true") / "ball.csv").read_text() == word


def test_a_source_that_was_moved_is_the_same_and_other_content_in_its_place_is_not():
    folder = pretend("video=a/half1.mp4")
    shutil.copyfile("a/half1.mp4", "half1.mp4")
    assert pretend("video=half1.mp4") == folder
    Path("half1.mp4").write_text("another match")
    with pytest.raises(OutputError, match="whose content was different"):
        pretend("video=half1.mp4", f"out={folder}")
    assert folder != pretend("video=half1.mp4") == pretend("video=half1.mp4")


def test_a_file_that_is_mended_after_a_failed_run_keeps_its_folder():
    pretend("video=a/half1.mp4", "out=out", finished=False)
    Path("a/half1.mp4").write_text("copied again")
    assert (pretend("video=a/half1.mp4", "out=out") / "run.json").exists()


def test_a_folder_of_images_is_known_by_its_files():
    folder = pretend("stills=a")
    shutil.copytree("a", "copy/a", copy_function=shutil.copyfile)
    assert pretend("stills=copy/a") == folder
    Path("copy/a/half1.mp4").write_text("the match in z")
    assert pretend("stills=copy/a") != folder


@pytest.mark.parametrize("video", ["video=a/half1.mp4", "video=demo"])
@pytest.mark.parametrize("finished", [True, False])
def test_each_extent_gets_a_folder_and_finds_it_again(video, finished):
    extents = ["end=4", "start=4", "start=0"]
    folders = [pretend(video, extent, finished=finished) for extent in extents]
    assert [folder.name.removeprefix(folders[0].name) for folder in folders] == ["", "-4s-end", "-0s-end"]
    assert [pretend(video, *same) for same in (["start=0", "end=0:04"], ["start=4.0"], [])] == folders
    with pytest.raises(OutputError, match="from 0 s to 4 s"):
        pretend(video, "start=4", f"out={folders[0]}")


def test_an_extent_from_a_sidecar_counts():
    folder = pretend("video=a/half1.mp4")
    Path("a/half1.yaml").write_text("start: 1:00")
    assert choose_out(load_config("video=a/half1.mp4")) == folder.with_name("half1-60s-end")


def test_a_released_folder_is_known_by_its_path():
    shutil.copytree(RELEASED_RUN, "outputs/demo")
    Path("demo.mp4").write_text("mine")
    assert choose_out(load_config("video=demo")) == Path("outputs/demo") != choose_out(load_config("video=demo.mp4"))
    assert choose_out(load_config("video=demo", "start=4")) == Path("outputs/demo-4s-end")


@pytest.mark.parametrize(
    "words",
    [
        ["video=outputs/demo/demo.mp4"],
        ["video=link.mp4"],
        ["video=[a/half1.mp4,outputs/demo/overlay.mp4]"],
        ["video=a/half1.mp4", "calibration=file", "calibration.path=outputs/demo/camera.csv"],
    ],
)
def test_a_run_never_replaces_its_own_input(words):
    folder = pretend("video=demo", files=["demo.mp4", "overlay.mp4", "camera.csv"])
    Path("link.mp4").symlink_to("outputs/demo/demo.mp4")
    with pytest.raises(OutputError, match="belongs to the run in"):
        pretend(*words, f"out={folder}", "force=true")
    assert pretend(*words) != folder and (folder / "demo.mp4").read_text() == "video=demo"


def test_a_second_half1_leaves_the_firsts_tables_and_exports():
    for name, seconds in (("a", 0.2), ("b", 0.12)):
        write_clocked(Path(name, "half1.mp4"), seconds)
    first = api.process("a/half1.mp4", "overlay=false", "runtime.threads=1", "export=mot")
    second = api.process("b/half1.mp4", "overlay=false", "runtime.threads=1")
    assert json.loads((first.path / "run.json").read_text()) == first.record and (first.path / "exports/mot").is_dir()
    assert (len(first.ball), len(second.ball)) == (5, 3)
