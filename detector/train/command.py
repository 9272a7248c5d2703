"""The command line of the trainers that take images with boxes."""

import argparse
import importlib
from pathlib import Path

from common.errors import needing_extra
from detector.train.dataset import read_folder

SHIPPED = Path(__file__).parents[1] / "weights"


def run_trainer(
    package: str, description: str | None, weights: str | Path, out: str, batch: int, has_teacher: bool = False
) -> None:
    """Read the folders that the command names, and call `fit` in the package's `fit.py`.

    `weights` are the shipped ones. A bare file name is one of the detector's.
    """
    with needing_extra("Training", "train"):
        from training_tools.loop import add_training_options

        fit = importlib.import_module(f"{package}.fit").fit
    parser = argparse.ArgumentParser(f"python -m {package}", description=description)
    parser.add_argument("folders", nargs="*", type=Path, help="YOLO or COCO folders")
    parser.add_argument("--ball-only", nargs="+", type=Path, default=[], help="folders whose people are unlabelled")
    parser.add_argument("--stretched", nargs="+", type=Path, default=[], help="16:9 frames stored as squares")
    add_training_options(parser, SHIPPED / weights, out)
    if has_teacher:
        parser.add_argument("--teacher", type=Path, default=SHIPPED / "rtmdet_t.onnx", help="default: shipped")
    parser.set_defaults(batch=batch)
    options = parser.parse_args()
    items = [item for folder in options.folders for item in read_folder(folder)]
    items += [item for folder in options.ball_only for item in read_folder(folder, ball_only=True)]
    items += [item for folder in options.stretched for item in read_folder(folder, widescreen=True)]
    if not items:
        parser.error("name at least one labelled folder")
    fit(items, options)
