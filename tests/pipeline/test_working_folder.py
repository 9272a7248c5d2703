"""A user's own modules, in the folder that a command is run from or beside a script, do not take the place of ours."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.support import ENVIRONMENT, PROJECT, cli, command

pytestmark = pytest.mark.slow
NOT_INSTALLED = {"benchmarks", "tests"}
PACKAGES = sorted({path.parent.name for path in PROJECT.glob("*/__init__.py")} - NOT_INSTALLED - {"pipeline"})
COMMANDS = [path for path in sorted((PROJECT / "pipeline").glob("*.py")) if '== "__main__"' in path.read_text()]
LIBRARIES = ["ffmpeg", "random", "signal", "yaml"]
THEIRS = "raise SystemExit(f'{__file__} was imported')\n"


def fill(folder, names, form="{}.py"):
    for name in names:
        (path := folder / form.format(name)).parent.mkdir(exist_ok=True)
        path.write_text(THEIRS)


def script(folder, text):
    (folder / "analyse.py").write_text(text)
    return subprocess.run([sys.executable, folder / "analyse.py"], env=ENVIRONMENT, capture_output=True, text=True)


@pytest.mark.parametrize("path", COMMANDS, ids=lambda path: path.stem)
def test_every_command_starts(tmp_path, path):
    fill(tmp_path, PACKAGES + LIBRARIES)
    done = cli("--help", module=f"pipeline.{path.stem}".removesuffix(".__main__"), cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and "python -m pipeline" in done.stdout


@pytest.mark.parametrize("form", ["{}/__init__.py", "{}/config.yaml"])
def test_folders_of_our_names(tmp_path, form):
    fill(tmp_path, PACKAGES, form)
    done = cli("preset=fast", "--help", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and "ball_crops: 1" in done.stdout


def test_the_workers_of_an_archive(short_clip, tmp_path):
    fill(tmp_path, PACKAGES + LIBRARIES)
    done = cli("archive=.", "out=season", "overlay=false", "runtime.threads=1", cwd=tmp_path)
    assert done.returncode == 0 and "rename" not in done.stderr, done.stderr
    assert pd.read_csv(tmp_path / "season/index.csv").frames.tolist() == [8]


def test_a_checkout_runs_its_own_packages_and_not_the_installed_ones(tmp_path):
    for name in (*PACKAGES, "pipeline"):
        shutil.copytree(PROJECT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.onnx", "*.nb[ci]"))
    (tmp_path / "configs/preset/mine.yaml").touch()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command("--help"), cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "fast, mine" in done.stdout, done.stderr


def test_a_script_gets_our_packages_and_is_told_which_of_its_own_are_hidden(tmp_path):
    fill(tmp_path, PACKAGES)
    done = script(tmp_path, f"from pipeline import api\nimport {', '.join(PACKAGES)}\nprint(api.process.__name__)")
    assert done.stdout == "process\n", done.stderr
    assert all(f"not {tmp_path / name}.py: rename yours" in done.stderr for name in PACKAGES)


def test_a_script_that_has_imported_its_own_is_told_to_rename_it(tmp_path):
    (tmp_path / "common.py").touch()
    last = script(tmp_path, "import common\nfrom pipeline import api").stderr.splitlines()[-1]
    assert last.startswith("ImportError") and str(tmp_path / "common.py") in last and "rename" in last


def test_a_script_may_import_our_packages_in_any_order(tmp_path):
    done = script(tmp_path, "import common.errors, configs\nimport pipeline")
    assert (done.returncode, done.stderr) == (0, "")
