"""run= changes a finished run, and nothing else in its folder."""

import json
import shutil

import pytest

from pipeline.store.folder import RunFolder
from tests.support import RELEASED_RUN, run


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED_RUN, tmp_path / "run")


def test_an_interrupted_rerun_keeps_its_progress(folder):
    rerun = RunFolder(folder)
    rerun.begin("other pixels")
    for path in (saved := [rerun.work / "checkpoint.npz", rerun.staged / "ball.csv"]):
        path.write_text("hours of work")
    run(f"run={folder}", "export=mot")
    assert [path.read_text() for path in saved] == ["hours of work"] * 2
    assert (folder / "exports/mot/tracks.txt").is_file()
    RunFolder(folder).begin("other pixels")
    assert saved[0].is_file()


def test_a_crash_while_moving_exports_in_is_completed_later(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(RunFolder, "_move_in", lambda self: (self.path / "run.json").unlink())
        run(f"run={folder}", "export=mot")
    run(f"run={folder}", "export=cdf")
    assert {"exports/mot/tracks.txt", "exports/cdf/meta.json"} <= set(RunFolder(folder).finished["files"])
    assert not (folder / ".unfinished").exists()


@pytest.mark.parametrize(("words", "period"), [([], 2), (["match.period=1"], 1)])
def test_an_option_that_equals_its_default_is_obeyed(folder, words, period):
    record = json.loads((folder / "run.json").read_text())
    record["config"]["match"]["period"] = 2
    (folder / "run.json").write_text(json.dumps(record))
    run(f"run={folder}", "export=kloppy", *words)
    with (folder / "exports/kloppy/tracking.jsonl").open() as lines:
        assert json.loads(next(lines))["period"] == period
