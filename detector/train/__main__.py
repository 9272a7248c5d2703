"""python -m detector.train: train or fine-tune the detector and export it to ONNX."""

import argparse
from pathlib import Path

from common.commands import run_command
from common.errors import MissingExtraError


def main() -> None:
    try:
        from detector.train.dataset import read_folder
        from detector.train.fit import fit
        from training_tools.loop import add_training_options
    except ImportError as error:
        raise MissingExtraError("Training", "train") from error
    parser = argparse.ArgumentParser("python -m detector.train", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="YOLO or COCO folders")
    parser.add_argument("--ball-only", nargs="+", type=Path, default=[], help="folders whose people are unlabelled")
    parser.add_argument("--stretched", nargs="+", type=Path, default=[], help="16:9 frames stored as squares")
    add_training_options(parser, Path(__file__).parents[1] / "weights" / "rtmdet_t.onnx", "runs/detector")
    options = parser.parse_args()
    items = [item for folder in options.folders for item in read_folder(folder)]
    items += [item for folder in options.ball_only for item in read_folder(folder, ball_only=True)]
    items += [item for folder in options.stretched for item in read_folder(folder, widescreen=True)]
    if not items:
        parser.error("name at least one labelled folder")
    fit(items, options)


if __name__ == "__main__":
    run_command(main)
