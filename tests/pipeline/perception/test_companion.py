import os
import pickle
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest

from pipeline.video.planes import PlanarPicture
from tests.support import ENVIRONMENT, assert_same_tables, cli, command, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="there is a companion only on Linux")
# A fork needs a process without threads, which the tests' own is not.
PRELUDE = """
import os, numpy as np, pytest
from common.errors import InputError, PipelineError
from pipeline.perception.companion import SHARED_BYTES, Companion, accompanied

class Held:
    def sums(self, *arrays):
        return [int(array.sum()) for array in arrays], os.getpid()
    def fail(self):
        raise ZeroDivisionError(lambda: "cannot be pickled")
    def die(self):
        os._exit(1)

def refuse():
    raise InputError("no model")

with accompanied():
    companion = Companion.current
    companion.hold(Held)
"""
CASES = {
    "arrays of any size and layout arrive": """
    arrays = np.arange(5), np.arange(90_000).reshape(300, 300)[::2, 1:], np.ones(SHARED_BYTES + 1, np.uint8)
    sums, pid = companion.call("sums", *arrays, lent=True)
    assert sums == [array.sum() for array in arrays] and pid != os.getpid()
""",
    "an error comes with its place, and the next call works": """
    with pytest.raises(RuntimeError, match="(?s)ZeroDivisionError.*in fail"):
        companion.call("fail")
    assert companion.call("sums", np.ones(3))[0] == [3]
""",
    "a failure to load is told at the first call": """
    companion.hold(refuse)
    with pytest.raises(InputError, match="no model"):
        companion.call("sums")
""",
    "a function runs there": """
    assert companion.run(os.getppid) == os.getpid()
""",
    "its loss is a clear error": """
    for method in ("die", "sums"):
        with pytest.raises(PipelineError, match="run the same command"):
            companion.call(method)
""",
}


@pytest.mark.parametrize("case", CASES)
def test_the_companion(case):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + CASES[case]], env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_picture_is_the_same_in_another_process():
    image = np.random.default_rng(0).integers(0, 256, (90, 150, 3), np.uint8)
    picture = PlanarPicture(av.VideoFrame.from_ndarray(image, "bgr24").reformat(format="yuv420p"), (90, 150), 1)
    grey, copy = picture.grey((22, 36)), pickle.loads(pickle.dumps(picture))
    assert (copy.grey((22, 36)) == grey).all()
    assert (copy.view((20, 20), (4, 8, 60, 70)) == picture.view((20, 20), (4, 8, 60, 70))).all()


def children_of(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


@pytest.mark.slow
def test_a_run_goes_on_after_either_process_is_killed_and_gives_the_tables_of_one_core(short_clip, tmp_path):
    words = f"video={short_clip}", "overlay=false", "checkpoint_s=0.2"
    assert cli(*words, "runtime.threads=1", f"out={tmp_path / 'one'}").returncode == 0
    words += "runtime.threads=2", f"out={tmp_path / 'two'}"
    for kills_companion in (True, False):
        shutil.rmtree(tmp_path / "two", ignore_errors=True)
        with subprocess.Popen(command(*words), env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as process:
            wait_until((tmp_path / "two").exists)  # an earlier fork only reads the command line
            companion = wait_until(lambda: [pid for pid in children_of(process.pid) if not has_ended(pid)])[0]
            os.kill(companion if kills_companion else process.pid, signal.SIGKILL)
            assert ("was lost" in process.stderr.read()) == kills_companion
        wait_until(lambda: has_ended(companion))  # noqa: B023
        assert cli(*words).returncode == 0
        assert_same_tables(tmp_path / "one", tmp_path / "two")
    assert cli(*words[:-2], "runtime.threads=3", f"out={tmp_path / 'three'}").returncode == 0
    assert_same_tables(tmp_path / "one", tmp_path / "three")


def test_the_pass_over_the_pixels_starts_without_the_slowest_imports():
    program = "import sys, pipeline.jobs.command, pipeline.jobs.video; print({'pandas', 'hydra'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], env=ENVIRONMENT, text=True).strip() == "set()"


@pytest.mark.slow
def test_a_short_run_never_imports_pandas(short_clip, tmp_path):
    words = command(f"video={short_clip}", f"out={tmp_path}", "preset=fast")
    done = subprocess.run(words, env=ENVIRONMENT | {"PYTHONPROFILEIMPORTTIME": "1"}, stderr=subprocess.PIPE, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "numba" in imported and "pandas" not in imported
