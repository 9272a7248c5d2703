"""The command line of the trainers that take images with boxes."""

import argparse
from pathlib import Path

from common.errors import MissingExtraError
from detector.train.dataset import LabelledImage, read_folder

SHIPPED = Path(__file__).parents[1] / "weights"


def parse_command(
    name: str, description: str | None, weights: str | Path, out: str, batch: int, has_teacher: bool = False
) -> tuple[list[LabelledImage], argparse.Namespace]:
    """The labelled images that the command names, and its options. A bare `weights` is one of the detector's."""
    try:
        from training_tools.loop import add_training_options
    except ImportError as error:
        raise MissingExtraError("Training", "train") from error
    parser = argparse.ArgumentParser(name, description=description)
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
    return items, options
