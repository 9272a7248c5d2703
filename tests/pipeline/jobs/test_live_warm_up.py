"""Whatever is imported or compiled while a live source runs costs frames."""

import json
import subprocess
import sys

import pytest

from tests.support import ENVIRONMENT, ffmpeg

PROGRAM = """
import gc, json, sys
from numba.core.dispatcher import Dispatcher
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.match.streaming import Streamer, open_stream
from pipeline.options.loading import load_config

def loaded():
    kernels = [one for one in gc.get_objects() if issubclass(type(one), Dispatcher)]
    return {f"{one.__name__}{signature}" for one in kernels for signature in one.signatures} | set(sys.modules)

config = load_config("video=-", "runtime.threads=1", "filter.latency=25", "live.max_backlog_s=10", sys.argv[1])
streamer = Streamer(config, FrameErrors(print))
before = loaded()
placed = sum(one.result.ball.position is not None for one in streamer.run(open_stream(config, Reporter())))
late = [name for name in loaded() - before if not name.startswith("av.")]  # opening the source imports those
print(json.dumps({"late": late, "placed": placed}))
"""


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["balanced", "fast"])
def test_nothing_is_loaded_after_the_warm_up(demo, tmp_path, preset):
    ffmpeg("-i", demo / "demo.mp4", "-c", "copy", tmp_path / "stream.ts")
    with (tmp_path / "stream.ts").open("rb") as pipe:
        words = [sys.executable, "-c", PROGRAM, f"preset={preset}"]
        told = json.loads(subprocess.check_output(words, stdin=pipe, env=ENVIRONMENT))
    assert told["late"] == [] and told["placed"] > 0
