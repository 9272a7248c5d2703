"""The local pool, with tasks that only write files."""

import os
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from common.errors import InputError, PipelineError
from pipeline.config import Config, ExecutorConfig
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.pool import LOST, map_tasks, run_parts
from tests.support import ENVIRONMENT, wait_until

pytestmark = pytest.mark.slow
TWO = Config(executor=ExecutorConfig(workers=2, retries=1))


@pytest.fixture(autouse=True, scope="module")
def _send_these_functions_whole():
    """A worker could import them by name, but would then import the whole pipeline with `tests.support`."""
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])


def note(path, config):
    with path.open("a") as file:
        print(os.getpid(), file=file)


def crash(path, times, config):
    note(path, config)
    if len(path.read_text().split()) <= times:
        os._exit(1)


def wait_for(path, other, config):
    note(path, config)
    while not other.exists():
        time.sleep(0.02)


def fail(error, config):
    raise error


def pids(*paths):
    return [int(word) for path in paths for word in path.read_text().split()]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_crash_costs_only_its_own_task_a_retry(tmp_path):
    calm, always, once = (tmp_path / name for name in "abc")
    tasks = [partial(wait_for, calm, once), partial(crash, always, 9), partial(crash, once, 1)]
    assert dict(map_tasks(tasks, TWO)) == {0: None, 1: LOST, 2: None}
    assert [len(pids(path)) for path in (calm, always, once)] == [1, 2, 2]


def test_workers_are_reused_and_end_with_the_map(tmp_path):
    run_parts([partial(note, tmp_path / "a")] * 5, TWO, Reporter(quiet=True), "")
    used = pids(tmp_path / "a")
    assert len(used) == 5 and len(set(used)) == 2 and all(map(has_ended, used))


def test_a_failed_part_stops_the_others_with_its_cause(tmp_path):
    tasks = [partial(wait_for, tmp_path / "a", tmp_path / "never"), partial(fail, InputError("no\nmodel"))]
    with pytest.raises(PipelineError, match="^no model$"):
        run_parts(tasks, TWO, Reporter(quiet=True), "")
    assert all(map(has_ended, pids(*tmp_path.iterdir())))


SCRIPT = """
import os, sys, time
from pipeline.config import Config
from pipeline.jobs.pool import map_tasks

def task(config):
    import scipy.linalg
    print(os.getpid(), flush=True)
    time.sleep(600)

list(map_tasks([task], Config()))
"""


def test_a_worker_leaves_standard_input_alone_and_ends_when_its_parent_is_killed():
    """On Windows, importing SciPy hangs while another thread is reading standard input."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SCRIPT], env=ENVIRONMENT, **pipes) as parent:
        parent.stdin.write(b"unread")
        parent.stdin.flush()
        worker = int(parent.stdout.readline())
        if sys.platform == "linux":
            with open(f"/proc/{parent.pid}/fd/0", "rb", buffering=0) as pipe:
                assert pipe.read(6) == b"unread"
        parent.kill()
    wait_until(lambda: has_ended(worker), 30)
