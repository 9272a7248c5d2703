import subprocess
import sys

import pytest

from pipeline.diagnostics.progress import Reporter
from tests.support import ENVIRONMENT, RELEASED_RUN


def test_each_stage_is_announced_once(capsys):
    reporter = Reporter()
    for kernel in ("filter.flight.fly", "filter.flight.roll", "calibration.solving.paint.probe"):
        reporter.compiling(kernel)
    told = [line.split(" for ")[0] for line in capsys.readouterr().err.splitlines()]
    assert told == ["Compiling the ball filter", "Compiling camera calibration"]


@pytest.mark.slow
def test_only_a_first_run_says_that_it_compiles(tmp_path):
    words = [
        sys.executable,
        "-m",
        "pipeline",
        f"observations={RELEASED_RUN}",
        "filter=paper",
        f"out={tmp_path / 'out'}",
    ]
    fresh = ENVIRONMENT | {name: str(tmp_path) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR")}
    first, second = (subprocess.run(words, env=fresh, capture_output=True, text=True, check=True) for _ in range(2))
    assert first.stderr.count("Compiling the ball filter") == 1 and "Compiling" not in second.stderr
