import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.support import ffmpeg, needs_training, run

os.environ["FOOTBALL_STRICT"] = "1"  # an unexpected error in a frame fails its test, in a subprocess too
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
SLOW_FIXTURES = {"demo", "clip", "data"}  # a whole run of the demo; runs from pixels; real footage


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames) or needs_training.mark in item.own_markers:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """A folder that parallel test processes have in common."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def demo(shared):
    """The README's first run. A finished run is not made again."""
    with FileLock(shared / "demo.lock"):
        run("video=demo", f"out={shared / 'demo'}")
    return shared / "demo"


@pytest.fixture(scope="session")
def clip(shared):
    """Two seconds of the demo match at 360p."""
    from pipeline.config import DemoConfig
    from pipeline.diagnostics.progress import Reporter
    from pipeline.scoring.demo.film import write_demo

    with FileLock(shared / "clip.lock"):
        if not (shared / "clip").exists():
            (shared / "clip").mkdir()
            write_demo(DemoConfig(width=640, seconds=2), shared / "clip", Reporter(quiet=True))
    return shared / "clip" / "demo.mp4"


@pytest.fixture
def short_clip(clip, tmp_path):
    ffmpeg("-i", clip, "-frames:v", 8, "-crf", 17, tmp_path / "short.mp4")
    return tmp_path / "short.mp4"


@pytest.fixture
def demo_copy(demo, tmp_path):
    return shutil.copytree(demo, tmp_path / "demo")


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("FOOTBALL_DATA"):
        pytest.skip("needs FOOTBALL_DATA")
    return Path(os.environ["FOOTBALL_DATA"])
