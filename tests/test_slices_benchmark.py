import subprocess
import sys
from itertools import pairwise

import psutil
import pytest

from benchmarks.support.slices import Contender, Slice, run_in_slices

# It appends its mark to a file that many times, or for ever.
MARKER = """
import itertools, sys, time
_, path, mark, *count = sys.argv
for _ in itertools.islice(itertools.count(), int(count[0]) if count else None):
    with open(path, "a") as file:
        file.write(mark)
    time.sleep(0.002)
"""
SEES_IT_REST = """
import psutil, sys, time
server = psutil.Process(int(sys.argv[1]))
sys.exit(not any(server.status() == psutil.STATUS_STOPPED or time.sleep(0.01) for _ in range(1000)))
"""
PARENT = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"


def marking(path, mark, *count):
    return [sys.executable, "-c", MARKER, str(path), mark, *map(str, count)]


def test_contenders_take_turns_and_their_children_rest_with_them(tmp_path):
    log = tmp_path / "log"
    contenders = [Contender([sys.executable, "-c", PARENT, *marking(log, mark, 300)], 0.1) for mark in "ab"]
    run_in_slices(contenders)
    marks, slices = log.read_text(), sorted(one for contender in contenders for one in contender.slices)
    assert sorted(marks) == ["a"] * 300 + ["b"] * 300
    assert all(earlier.end_s <= later.start_s for earlier, later in pairwise(slices))
    # Side by side, the mark would change hundreds of times. A write that was under way may come after its slice.
    assert 1 <= sum(first != second for first, second in pairwise(marks)) <= 3 * len(slices)


def test_a_server_rests_while_others_run_and_goes_on_afterwards(tmp_path):
    with subprocess.Popen(marking(tmp_path / "log", "s")) as process:
        try:
            server = psutil.Process(process.pid)
            onlooker = Contender([sys.executable, "-c", SEES_IT_REST, str(server.pid)], 600)
            run_in_slices([Contender(["true"], 600, [server]), onlooker])
            assert server.status() != psutil.STATUS_STOPPED
        finally:
            process.kill()


def test_a_failure_ends_the_other_contenders():
    before = set(psutil.Process().children())
    with pytest.raises(RuntimeError, match="This failed: false"):
        run_in_slices([Contender(["sleep", "600"], 0.01), Contender(["false"], 1)])
    assert set(psutil.Process().children()) <= before


def test_only_a_contenders_own_slices_count():
    contender = Contender([], 1, slices=[Slice(0, 2), Slice(5, 7), Slice(10, 11)])
    assert (contender.seconds(), contender.seconds(since_s=6)) == (5, 2)
