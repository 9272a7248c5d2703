import json

import pytest

from common.errors import InputError, OutputError
from pipeline import api
from pipeline.store.folder import RunFolder, exclusive
from tests.support import cli, run

QUICK = ["overlay=false", "preset=fast", "checkpoint_s=0.4"]


def test_a_crash_while_moving_the_result_in_is_completed_later(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path)
    folder.begin(None)
    (folder.staged / "ball.csv").write_text("new")
    with monkeypatch.context() as patch:
        patch.setattr(RunFolder, "_move_in", lambda self: None)
        folder.publish({"status": "complete"})
    assert not (tmp_path / "run.json").exists()
    assert RunFolder(tmp_path).holds() and (tmp_path / "ball.csv").read_text() == "new"


@pytest.mark.slow
def test_two_runs_cannot_write_one_folder(short_clip, tmp_path):
    with exclusive(tmp_path / "out"):
        done = cli(f"video={short_clip}", f"out={tmp_path / 'out'}")
    assert done.returncode == 1 and "Another run is writing" in done.stderr


@pytest.mark.slow
def test_files_that_we_did_not_write_are_never_touched(short_clip, tmp_path):
    (out := tmp_path / "out").mkdir()
    for name in ("notes.txt", "ball.csv", "overlay.mp4"):
        (out / name).write_text("mine")
    with pytest.raises(OutputError, match=r"ball\.csv was not written by a run"):
        run(f"video={short_clip}", f"out={out}", *QUICK)
    (out / "ball.csv").rename(out / "my_ball.csv")
    for force in ("false", "true"):
        run(f"video={short_clip}", f"out={out}", *QUICK, f"force={force}")
    assert [(out / name).read_text() for name in ("notes.txt", "my_ball.csv", "overlay.mp4")] == ["mine"] * 3


def test_a_folder_from_a_newer_release_is_refused(demo_copy):
    record = json.loads((demo_copy / "run.json").read_text())
    (demo_copy / "run.json").write_text(json.dumps(record | {"format_version": 99}))
    with pytest.raises(InputError, match="newer release"):
        api.open_run(demo_copy)
