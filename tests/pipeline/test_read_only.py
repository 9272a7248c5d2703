"""An install that its user cannot write in, and no writable home: a shared server, or a locked-down container."""

import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

from pipeline import api
from tests.support import PROJECT, command

IS_ROOT = os.name == "posix" and os.geteuid() == 0
# Root writes anywhere, unless it gives up that right.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if IS_ROOT else []
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        os.name != "posix" or (IS_ROOT and not shutil.which("setpriv")), reason="needs POSIX permissions that bind us"
    ),
]


@pytest.fixture
def as_guest(tmp_path):
    """Runs a command from a read-only folder. Only `out` and the temporary folder can be written."""
    locked, temporary = tmp_path / "locked", tmp_path / "tmp"
    for package in PROJECT.glob("*/__init__.py"):
        shutil.copytree(package.parent, locked / "site" / package.parent.name)
    for folder in (locked / "home", temporary):
        folder.mkdir()
    environment = {"PATH": os.environ["PATH"], "HOME": locked / "home", "PYTHONPATH": locked / "site"}
    environment |= {"TMPDIR": temporary} | {name: value for name, value in os.environ.items() if "OPENBLAS" in name}

    def run(arguments):
        return subprocess.run([*UNPRIVILEGED, *arguments], cwd=locked, env=environment, capture_output=True, text=True)

    subprocess.run(["chmod", "-R", "a-w", locked], check=True)
    assert "PermissionError" in run([sys.executable, "-c", "import pipeline; open(pipeline.__file__, 'a')"]).stderr
    yield run
    subprocess.run(["chmod", "-R", "u+w", locked], check=True)


def test_help(as_guest):
    done = as_guest(command("--help"))
    assert (done.returncode, done.stderr) == (0, "") and "video=demo" in done.stdout


def test_a_video_with_its_overlay_and_plots(as_guest, short_clip, tmp_path):
    plots = ["export=plots"] if importlib.util.find_spec("mplsoccer") else []
    done = as_guest(command(f"video={short_clip}", f"out={tmp_path / 'out'}", "runtime.threads=1", *plots))
    assert done.returncode == 0 and "Traceback" not in done.stderr and not done.stdout, done.stderr
    run = api.open_run(tmp_path / "out")
    assert run.record["counts"]["with_camera"] == 8 and {"overlay.mp4", "report.html"} <= set(run.record["files"])
    assert bool(list(run.path.glob("exports/plots/*.png"))) == bool(plots)


def test_a_read_only_working_folder_asks_for_another_out(as_guest, short_clip):
    done = as_guest(command(f"video={short_clip}"))
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and "choose another out=" in done.stderr
