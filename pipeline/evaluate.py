"""python -m pipeline.evaluate RUN TRUTH [RUN TRUTH ...]: score runs against truth_ball and truth_events tables."""

import argparse
import json
from pathlib import Path

from common.commands import run_command
from pipeline.scoring.accuracy import Trajectory, score


def main() -> None:
    parser = argparse.ArgumentParser("python -m pipeline.evaluate", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="RUN TRUTH", help="one folder alone is used as both")
    folders = parser.parse_args().folders
    folders = folders * 2 if len(folders) == 1 else folders
    if len(folders) % 2:
        parser.error("give the folders in pairs: a run, then its truth")
    pairs = zip(folders[::2], folders[1::2], strict=True)
    figures = score((Trajectory.read(run), Trajectory.read(truth, "truth_")) for run, truth in pairs)
    print(json.dumps({name: value and round(value, 3) for name, value in figures.items()}))


if __name__ == "__main__":
    run_command(main)
