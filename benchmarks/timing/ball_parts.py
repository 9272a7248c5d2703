"""python -m benchmarks.timing.ball_parts DIR: the ball filter in parts against the whole, against truth. One core.

The parts are made far shorter than in a match, so that the seams are many.
"""

import argparse
import tempfile
from pathlib import Path
from unittest.mock import patch

from benchmarks.support.tables import print_table
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs import run_job
from pipeline.match import ball_parts
from pipeline.options.loading import load_config
from pipeline.scoring.accuracy import Trajectory, score

RANGE_S = {"whole": 0, "in parts": 90}


def filtered(case: Path, range_s: float) -> Trajectory:
    with tempfile.TemporaryDirectory() as out:
        config = load_config(f"observations={case}", f"out={out}", f"range_s={range_s}", "runtime.threads=1")
        run_job(config, Reporter(quiet=True))
        return Trajectory.read(Path(out))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--part-seconds", type=float, default=45)
    given = parser.parse_args()
    truths = {case: Trajectory.read(case, "truth_") for case in sorted(given.folder.iterdir())}
    with patch.object(ball_parts, "PART_S", given.part_seconds):
        rows = {
            name: score((filtered(case, range_s), truth) for case, truth in truths.items())
            for name, range_s in RANGE_S.items()
        }
    print_table("Filter", rows)


if __name__ == "__main__":
    main()
