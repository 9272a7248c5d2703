"""python -m calibration.train: train or fine-tune the marking network and export it to ONNX."""

import argparse
from pathlib import Path

from calibration.solving.markings import SHIPPED_WEIGHTS
from common.commands import run_command
from common.errors import needing_extra


def main() -> None:
    with needing_extra("Training", "train"):
        from calibration.train.fit import fit
        from calibration.train.frames import read_folder
        from training_tools.loop import add_training_options
    parser = argparse.ArgumentParser("python -m calibration.train", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="folders with images/ and points.csv")
    parser.add_argument("--stretched", nargs="+", type=Path, default=[], help="16:9 frames stored as squares")
    add_training_options(parser, SHIPPED_WEIGHTS, "runs/markings")
    options = parser.parse_args()
    frames = [frame for folder in options.folders for frame in read_folder(folder)]
    fit(frames + [frame for folder in options.stretched for frame in read_folder(folder, widescreen=True)], options)


if __name__ == "__main__":
    run_command(main)
